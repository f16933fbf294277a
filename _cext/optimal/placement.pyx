"""The coordinates of least star discrepancy for points of the square whose order is given.

Point i has the i-th least x and the order[i]-th least y; index n stands for the wall. With x in
units of 1 / n, no box is wrong by more than `error` points if, for all i and j,

    closed count (i, j) - error <= x_i y_j <= open count (i, j) + error,     x_n y_n = n.

In logarithms these bound differences, so lowering x and raising y in turn (Bellman and Ford) either
meets them all or runs round a cycle of boxes that contradict each other. The error is then raised
to the least that this cycle allows, and the sweeps go on.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from interrupt cimport check_interrupt
from stream cimport random_below, random_unit

import numpy as np


cdef extern from "placement.h" nogil:
    Py_ssize_t placement_lower(
        double* x, const double* y, const double* counts, double error, Py_ssize_t size,
        double* scratch)
    Py_ssize_t placement_raise(
        double x, double* y, const double* counts, double error, Py_ssize_t size, int64_t row,
        int64_t* causes)
    void placement_count(double* counts, Py_ssize_t size)


cdef enum:
    ROW_COST = 32  # the work of a row apart from its loops
    CHECK_EVERY = 30000000  # work between two chances for Ctrl-C

cdef double MARGIN = 1e-8  # of a point, above a cycle's least error, so that the sweeps converge
cdef double LEAST_ERROR = 0.5  # no plan has less


@cython.final
cdef class Placement:
    """Solves for one order of n points after another, each time from the last coordinates."""

    cdef readonly double spent  # boxes examined
    cdef double checked
    cdef Py_ssize_t n, cycle_length
    cdef double[::1] x, y  # (n + 1,) each
    cdef double[::1] counts, scratch  # (n + 2,) each
    cdef double[::1] open_count, closed_count  # (n + 1,): of the boxes around the last cycle
    cdef int64_t[::1] x_cause, y_cause  # (n + 1,): the index that last moved each, or -1
    cdef int64_t[::1] visits, cycle  # (n + 1,), and the last cycle as (i, j) in turn

    def __init__(self, Py_ssize_t n):
        self.n = n
        self.x, self.y, self.open_count, self.closed_count = np.empty((4, n + 1))
        self.counts, self.scratch = np.empty((2, n + 2))
        self.x_cause, self.y_cause, self.visits = np.empty((3, n + 1), np.int64)
        self.cycle = np.empty(2 * n + 2, np.int64)
        self.restart()

    def solve(self, const int64_t[::1] order, double floor, double ceiling):
        """The least error of an order (n,), but at least `floor`; infinity if over `ceiling`."""
        cdef double error
        with nogil:
            self.restart()
            error = self.settle(&order[0], floor, ceiling)
        return error

    def coordinates(self):
        """The ascending x (n,) and y (n,) in the unit square, after a `solve` that succeeded."""
        x, y = np.asarray(self.x), np.asarray(self.y)
        return np.minimum(x[: self.n] / x[self.n], 1), np.minimum(y[: self.n] / y[self.n], 1)

    cdef void restart(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n + 1):
            self.x[i], self.y[i] = i + 1, (i + 0.01) / self.n

    cdef bint sweep(self, const int64_t* order, double error) except -1 nogil:
        """Enforce every bound once, a row at a time. Return whether anything moved."""
        cdef Py_ssize_t n = self.n, i, cause, moved = 0
        cdef double* counts = &self.counts[0]
        memset(counts, 0, (n + 2) * sizeof(double))
        for i in range(n + 1):
            if i == n:  # the whole square is allowed no error
                counts[n] -= error
            cause = placement_lower(&self.x[i], &self.y[0], counts, error, n + 1, &self.scratch[0])
            if cause >= 0:
                self.x_cause[i], moved = cause, moved + 1
            if i < n:
                placement_count(counts + order[i] + 1, n + 1 - order[i])
            else:
                counts[n], counts[n + 1] = n, n + error
            moved += placement_raise(
                self.x[i], &self.y[0], counts + 1, error, n + 1, i, &self.y_cause[0])
        self.spent += (n + 1.0) * (n + ROW_COST)
        if self.spent - self.checked > CHECK_EVERY:
            self.checked = self.spent
            check_interrupt()
        return moved > 0

    cdef Py_ssize_t held(self, const int64_t* order, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """The points among the first i in x and the first j in y."""
        cdef Py_ssize_t k, count = 0
        for k in range(min(i, self.n)):
            count += order[k] < j
        return count

    cdef double cycle_error(self, const int64_t* order, Py_ssize_t start,
                            double error) noexcept nogil:
        """The least error, from this one up, that the cycle of causes through x_start allows."""
        cdef Py_ssize_t n = self.n, length = 0, i = start, j, k, _step
        cdef double low = error, high = n, ratio, slope, over, under, trial = error
        while length == 0 or i != start:
            j = self.x_cause[i]
            self.open_count[length] = -1 if i == j == n else self.held(order, i, j)
            self.cycle[2 * length], self.cycle[2 * length + 1], i = i, j, self.y_cause[j]
            self.closed_count[length] = -1 if i == j == n else self.held(order, i + 1, j + 1)
            if self.closed_count[length] >= 0:
                high = min(high, self.closed_count[length])
            length += 1
        self.cycle_length = length
        for _step in range(60):  # Newton's method, kept inside a bracket
            ratio, slope = 1, 0
            for k in range(length):
                over, under = n, n
                if self.open_count[k] >= 0:
                    over = self.open_count[k] + trial
                    slope += 1 / over
                if self.closed_count[k] >= 0:
                    under = self.closed_count[k] - trial
                    slope += 1 / under
                ratio *= over / under
            if ratio < 1:
                low = trial
            else:
                high = trial
            slope = log(ratio) / slope if slope else 0
            if -MARGIN < 10 * slope < MARGIN or high - low < MARGIN / 10:
                break
            trial = trial - slope if low < trial - slope < high else (low + high) / 2
        return trial

    cdef double worst_cycle(self, const int64_t* order, double error) noexcept nogil:
        """The greatest error that any cycle among the causes asks for; 0 if there is none."""
        cdef Py_ssize_t start, i, chosen = -1, last = -1
        cdef double worst = 0, needed
        for i in range(self.n + 1):
            self.visits[i] = -1
        for start in range(self.n + 1):
            i = start
            while i >= 0 and self.visits[i] < 0:
                self.visits[i] = start
                i = self.y_cause[self.x_cause[i]] if self.x_cause[i] >= 0 else -1
            if i >= 0 and self.visits[i] == start:
                needed, last = self.cycle_error(order, i, error), i
                if needed > worst:
                    worst, chosen = needed, i
        if chosen != last:
            self.cycle_error(order, chosen, error)
        return worst

    cdef double settle(self, const int64_t* order, double floor, double ceiling) except -1 nogil:
        cdef double error = max(floor, LEAST_ERROR), needed = error
        cdef Py_ssize_t i
        self.cycle_length = 0
        while True:
            for i in range(self.n + 1 if needed else 0):
                self.x_cause[i] = self.y_cause[i] = -1
            if not self.sweep(order, error):
                return error
            needed = self.worst_cycle(order, error)
            if needed:
                error = needed + MARGIN
                if error > ceiling:
                    return INFINITY

    def anneal(self, int64_t[::1] order, double work, double heat, double reach, uint64_t seed):
        """Exchange neighbours in x or in y for about `work`. `order` (n,) becomes the best met.

        A rise of the error by `heat` is accepted about a third of the time. A fall by more than
        `reach` is taken in several steps. Return the best order's error.
        """
        cdef Py_ssize_t n = self.n, length = 0, i, pick, first, second
        cdef int64_t[::1] now = np.array(order), cycle = np.empty(2 * n + 2, np.int64)
        cdef double[:, ::1] kept = np.empty((2, n + 1))
        cdef double stop = self.spent + work, error, best, trial
        cdef bint accepted = True
        with nogil:
            self.restart()
            error = best = self.settle(&now[0], 0, INFINITY)
            while self.spent < stop and n > 1:
                if accepted:
                    length = 2 * self.cycle_length
                    memcpy(&cycle[0], &self.cycle[0], length * sizeof(int64_t))
                    for i in range(n + 1):  # only the products matter, so undo their drift
                        kept[0, i], kept[1, i] = self.x[i] * self.y[n], self.y[i] / self.y[n]
                memcpy(&self.x[0], &kept[0, 0], (n + 1) * sizeof(double))
                memcpy(&self.y[0], &kept[1, 0], (n + 1) * sizeof(double))
                # Only an exchange at a side of the cycle's boxes can lower the error. The others
                # wander among equal orders.
                if length and random_below(&seed, 4):
                    pick = random_below(&seed, length)
                    first = min(max(cycle[pick] - random_below(&seed, 2), 0), n - 2)
                else:
                    pick, first = random_below(&seed, 2), random_below(&seed, n - 1)
                second = first + 1
                if pick % 2:
                    first, second = place_of(&now[0], first), place_of(&now[0], second)
                now[first], now[second] = now[second], now[first]
                trial = self.settle(
                    &now[0], error - reach, error - heat * log(1 - random_unit(&seed)) + MARGIN)
                accepted = trial < INFINITY
                if not accepted:
                    now[first], now[second] = now[second], now[first]
                    continue
                error = trial
                if error < best:
                    best = error
                    memcpy(&order[0], &now[0], n * sizeof(int64_t))
        return best


cdef inline Py_ssize_t place_of(const int64_t* order, int64_t rank) noexcept nogil:
    cdef Py_ssize_t i = 0
    while order[i] != rank:
        i += 1
    return i
