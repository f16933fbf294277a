# The points of a search for gaps, the best gap among them so far, and the count of work.

import numpy as np

from libc.math cimport sqrt
from libc.string cimport memcpy

from interrupt cimport check_interrupt


cdef extern from "gaps.h" nogil:
    Py_ssize_t gaps_nearest(
        const double* points, Py_ssize_t stride, Py_ssize_t count, Py_ssize_t d,
        const double* x, const double* half, double enough, double* out)


cdef enum:
    REPORT_EVERY = 50000000  # operations between two checks for Ctrl-C

cdef double ROUNDING = 1 + 1e-12


cdef inline double squared_distance(const double* a, const double* b, Py_ssize_t d) noexcept nogil:
    cdef Py_ssize_t k
    cdef double total = 0
    for k in range(d):
        total += (a[k] - b[k]) * (a[k] - b[k])
    return total


cdef class GapPoints:
    cdef readonly double spent
    cdef double limit, reported, best
    cdef Py_ssize_t n, d, stride
    cdef object report
    cdef list memory
    cdef double* points  # (d, stride); those that may be nearest in the current box come first
    cdef double* distances  # (stride,)
    cdef double* low  # (d,), like `high`, `x` and `best_x`
    cdef double* high
    cdef double* x
    cdef double* best_x

    def __cinit__(self, const double[:, ::1] points, const double[::1] widths,
                  Py_ssize_t room=0, report=None):
        cdef Py_ssize_t n = points.shape[0], d = points.shape[1], stride = n + room, i, k
        self.n, self.d, self.stride, self.best = n, d, stride, -1
        self.report, self.memory = report, []
        self.points = <double*>self.reserve((d + 1) * stride + 4 * d)
        self.distances = self.points + d * stride
        self.low = self.distances + stride
        self.high = self.low + d
        self.x = self.high + d
        self.best_x = self.x + d
        for k in range(d):
            self.low[k], self.high[k], self.best_x[k] = 0, widths[k], 0
        for i in range(n):
            for k in range(d):
                self.points[k * stride + i] = points[i, k]

    @property
    def radius(self):
        """The radius of the best gap so far."""
        return sqrt(max(self.best, 0))

    @property
    def center(self):
        """The centre (d,) of the best gap so far."""
        return np.array([self.best_x[k] for k in range(self.d)])

    cdef void* reserve(self, Py_ssize_t count) except NULL:
        """Room for `count` numbers of 8 bytes, which lasts as long as the search."""
        cdef double[::1] block = np.empty(count + 1)
        self.memory.append(block)
        return &block[0]

    cdef int spend(self, double work) except -1 nogil:
        self.spent += work
        if self.spent - self.reported >= REPORT_EVERY:
            check_interrupt()
            with gil:
                if self.report is not None:
                    self.report(self.spent - self.reported)
            self.reported = self.spent
        return 0

    cdef Py_ssize_t nearest(self, const double* x, Py_ssize_t count) except -1 nogil:
        """The index of the nearest of the first `count` points. Fills `distances` with squares."""
        self.spend((count + 16) * (self.d + 2))
        return gaps_nearest(self.points, self.stride, count, self.d, x, NULL, -1, self.distances)

    cdef double squared_distance(self, const double* x, double floor) except -1 nogil:
        """The squared distance f(x) if it exceeds `floor`; otherwise any value up to `floor`."""
        cdef Py_ssize_t i = gaps_nearest(
            self.points, self.stride, self.n, self.d, x, NULL, floor, self.distances)
        cdef Py_ssize_t read = self.n if self.distances[i] > floor else min(self.n, i + 256)
        self.spend((read + 16) * (self.d + 2))
        return self.distances[i]

    cdef void consider(self, const double* x, double value) noexcept nogil:
        if value > self.best:
            self.best = value
            memcpy(self.best_x, x, self.d * sizeof(double))
