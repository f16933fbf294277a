# Uncorrelated columns, alone or together with a large separation.

cdef class CorrelationChain(Chain):
    """Minimise the sum of squared correlations between columns, at O(d) operations a swap."""

    cdef InnerProducts products

    def __init__(self, ranks, schedule, seed):
        super().__init__(ranks, schedule, seed)
        self.products, self.relative = InnerProducts(np.asarray(self.x), self.n), True

    cdef void prepare(self) noexcept nogil:
        self.energy = self.products.sum_of_squares()

    cdef double change(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return self.products.change(column, a, b)

    cdef void update(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        self.products.update(column, a, b)


cdef double LIGHTEST = 1e-9, HEAVIEST = 1e6  # at these weights one term is negligible


cdef class OrthogonalChain(MaximinChain):
    """Maximise the separation among the designs that have no correlation above `limit`.

    The squared inner products join the energy. Their `weight` grows while the limit is broken and
    shrinks while it is kept, by the share `pace` for each swap tried. Until some design has kept
    the limit, the best is the one that comes nearest.
    """

    cdef InnerProducts products
    cdef double limit, allowed  # on an inner product: requested, and met by the best design
    cdef double weight, pace
    cdef bint within

    def __init__(self, ranks, schedule, seed, crowded, sparse, limit, weight, pace):
        super().__init__(ranks, schedule, seed, crowded, sparse)
        self.products = InnerProducts(np.asarray(self.x), self.n)
        self.limit, self.allowed = limit * self.products.norm, INFINITY
        self.weight, self.pace = weight, pace

    cdef double change(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        self.weight *= 1 - self.pace if self.within else 1 + self.pace
        self.weight = min(max(self.weight, LIGHTEST), HEAVIEST)
        return (
            MaximinChain.change(self, column, a, b)
            + self.weight * self.products.change(column, a, b)
        )

    cdef void update(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        MaximinChain.update(self, column, a, b)
        self.products.update(column, a, b)

    cdef bint review(self) noexcept nogil:
        cdef double worst = max(self.limit, self.products.largest(self.allowed))
        self.within = worst == self.limit
        if worst < self.allowed:
            self.allowed, self.record = worst, 0
        return worst == self.allowed and MaximinChain.review(self)
