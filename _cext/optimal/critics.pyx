"""Moving points against their worst boxes, in any dimension.

A critic is a box that is Gibbs-sampled with probability proportional to exp(sharpness * error).
It moves one side at a time to a "stop", the coordinate of a point. The point at each stop moves to
reduce the error, weighted by that stop's probability. That is a stochastic gradient of a smooth
maximum over all boxes. The error is the local discrepancy times n.
"""

cimport cython
from libc.math cimport exp, log
from libc.stdint cimport int32_t, uint64_t

from interrupt cimport check_interrupt
from stream cimport random_below, random_unit

import numpy as np

cdef enum:
    CRITIC_LIFE = 256  # mean rounds before a critic starts afresh: depth against breadth

cdef double NEGLIGIBLE = 7  # stops less likely than exp(-7) times the best are ignored


@cython.final
cdef class Critics:
    """`count` boxes that judge the plan `columns` (d, n), which they change in place.

    A box's lower sides stay at 0 if it is `anchored`.
    """

    cdef double[:, ::1] columns, pushes  # (d, n) each
    cdef int32_t[:, ::1] orders  # (d, n): the points in ascending order of each column
    cdef double[:, :, ::1] boxes  # (count, d, 2): the lower and the upper side
    cdef int32_t[::1] misses, stops  # (n,): the columns that leave each point out; those on a line
    cdef double[::1] errors, chances  # (n + 1,) and (2 n + 2,)
    cdef Py_ssize_t n, d
    cdef bint anchored
    cdef uint64_t state
    cdef double typical  # a running mean of the critics' errors

    def __init__(self, columns, Py_ssize_t count, bint anchored, uint64_t seed):
        self.d, self.n = columns.shape
        self.columns, self.anchored, self.state, self.typical = columns, anchored, seed, 1
        self.pushes = np.zeros_like(columns)
        self.orders = np.argsort(columns, kind="stable").astype(np.int32)
        self.boxes = np.empty((count, self.d, 2))
        self.misses, self.stops = np.empty((2, self.n), np.int32)
        self.errors, self.chances = np.empty(self.n + 1), np.empty(2 * self.n + 2)
        for critic in range(count):
            self.scatter(critic)

    def advance(self, Py_ssize_t rounds, double sharpness, double step):
        """Let every critic move each of its sides, and then move the points; `rounds` times.

        `sharpness` is in units of 1 / typical error. A stop of probability 1 moves by `step`.
        """
        cdef Py_ssize_t _round, critic, count = self.boxes.shape[0]
        cdef double total
        with nogil:
            for _round in range(rounds):
                total = 0
                for critic in range(count):
                    if random_below(&self.state, CRITIC_LIFE) == 0:
                        self.scatter(critic)
                    total += self.criticise(critic, sharpness / self.typical)
                self.typical += (max(total / count, 0.5) - self.typical) / 4
                self.move_points(step)
                if _round % 64 == 63 or self.n * self.d > 10000:
                    check_interrupt()

    cdef void scatter(self, Py_ssize_t critic) noexcept nogil:
        """Give a critic a random box, of a volume that is worth looking at in any dimension."""
        cdef Py_ssize_t k
        cdef double width
        for k in range(self.d):
            width = exp(log(1 - random_unit(&self.state)) / self.d)
            self.boxes[critic, k, 0] = (1 - width) * random_unit(&self.state) * (not self.anchored)
            self.boxes[critic, k, 1] = self.boxes[critic, k, 0] + width

    cdef void count_misses(self, Py_ssize_t critic, Py_ssize_t k, int32_t sign) noexcept nogil:
        cdef double low = self.boxes[critic, k, 0], high = self.boxes[critic, k, 1]
        cdef const double* x = &self.columns[k, 0]
        cdef int32_t* misses = &self.misses[0]
        cdef Py_ssize_t i
        for i in range(self.n):
            misses[i] += sign if (x[i] < low) | (x[i] > high) else 0

    cdef double criticise(self, Py_ssize_t critic, double sharpness) noexcept nogil:
        """Move each side of one critic's box. Return its error."""
        cdef Py_ssize_t i, j, k
        cdef double rate, error = 0
        for i in range(self.n):
            self.misses[i] = 0
        for k in range(self.d):
            self.count_misses(critic, k, 1)
        for k in range(self.d):
            self.count_misses(critic, k, -1)
            rate = self.n
            for j in range(self.d):
                if j != k:
                    rate *= self.boxes[critic, j, 1] - self.boxes[critic, j, 0]
            error = self.move_side(&self.boxes[critic, k, 0], k, 1, rate, sharpness)
            if not self.anchored:
                error = self.move_side(&self.boxes[critic, k, 0], k, 0, rate, sharpness)
            self.count_misses(critic, k, 1)
        return error

    cdef double move_side(self, double* ends, Py_ssize_t k, int upper, double rate,
                          double sharpness) noexcept nogil:
        """Draw a stop for one of the two `ends` in column k, and push the points at the stops.

        The box has room for `rate` points in each unit of this width. Return its new error.
        """
        cdef const double* x = &self.columns[k, 0]
        cdef const int32_t* order = &self.orders[k, 0] + (0 if upper else self.n - 1)
        cdef const int32_t* misses = &self.misses[0]
        cdef int32_t* stops = &self.stops[0]
        cdef double* errors = &self.errors[0]  # of the closed box; the open one's is 1 - that
        cdef double* chances = &self.chances[0]  # of the closed and the open box at each stop
        cdef Py_ssize_t i, count = 0, outwards = 1 if upper else -1, pick = 0
        cdef double base = ends[1 - upper], worst, total = 0, value, left
        for i in range(self.n):
            stops[count] = order[i * outwards]
            count += (misses[stops[count]] == 0) & (outwards * (x[stops[count]] - base) >= 0)
        errors[count] = count + 1 - rate * outwards * (upper - base)  # the wall: only open
        worst = 1 - errors[count]
        for i in range(count):
            errors[i] = i + 1 - rate * outwards * (x[stops[i]] - base)
            worst = max(worst, max(errors[i], 1 - errors[i]))
        for i in range(2 * count + 2):
            value = sharpness * ((1 - errors[i >> 1] if i & 1 else errors[i >> 1]) - worst)
            chances[i] = exp(value) if value > -NEGLIGIBLE and i != 2 * count else 0
            total += chances[i]
        left, value = total * random_unit(&self.state), outwards / total
        for i in range(2 * count + 2):
            if chances[i]:
                if left >= 0:
                    pick, left = i, left - chances[i]
                if i < 2 * count:
                    self.pushes[k, stops[i >> 1]] += (-value if i & 1 else value) * chances[i]
        # The side ends a little past its stop, as the density between the stops implies.
        value = -log(1 - random_unit(&self.state)) / (sharpness * max(rate, 1) * outwards)
        value = -value if pick & 1 else value
        value += x[stops[pick >> 1]] if pick < 2 * count else <double>upper
        ends[upper] = min(max(value, base), 1) if upper else max(min(value, base), 0)
        return 1 - errors[pick >> 1] if pick & 1 else errors[pick >> 1]

    cdef void move_points(self, double step) noexcept nogil:
        """Apply the pushes, and restore the orders, which have changed little."""
        cdef Py_ssize_t i, k, at
        cdef int32_t point
        cdef double* x
        cdef int32_t* order
        for k in range(self.d):
            x, order = &self.columns[k, 0], &self.orders[k, 0]
            for i in range(self.n):
                x[i], self.pushes[k, i] = min(max(x[i] + step * self.pushes[k, i], 0), 1), 0
            for i in range(1, self.n):
                point, at = order[i], i
                while at and x[order[at - 1]] > x[point]:
                    order[at], at = order[at - 1], at - 1
                order[at] = point
