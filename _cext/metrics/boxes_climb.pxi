# Iterated local search for a box of large error, which is a lower bound. Terms: see boxes.pyx.

from libc.math cimport INFINITY, pow
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy, memset

from interrupt cimport check_interrupt
from pool cimport parallel_for
from stream cimport random_below, random_unit, substream

import numpy as np

cdef struct Climber:  # the state of one local search
    const int32_t* by_side  # (sides, n): the ranks, transposed
    int32_t* box  # (sides,): the current box
    int32_t* home  # (sides,): the last accepted local optimum
    int32_t* record  # (sides,): the box of greatest error so far
    int32_t* misses  # (n,): how many sides exclude each point
    int32_t* tally  # (stops + 1,)
    double error
    double home_error
    Py_ssize_t settled  # sides known to be at their best stops
    Py_ssize_t turn
    double record_error
    uint64_t state

cdef struct Climbs:
    void* search
    Climber* climbers  # (LANES,)
    Py_ssize_t moves


cdef void advance_climber(void* data, Py_ssize_t k) noexcept nogil:
    cdef Climbs* job = <Climbs*>data
    (<BoxClimb>job.search).advance(job.climbers + k, job.moves)


cdef class BoxClimb(BoxSides):
    def climb(self, Py_ssize_t moves, int threads):
        """Run `moves` steps of coordinate ascent in each lane, perturbing each local optimum."""
        cdef Py_ssize_t count = self.lane_count, k, done = 0
        cdef Py_ssize_t batch = 1 + 2**20 // (self.n + self.d)
        cdef const int32_t[:, ::1] by_side = np.ascontiguousarray(np.transpose(self.ranks))
        hull = np.minimum(np.max(by_side, axis=1), self.last)
        outside = (np.asarray(by_side) > hull[:, None]).sum(axis=0, dtype=np.int32)
        cdef int32_t[:, :, ::1] boxes = np.tile(hull, (count, 3, 1))
        cdef int32_t[:, ::1] misses = np.tile(outside, (count, 1))
        cdef int32_t[:, ::1] tally = np.empty((count, self.stops + 1), np.int32)
        cdef Climber climbers[LANES]
        cdef Climbs job = Climbs(<void*>self, &climbers[0], 0)
        for k in range(count):
            climbers[k] = Climber(
                &by_side[0, 0], &boxes[k, 0, 0], &boxes[k, 1, 0], &boxes[k, 2, 0], &misses[k, 0],
                &tally[k, 0], -INFINITY, 0, self.sides, 0, 0, substream(0, k),
            )
        climbers[0].settled = 0  # lane 0 starts at the points' bounding box, the others at random
        while done < moves:
            batch = min(batch, moves - done)
            job.moves = batch
            with nogil:
                parallel_for(advance_climber, &job, 0, count, threads)
            done += batch
            check_interrupt()
        for k in range(count):
            if climbers[k].record_error > self.error:
                self.error, self.box = climbers[k].record_error, np.array(boxes[k, 2])

    cdef void advance(self, Climber* shared, Py_ssize_t moves) noexcept nogil:
        cdef Climber c = shared[0]
        cdef Py_ssize_t _move, s, stop
        cdef double error = 0
        for _move in range(moves):
            if c.settled >= self.sides:
                self.shake(&c)
            s = c.turn = (c.turn + 1) % self.sides
            stop = self.best_stop(&c, s, &error)
            c.settled = c.settled + 1 if stop == c.box[s] else 1
            self.move_side(&c, s, stop)
            c.error = error
            if error > c.record_error:
                c.record_error = error
                memcpy(c.record, c.box, self.sides * sizeof(int32_t))
        shared[0] = c

    cdef void shake(self, Climber* c) noexcept nogil:
        """Perturb about three sides of the last accepted local optimum, or restart at random."""
        cdef Py_ssize_t s, stop
        cdef bint afresh = c.error == -INFINITY or random_below(&c.state, 8 * self.sides) == 0
        cdef double u
        if afresh or c.error >= 0.97 * c.home_error:
            memcpy(c.home, c.box, self.sides * sizeof(int32_t))
            c.home_error = 0 if afresh else c.error
        for s in range(self.sides):
            stop = c.home[s]
            u = random_unit(&c.state)
            if afresh:
                stop = <Py_ssize_t>(pow(u, 1.0 / self.sides) * self.last[s] + 0.5)
            elif random_below(&c.state, self.sides) < 3:
                if random_below(&c.state, 2):
                    stop += <Py_ssize_t>(u * (self.last[s] - stop) + 0.5)
                else:
                    stop -= <Py_ssize_t>(u * u * u * stop + 0.5)
            self.move_side(c, s, stop)
        c.settled = 0
        c.turn = random_below(&c.state, self.sides)

    cdef void move_side(self, Climber* c, Py_ssize_t s, int32_t stop) noexcept nogil:
        cdef const int32_t* rank = c.by_side + s * self.n
        cdef int32_t old = c.box[s]
        cdef Py_ssize_t i
        if stop != old:
            for i in range(self.n):
                c.misses[i] += (rank[i] > stop) - (rank[i] > old)
            c.box[s] = stop

    cdef Py_ssize_t best_stop(self, Climber* c, Py_ssize_t s, double* error) noexcept nogil:
        """The stop of side s that gives the greatest error while the other sides are fixed."""
        cdef const int32_t* rank = c.by_side + s * self.n
        cdef Py_ssize_t i, t, held = 0, pick = 0, across = (s + self.d) % self.sides
        cdef double rate = self.n * self.volume(c.box, s % self.d), value, top = -INFINITY
        cdef double base = 0 if across == s else self.reach[across, c.box[across]]
        cdef int32_t now = c.box[s]
        memset(c.tally, 0, (self.stops + 1) * sizeof(int32_t))
        for i in range(self.n):
            c.tally[rank[i]] += c.misses[i] == (rank[i] > now)
        for t in range(self.last[s] + 1):
            held += c.tally[t]
            value = self.sign * (held - rate * max(0.0, base + self.reach[s, t]))
            if value > top:
                top, pick = value, t
        error[0] = top
        return pick
