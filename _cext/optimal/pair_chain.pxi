# The table of pairs, and the block of rows that it covers.

cdef class PairChain(Chain):
    """A chain whose energy is a sum over pairs of points. The block is the first rows."""

    cdef double[:, ::1] table  # (block, width)
    cdef double[::1] trouble   # (block,): each row's priority for staying in the block
    cdef double blank          # the entry for a pair that does not count
    cdef Py_ssize_t next_row

    def __init__(self, ranks, schedule, seed, spacing, blank):
        super().__init__(ranks, schedule, seed, spacing)
        self.table = aligned_zeros(self.block, self.width)
        self.trouble = np.zeros(self.block)
        self.blank, self.next_row = blank, self.block

    cdef void fill_row(self, Py_ssize_t row) noexcept nogil:
        """Work out the table's entries for one row."""

    cdef double row_trouble(self, Py_ssize_t row) noexcept nogil:
        return 0

    cdef void exchange_rows(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t column
        for column in range(self.d):
            self.x[column, a], self.x[column, b] = self.x[column, b], self.x[column, a]

    cdef void renew_block(self) noexcept nogil:
        """Keep the worst rows, up to a quarter of the block, and replace the others in turn."""
        cdef Py_ssize_t row, worst
        for row in range(self.block):
            self.trouble[row] = self.row_trouble(row)
        self.troubled = 0
        while self.troubled < self.block // 4:
            worst = self.troubled
            for row in range(self.troubled, self.block):
                if self.trouble[row] > self.trouble[worst]:
                    worst = row
            if not self.trouble[worst] > 0:
                break
            self.exchange_rows(self.troubled, worst)
            self.trouble[worst] = self.trouble[self.troubled]
            self.troubled += 1
        for row in range(self.troubled, self.block):
            self.exchange_rows(row, row + random_below(&self.stream, self.block - row))
            self.exchange_rows(row, self.next_row)
            self.next_row = self.next_row + 1 if self.next_row + 1 < self.movable else self.block

    cdef void tabulate(self) noexcept nogil:
        cdef Py_ssize_t row, other
        if self.done and self.block < self.movable:
            self.renew_block()
        for row in range(self.block):
            self.fill_row(row)
            self.table[row, row] = self.blank
            # Nothing can be done about a pair of fixed rows, so it does not count.
            for other in range(self.n if row < self.movable else self.movable, self.width):
                self.table[row, other] = self.blank

    cdef inline double hide(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """Blank the pair (a, b), which their swap leaves as it is, and return its entry."""
        cdef double entry = self.table[a, b]
        self.table[a, b] = self.table[b, a] = self.blank
        return entry

    cdef inline void restore(self, Py_ssize_t a, Py_ssize_t b, double entry) noexcept nogil:
        self.table[a, b] = self.table[b, a] = entry

    cdef inline void mirror(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """Copy rows a and b of the table to its columns."""
        cdef Py_ssize_t row
        cdef double* first = &self.table[a, 0]
        cdef double* second = &self.table[b, 0]
        cdef double* target = &self.table[0, 0]
        for row in range(self.block):
            target[a], target[b] = first[row], second[row]
            target += self.width
