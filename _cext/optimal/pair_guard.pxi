# A veto on swaps that would make a pair of columns uneven.

@cython.final
cdef class PairGuard:
    """Follows each pair of the columns of x: its correlation, and its empty cells on some grids.

    A pair that is already past a limit may stay there, but may not get worse.
    """

    cdef Py_ssize_t n, d
    cdef double spacing, most_product
    cdef const double[:, ::1] x
    cdef InnerProducts products
    cdef int64_t[::1] sides, most_empty  # (grids,)
    cdef int32_t[:, :, ::1] counts       # (grids, pairs, cells)
    cdef int64_t[:, ::1] empty           # (grids, pairs)

    def __init__(self, x, n, spacing, limits):
        cdef Py_ssize_t grid, column, other, row, pairs = len(x) * (len(x) - 1) // 2
        self.n, self.d, self.x, self.spacing = n, len(x), x, spacing
        self.products = InnerProducts(x, n)
        self.most_product = limits.correlation * self.products.norm
        self.sides = sides = np.array(list(limits.empty_cells), np.int64)
        self.most_empty = np.array(list(limits.empty_cells.values()), np.int64)
        self.counts = np.zeros((len(sides), pairs, sides.max() ** 2), np.int32)
        self.empty = np.repeat(sides[:, None] ** 2, pairs, axis=1)
        for grid in range(len(sides)):
            for column in range(self.d):
                for other in range(column):
                    for row in range(self.n):
                        self.count(grid, column, other, row, row, 1)

    cdef inline Py_ssize_t bin(
        self, Py_ssize_t grid, Py_ssize_t column, Py_ssize_t row
    ) noexcept nogil:
        cdef double place = self.x[column, row] / self.spacing + self.n / 2.0
        return <Py_ssize_t>(place * self.sides[grid] / self.n)

    cdef inline int64_t count(
        self, Py_ssize_t grid, Py_ssize_t column, Py_ssize_t other, Py_ssize_t row,
        Py_ssize_t other_row, int change,
    ) noexcept nogil:
        """Add or remove (x[column, row], x[other, other_row]). Return the empty cells' count."""
        cdef Py_ssize_t u = self.bin(grid, column, row), v = self.bin(grid, other, other_row)
        if column < other:
            column, other, u, v = other, column, v, u
        cdef Py_ssize_t pair = column * (column - 1) // 2 + other
        cdef int32_t* points = &self.counts[grid, pair, u * self.sides[grid] + v]
        self.empty[grid, pair] += (points[0] + change == 0) - (points[0] == 0)
        points[0] += change
        return self.empty[grid, pair]

    cdef bint recount(
        self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b, int way
    ) noexcept nogil:
        """Apply a swap to the counts (way 1) or undo it (-1). Return whether the limits hold."""
        cdef Py_ssize_t grid, other
        cdef int64_t most
        cdef bint allowed = True
        for grid in range(self.sides.shape[0]):
            if self.bin(grid, column, a) == self.bin(grid, column, b):
                continue
            for other in range(self.d):
                if other != column:
                    most = max(self.most_empty[grid], self.count(grid, column, other, a, a, 0))
                    self.count(grid, column, other, a, a, -way)
                    self.count(grid, column, other, b, b, -way)
                    self.count(grid, column, other, b, a, way)
                    allowed &= self.count(grid, column, other, a, b, way) <= most
        return allowed

    cdef bint admits(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """Whether a swap may be made. If so it is counted, and the caller must make it."""
        cdef Py_ssize_t other
        cdef double product, most
        if column >= self.d:
            return True
        for other in range(self.d):
            product = self.products.table[column, other]
            most = max(self.most_product, abs(product))
            if other != column and abs(product + self.products.step(column, other, a, b)) > most:
                return False
        if not self.recount(column, a, b, 1):
            self.recount(column, a, b, -1)
            return False
        self.products.update(column, a, b)
        return True
