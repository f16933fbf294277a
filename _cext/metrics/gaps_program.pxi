# Maximises the lower envelope T (see gaps.pyx) over the box `low`, `high` by the dual simplex
# method. Lengths are divided by `unit`.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memset


cdef extern from "gaps.h" nogil:
    void gaps_pivot(double* rows, Py_ssize_t size, const double* shares, Py_ssize_t leaving)


cdef enum:
    MAX_PROGRAM = 256  # dimensions, past which a pivot costs more than it gains
    WALL = -1  # in a basis, WALL - 2k is the lower wall of axis k and WALL - 2k - 1 the upper


cdef class GapProgram(GapPoints):
    cdef double* vertex  # (d + 1,) each: the step from the anchor, then the height of T
    cdef double* normal
    cdef double* shares
    cdef double* inverse  # (d + 1, d + 1): a row for each constraint, ending in its multiplier
    cdef int64_t* basis  # (d + 1,)

    def __cinit__(self, const double[:, ::1] points, const double[::1] widths,
                  Py_ssize_t room=0, report=None):
        cdef Py_ssize_t size = self.d + 1, rows = size if self.d <= MAX_PROGRAM else 0
        self.vertex = <double*>self.reserve((4 + rows) * size)
        self.normal = self.vertex + size
        self.shares = self.normal + size
        self.basis = <int64_t*>(self.shares + size)
        self.inverse = self.shares + 2 * size

    cdef void start_program(self, const double* anchor, Py_ssize_t point,
                            double unit) noexcept nogil:
        """Start from one point's plane, which is highest at the corner opposite the point."""
        cdef Py_ssize_t d = self.d, size = d + 1, k
        cdef double offset
        cdef bint upper
        if d <= MAX_PROGRAM:
            memset(self.inverse, 0, size * size * sizeof(double))
            self.inverse[size * size - 1] = 1
        self.vertex[d], self.basis[d] = 0, point
        for k in range(d):
            offset = (self.points[k * self.stride + point] - anchor[k]) / unit
            upper = offset < 0 or (offset == 0 and 2 * anchor[k] < self.low[k] + self.high[k])
            self.basis[k] = WALL - 2 * k - upper
            self.vertex[k] = ((self.high[k] if upper else self.low[k]) - anchor[k]) / unit
            self.vertex[d] += offset * (offset - 2 * self.vertex[k])
            if d <= MAX_PROGRAM:
                self.inverse[k * size + k] = 1 if upper else -1
                self.inverse[k * size + d] = 2 * fabs(offset)

    cdef bint exchange(self, int64_t entering, double excess) noexcept nogil:
        """Pivot in a constraint violated by `excess`, whose basis coefficients are `shares`."""
        cdef Py_ssize_t size = self.d + 1, leaving = -1, r, k
        cdef double ratio, least = INFINITY
        for r in range(size):
            if self.shares[r] > 1e-11:
                # The small addition settles ties in favour of the largest, safest pivot.
                ratio = (max(self.inverse[r * size + self.d], 0) + 1e-14) / self.shares[r]
                if ratio < least:
                    least, leaving = ratio, r
        if leaving < 0:
            return False
        gaps_pivot(self.inverse, size, self.shares, leaving)
        for k in range(size):
            self.vertex[k] -= excess * self.inverse[leaving * size + k]
        self.basis[leaving] = entering
        self.spent += 3 * size * (size + 16)
        return True

    cdef int64_t broken_wall(self, const double* anchor, double unit,
                             double* excess) noexcept nogil:
        """Set `x` to the vertex, clipped to the box. Return the most violated face, or 0."""
        cdef Py_ssize_t k
        cdef int64_t wall = 0, code
        cdef double step, above, below
        excess[0] = 1e-13 * unit
        for k in range(self.d):
            step = self.vertex[k] * unit
            above, below = step - (self.high[k] - anchor[k]), self.low[k] - anchor[k] - step
            if max(above, below) > excess[0]:
                excess[0], wall = max(above, below), WALL - 2 * k - (above > below)
            self.x[k] = min(max(anchor[k] + step, self.low[k]), self.high[k])
        for k in range(self.d + 1):
            code = WALL - self.basis[k]
            if code >= 0:
                self.x[code // 2] = self.high[code // 2] if code % 2 else self.low[code // 2]
        excess[0] /= unit
        return wall

    cdef double solve(self, const double* anchor, Py_ssize_t count, Py_ssize_t point,
                      double unit, double enough) except -2 nogil:
        """Maximise T over the box, leaving the maximiser in `x`, and return f(x).

        Return -1 if T proves to be at most `enough` first, or the method stalls.
        """
        cdef Py_ssize_t d = self.d, size = d + 1, r, k, _pivot
        cdef int64_t entering
        cdef double excess, value, stepped, share
        self.start_program(anchor, point, unit)
        for _pivot in range(20 * size):
            if self.vertex[d] * unit * unit <= enough:
                break
            entering = self.broken_wall(anchor, unit, &excess)
            if entering and d <= MAX_PROGRAM:
                k, share = (WALL - entering) // 2, 1 if (WALL - entering) % 2 else -1
                for r in range(size):
                    self.shares[r] = share * self.inverse[r * size + k]
            else:
                entering = self.nearest(self.x, count)
                value, stepped = self.distances[entering], squared_distance(self.x, anchor, d)
                self.consider(self.x, value)
                excess = self.vertex[d] - (value - stepped) / (unit * unit)
                if excess * unit * unit <= 1e-13 * (value + stepped):
                    return value
                for r in range(size):
                    if self.basis[r] == entering:
                        return value
                if d > MAX_PROGRAM or self.spent >= self.limit:
                    break
                for k in range(d):
                    self.normal[k] = (self.points[k * self.stride + entering] - anchor[k]) / unit
                for r in range(size):
                    share = 0
                    for k in range(d):
                        share += self.normal[k] * self.inverse[r * size + k]
                    self.shares[r] = 2 * share + self.inverse[r * size + d]
            if not self.exchange(entering, excess):
                break
        return -1
