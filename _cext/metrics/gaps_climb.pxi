# Local search for a large gap, which gives a lower bound, and a pool of the gaps found so far.

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from stream cimport random_below, random_unit


cdef extern from "gaps.h" nogil:
    bint gaps_clears(
        const double* coordinate, const double* distances, Py_ssize_t count,
        double start, double end, double floor)


cdef enum:
    POOL = 256  # gaps remembered from one new point to the next


cdef class GapClimb(GapProgram):
    cdef Py_ssize_t pooled
    cdef bint remembers
    cdef uint64_t stream
    cdef double* walker  # (d,): the current point of the local search
    cdef double* pool  # (POOL, d)
    cdef double* pool_values  # (POOL,)
    cdef int64_t* settled  # (POOL,): is this gap still a local maximum?

    def __cinit__(self, const double[:, ::1] points, const double[::1] widths,
                  Py_ssize_t room=0, report=None):
        cdef Py_ssize_t slots = POOL if room else 0
        self.remembers = room > 0
        self.walker = <double*>self.reserve(self.d + slots * (self.d + 2))
        self.pool = self.walker + self.d
        self.pool_values = self.pool + slots * self.d
        self.settled = <int64_t*>(self.pool_values + slots)

    def explore(self, double work):
        """Search locally for about `work` operations, from pooled gaps and random starts."""
        cdef double halfway = self.spent + work / 2
        self.limit = self.spent + work
        with nogil:
            while self.spent < halfway and self.recall():
                self.climb()
            while True:  # at least once, since every remembered gap may have been filled
                self.scatter()
                self.climb()
                if self.spent >= self.limit:
                    break

    def try_probes(self, const double[:, ::1] probes, double work):
        """Evaluate `probes` (m, d), and search for up to `work` from each that is best so far."""
        cdef Py_ssize_t i
        cdef double record = -1, value
        with nogil:
            for i in range(probes.shape[0]):
                value = self.squared_distance(&probes[i, 0], record)
                if value > record:
                    record, self.limit = value, self.spent + work
                    memcpy(self.walker, &probes[i, 0], self.d * sizeof(double))
                    self.climb()

    def climb_from(self, const double[::1] start, double work):
        """Run the local search from `start` (d,) for up to `work` operations."""
        self.limit = self.spent + work
        memcpy(self.walker, &start[0], self.d * sizeof(double))
        with nogil:
            self.climb()

    def fill(self):
        """Add a point at the centre of the best gap, and fall back on the best that remains."""
        cdef Py_ssize_t d = self.d, slot, k
        cdef double value
        if self.n == self.stride:
            raise IndexError("There is no room for another point.")
        for k in range(d):
            self.x[k] = self.points[k * self.stride + self.n] = self.best_x[k]
        self.n += 1
        self.best = -1
        for slot in range(self.pooled):
            value = squared_distance(self.pool + slot * d, self.x, d)
            if value < self.pool_values[slot]:
                self.pool_values[slot], self.settled[slot] = value, False
            self.consider(self.pool + slot * d, self.pool_values[slot])

    cdef void remember(self, const double* x, double value, bint settled) noexcept nogil:
        """Put a gap in the pool in place of the smallest, unless it is there already."""
        cdef Py_ssize_t slot, worst = 0
        if not self.remembers:
            return
        self.spent += 2 * self.pooled
        for slot in range(self.pooled):
            if fabs(self.pool_values[slot] - value) <= 1e-9 * value:
                if squared_distance(self.pool + slot * self.d, x, self.d) <= 1e-12 * value:
                    self.settled[slot] |= settled
                    return
            if self.pool_values[slot] < self.pool_values[worst]:
                worst = slot
        if self.pooled < POOL:
            worst = self.pooled
            self.pooled += 1
        elif value <= self.pool_values[worst]:
            return
        self.pool_values[worst], self.settled[worst] = value, settled
        memcpy(self.pool + worst * self.d, x, self.d * sizeof(double))

    cdef bint recall(self) noexcept nogil:
        """Move the walker to the largest pooled gap not known to be a local maximum, if any."""
        cdef Py_ssize_t slot, chosen = -1
        cdef double largest = 0
        for slot in range(self.pooled):
            if not self.settled[slot] and self.pool_values[slot] > largest:
                largest, chosen = self.pool_values[slot], slot
        if chosen >= 0:
            memcpy(self.walker, self.pool + chosen * self.d, self.d * sizeof(double))
            self.pool_values[chosen] = 0
        return chosen >= 0

    cdef int scatter(self) except -1 nogil:
        """Move the walker to the best of 16 random probes, many of them on faces of the box."""
        cdef Py_ssize_t k, probe
        cdef double record = -1, value, on_walls = min(1, 1.5 * random_unit(&self.stream))
        for probe in range(16):
            for k in range(self.d):
                if probe and random_unit(&self.stream) < on_walls:  # probe 0 is interior
                    self.x[k] = self.high[k] * random_below(&self.stream, 2)
                else:
                    self.x[k] = self.high[k] * random_unit(&self.stream)
            self.spent += 30 * self.d
            value = self.squared_distance(self.x, record)
            if value > record:
                record = value
                memcpy(self.walker, self.x, self.d * sizeof(double))
        return 0

    cdef Py_ssize_t hop(self) except -1 nogil:
        """Move coordinates of the walker to faces while f increases. Return its nearest point."""
        cdef Py_ssize_t point = self.nearest(self.walker, self.n), idle = 0, move = 0, k
        cdef double wall, own
        while idle < 2 * self.d and self.spent < self.limit:
            k = move // 2
            wall, own = self.high[k] * (move % 2), self.points[k * self.stride + point]
            move, idle = (move + 1) % (2 * self.d), idle + 1
            if fabs(wall - own) > fabs(self.walker[k] - own):
                self.spend(self.n + 32)
                if gaps_clears(self.points + k * self.stride, self.distances, self.n,
                               self.walker[k], wall, self.distances[point] * ROUNDING):
                    self.walker[k], idle = wall, 0
                    point = self.nearest(self.walker, self.n)
        return point

    cdef int climb(self) except -1 nogil:
        """Move the walker to a local maximum of f, a vertex of a Voronoi cell within the box."""
        cdef Py_ssize_t point
        cdef double value
        while True:
            point = self.hop()
            value = self.distances[point]
            self.consider(self.walker, value)
            if self.spent >= self.limit:
                self.remember(self.walker, value, False)
                return 0
            if self.solve(self.walker, self.n, point, 1, value * ROUNDING) <= value * ROUNDING:
                self.remember(self.walker, value, self.spent < self.limit)
                return 0
            memcpy(self.walker, self.x, self.d * sizeof(double))
