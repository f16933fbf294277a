# Maximin and Φq, from a table of squared distances.

cdef extern from "swap_distances.h" nogil:
    void add_squares(double* row, const double* x, Py_ssize_t count, double u)
    void swap_distances(double*, double*, const double* x, Py_ssize_t count, double u, double v)
    double overlap_change(double*, double*, const double* x, Py_ssize_t, double, double, double)
    double count_close(const double* row, Py_ssize_t count, double limit, double weight)
    double smallest(const double* row, Py_ssize_t count)
    double sum_powers(const double* row, Py_ssize_t, double, double, int q, double*, double*)


cdef class DistanceChain(PairChain):
    """A chain whose table holds squared distances between ranks, which are exact."""

    def __init__(self, ranks, schedule, seed):
        super().__init__(ranks, schedule, seed, 1, FAR)

    cdef void fill_row(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t column
        self.table[row, :] = 0
        for column in range(self.d):
            add_squares(&self.table[row, 0], &self.x[column, 0], self.width, self.x[column, row])

    cdef double row_trouble(self, Py_ssize_t row) noexcept nogil:
        return 1 / smallest(&self.table[row, 0], self.width)

    cdef double closest(self) noexcept nogil:
        return smallest(&self.table[0, 0], self.block * self.width)

    cdef void update(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef double* x = &self.x[column, 0]
        cdef double entry = self.hide(a, b)
        swap_distances(&self.table[a, 0], &self.table[b, 0], x, self.width, x[a], x[b])
        self.restore(a, b, entry)
        self.mirror(a, b)


cdef class MaximinChain(DistanceChain):
    """Maximise the separation, by pushing apart the pairs that are closer than a moving goal.

    The goal is set so that a point has `crowded` such neighbours at first and `sparse` at last.
    """

    cdef readonly double goal
    cdef double crowded, sparse
    cdef double record  # the best squared separation so far
    cdef double ties    # the pairs at that distance in the best design
    cdef double close   # the same in this design, plus n^2 for each pair that is closer

    def __init__(self, ranks, schedule, seed, crowded, sparse):
        super().__init__(ranks, schedule, seed)
        self.crowded, self.sparse = crowded, sparse

    cdef double neighbours(self, double limit) noexcept nogil:
        return count_close(&self.table[0, 0], self.block * self.width, limit, 1) / self.block

    cdef void prepare(self) noexcept nogil:
        cdef double wanted = self.crowded + (self.sparse - self.crowded) * self.done / self.rounds
        cdef double low, high, middle
        cdef int _
        if self.done == 0 or self.block < self.n:
            self.tabulate()
        low = self.closest()
        high = max(low + 1, self.goal)
        wanted *= self.active / <double>self.block  # fixed rows have only the others to meet
        while self.neighbours(high) < wanted:
            high += high - low
        for _ in range(6):
            middle = (low + high) / 2
            if self.neighbours(middle) < wanted:
                low = middle
            else:
                high = middle
        self.goal = max(high, self.record + 1) if self.block == self.n else high + 1

    cdef double change(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef double* x = &self.x[column, 0]
        cdef double entry = self.hide(a, b)
        cdef double change = overlap_change(
            &self.table[a, 0], &self.table[b, 0], x, self.width, x[a], x[b], self.goal
        )
        self.restore(a, b, entry)
        return change

    cdef inline double close_to(self, Py_ssize_t row) noexcept nogil:
        return count_close(&self.table[row, 0], self.width, self.record, self.n * self.n)

    cdef void update(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        if self.block == self.n:
            self.close -= self.close_to(a) + self.close_to(b)
        DistanceChain.update(self, column, a, b)
        if self.block == self.n:
            self.close += self.close_to(a) + self.close_to(b)

    cdef bint review(self) noexcept nogil:
        if self.block == self.n and (self.close < self.ties or self.record == 0):
            self.record = self.closest()
            self.ties = self.close = count_close(
                &self.table[0, 0], self.n * self.width, self.record, 0
            ) / 2
            self.save()
        return False


cdef class PhiChain(DistanceChain):
    """Minimise the sum of distance^-q."""

    cdef int q
    cdef double unit, floor
    cdef double[:, ::1] scratch  # (3, 2 * width)

    def __init__(self, ranks, schedule, seed, q):
        super().__init__(ranks, schedule, seed)
        self.q, self.floor, self.relative = q, pow(1e-100, 2.0 / q), True
        self.scratch = aligned_zeros(3, 2 * self.width)

    cdef inline double powers(self, const double* row, Py_ssize_t count) noexcept nogil:
        return sum_powers(
            row, count, self.unit, self.floor, self.q, &self.scratch[1, 0], &self.scratch[2, 0]
        )

    cdef void prepare(self) noexcept nogil:
        cdef Py_ssize_t row
        cdef double previous = self.unit
        if self.done == 0 or self.block < self.n:
            self.tabulate()
        # Measuring in units of the closest pair keeps the powers in range.
        self.unit, self.energy = self.closest(), 0
        if self.done:
            self.least *= pow(self.unit / previous, self.q / 2.0)
        for row in range(self.block):
            self.energy += self.powers(&self.table[row, 0], self.width)
        if self.block == self.n:
            self.energy /= 2

    cdef double change(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef double* x = &self.x[column, 0]
        cdef double* both = &self.scratch[0, 0]
        cdef double entry = self.hide(a, b)
        cdef double before
        memcpy(both, &self.table[a, 0], self.width * sizeof(double))
        memcpy(both + self.width, &self.table[b, 0], self.width * sizeof(double))
        self.restore(a, b, entry)
        before = self.powers(both, 2 * self.width)
        swap_distances(both, both + self.width, x, self.width, x[a], x[b])
        return self.powers(both, 2 * self.width) - before
