# The sides of a box, their candidate coordinates, and the worst box so far. Terms: see boxes.pyx.

from libc.stdint cimport int32_t

import numpy as np

cdef enum:
    LANES = 16  # parallel searches; fixed, so that the result is the same on any number of threads


cdef class BoxSides:
    cdef const int32_t[:, ::1] ranks
    cdef const double[:, ::1] reach, log_reach
    cdef const int32_t[::1] last
    cdef Py_ssize_t n, d, sides, stops, lane_count
    cdef bint closed
    cdef double sign
    cdef readonly double error
    cdef readonly object box

    def __init__(self, ranks, reach, last, d, closed):
        self.ranks, self.reach, self.last, self.d, self.closed = ranks, reach, last, d, closed
        self.n, self.sides = ranks.shape
        self.stops = reach.shape[1]
        self.log_reach = np.log(np.maximum(reach, 5e-324)) if self.sides == d else reach
        self.sign = 1 if closed else -1
        self.lane_count = max(1, min(<Py_ssize_t>LANES, 2**26 // ranks.size))
        self.error = 0.25  # every plan has a box with an error of at least 0.5
        self.box = np.array(last)

    cdef inline double width(self, const int32_t* box, Py_ssize_t j) noexcept nogil:
        if self.sides == self.d:
            return self.reach[j, box[j]]
        return max(0.0, self.reach[j, box[j]] + self.reach[j + self.d, box[j + self.d]])

    cdef inline double volume(self, const int32_t* box, Py_ssize_t without) noexcept nogil:
        """The product of the widths, leaving out dimension `without` (-1 for none)."""
        cdef double product = 1
        cdef Py_ssize_t j
        for j in range(self.d):
            if j != without:
                product *= self.width(box, j)
        return product
