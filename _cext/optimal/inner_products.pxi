# The inner products of a plan's columns, which are its correlations up to a factor.

@cython.final
cdef class InnerProducts:
    """Follows the swaps in x, of shape (d, width) with n rows in use, at O(d) operations each."""

    cdef Py_ssize_t d
    cdef const double[:, ::1] x
    cdef double[:, ::1] table  # (d, d), 0 on the diagonal
    cdef double norm           # an entry over this is a correlation, or a little more

    def __init__(self, x, n):
        sums = x.sum(axis=1)
        table = x @ x.T - np.outer(sums, sums) / n
        self.norm = table.diagonal().min()
        np.fill_diagonal(table, 0)
        self.d, self.x, self.table = len(x), x, table

    cdef double sum_of_squares(self) noexcept nogil:
        cdef Py_ssize_t column, other
        cdef double total = 0
        for column in range(self.d):
            for other in range(column):
                total += self.table[column, other] * self.table[column, other]
        return total

    cdef double largest(self, double enough) noexcept nogil:
        """The largest magnitude, or any that is above `enough`."""
        cdef Py_ssize_t column, other
        cdef double most = 0
        for column in range(self.d):
            for other in range(column):
                most = max(most, abs(self.table[column, other]))
            if most > enough:
                break
        return most

    cdef inline double step(
        self, Py_ssize_t column, Py_ssize_t other, Py_ssize_t a, Py_ssize_t b
    ) noexcept nogil:
        """What swapping rows a and b in a column adds to its product with another."""
        return (self.x[column, b] - self.x[column, a]) * (self.x[other, a] - self.x[other, b])

    cdef inline double change(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """What swapping rows a and b in a column adds to the sum of squared inner products."""
        cdef Py_ssize_t other
        cdef double step, change = 0
        for other in range(self.d):
            if other != column:
                step = self.step(column, other, a, b)
                change += step * (2 * self.table[column, other] + step)
        return change

    cdef void update(self, Py_ssize_t column, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t other
        for other in range(self.d):
            if other != column:
                self.table[column, other] += self.step(column, other, a, b)
                self.table[other, column] = self.table[column, other]
