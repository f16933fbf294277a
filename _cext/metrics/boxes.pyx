"""The star and the extreme discrepancy, by branch and bound over boxes.

A box has one movable side in each dimension (star) or two (extreme). The terms used here are:

stop   A candidate coordinate of a side, numbered outwards. Side s contains point i from stop
       ranks[i, s] on. reach[s, t] is the coordinate of stop t, negated for a lower side, so that
       a width is the sum of two values of `reach`.
error  n times the local discrepancy: count - n * volume for a closed box, and its negative for an
       open one.
cell   A node of the search tree: the boxes whose sides lie in given ranges of stops.
lane   One of the depth-first searches that run in parallel, with its own stack of cells.

This file does the branching. The included files hold the sides, the local search and the bound.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memmove, memset

from interrupt cimport check_interrupt
from pool cimport parallel_for

import numpy as np

include "boxes_sides.pxi"
include "boxes_climb.pxi"
include "boxes_bound.pxi"

cdef enum:
    VISIT_COST = 100  # the fixed work of bounding one cell
    # A lane's work between synchronisations, which cost time but balance the load and the bound.
    FIRST_QUOTA = 65536
    LAST_QUOTA = 2097152


cdef void run_lane(void* search, Py_ssize_t k) noexcept nogil:
    (<BoxSearch>search).work[k] = (<BoxSearch>search).run(
        &(<BoxSearch>search).lanes[k], (<BoxSearch>search).quota
    )


@cython.final
cdef class BoxSearch(BoxBound):
    """The search for the worst closed box, or the worst open box, of one plan.

    Parameters
    ----------
    ranks : int32 (n, sides), IN
    reach : float64 (sides, stops), IN
    last : int32 (sides,), IN
        Each side's outermost stop.
    d : int
    closed : bool

    Attributes
    ----------
    error, box
        The worst box so far, as a stop for each side. Until one is found the error is 0.25.
    """

    cdef double floor
    cdef Py_ssize_t quota
    cdef Lane lanes[LANES]
    cdef Py_ssize_t work[LANES]
    cdef list memory

    cdef void* reserve(self, Py_ssize_t size) except NULL:
        cdef double[::1] block = np.empty(size // 8 + 9)
        self.memory.append(block)
        return &block[0]

    cdef int start(self) except -1:
        """Put the root cell, of all boxes, on the first lane, and leave the others idle."""
        cdef Py_ssize_t k, i, row = self.sides * sizeof(int32_t)
        cdef Py_ssize_t deepest = 3 + self.sides * int(self.stops).bit_length()
        cdef Lane* lane
        self.memory = []
        for k in range(self.lane_count):
            lane = &self.lanes[k]
            lane.depth = 0
            lane.box = <int32_t*>self.reserve(row)
            lane.points = <int32_t*>self.reserve(self.n * sizeof(int32_t))
            lane.tally = <int32_t*>self.reserve(self.stops * row)
            lane.ranges = <int32_t*>self.reserve(deepest * 2 * row)
            lane.cells = <Cell*>self.reserve(deepest * sizeof(Cell))
            lane.sides = <Side*>self.reserve(self.sides * sizeof(Side))
            lane.widths = <double*>self.reserve(2 * self.d * sizeof(double))
        lane = &self.lanes[0]
        for i in range(self.n):
            lane.points[i] = i
        memset(lane.ranges, 0, row)
        memcpy(lane.ranges + self.sides, &self.last[0], row)
        lane.cells[0], lane.depth = Cell(0, self.n, 1), 1
        return 0

    def prove(self, double floor, double budget, int threads, advance):
        """Find the worst box, unless its error is at most `floor`.

        Returns the work done, or infinity if `budget` did not suffice. `advance` is called with
        each further fraction of the search that is completed.
        """
        cdef Py_ssize_t k, i, count = self.lane_count, work = 0
        cdef double left = 1, before
        self.start()
        self.quota = FIRST_QUOTA
        while left > 0 and work <= budget:
            self.floor = max(floor, self.error)
            with nogil:
                parallel_for(run_lane, <void*>self, 0, count, threads if work else 1)
            before, left = left, 0
            for k in range(count):
                work += self.work[k]
                if self.lanes[k].error > max(self.floor, self.error):
                    self.error = self.lanes[k].error
                    self.box = np.array([self.lanes[k].box[i] for i in range(self.sides)])
                for i in range(self.lanes[k].depth):
                    left += self.lanes[k].cells[i].share
            self.share_out()
            self.quota = min(<Py_ssize_t>LAST_QUOTA, max(self.quota, work // (8 * count)))
            check_interrupt()
            advance(before - left)
        self.memory = []
        return INFINITY if left > 0 else work

    cdef void share_out(self) noexcept nogil:
        """Balance the load: move the largest waiting cell of any lane to each idle lane."""
        cdef Py_ssize_t k, other, size = 2 * self.sides
        cdef Lane* giver
        cdef Lane* lane
        for k in range(self.lane_count):
            lane, giver = &self.lanes[k], NULL
            for other in range(self.lane_count):
                if self.lanes[other].depth > 1 and (
                    giver == NULL or self.lanes[other].cells[0].share > giver.cells[0].share
                ):
                    giver = &self.lanes[other]
            if lane.depth == 0 and giver != NULL:
                memcpy(lane.ranges, giver.ranges, size * sizeof(int32_t))
                memcpy(lane.points, giver.points, giver.cells[0].undecided * sizeof(int32_t))
                lane.cells[0], lane.depth = giver.cells[0], 1
                giver.depth -= 1
                memmove(giver.ranges, giver.ranges + size, giver.depth * size * sizeof(int32_t))
                memmove(giver.cells, giver.cells + 1, giver.depth * sizeof(Cell))

    cdef Py_ssize_t run(self, Lane* lane, Py_ssize_t quota) noexcept nogil:
        """Visit a lane's cells, newest first, until none is left or the work reaches `quota`."""
        cdef Py_ssize_t work = 0, s
        cdef int32_t* low
        cdef Cell* cell
        lane.error = self.floor
        while lane.depth > 0 and work < quota:
            cell = &lane.cells[lane.depth - 1]
            low = lane.ranges + (lane.depth - 1) * 2 * self.sides
            work += VISIT_COST + (cell.undecided + 10) * self.sides
            for s in range(self.sides):
                work += (low[self.sides + s] - low[s]) // 2
            if self.visit(lane, cell, low, low + self.sides):
                self.split(lane, cell, low, low + self.sides)
            else:
                lane.depth -= 1
        return work

    cdef void split(self, Lane* lane, Cell* cell, int32_t* low, int32_t* high) noexcept nogil:
        """Bisect the range of the side on which most points depend. Visit its `pick` half first."""
        cdef Py_ssize_t s, chosen = -1, middle
        cdef double load, heaviest = -1
        cdef int32_t* child = high + self.sides
        for s in range(self.sides):
            load = lane.sides[s].load * lane.sides[s].scale * (high[s] - low[s] + 1)
            if high[s] > low[s] and load > heaviest:
                chosen, heaviest = s, load
        if chosen < 0:  # one box is left, and it has been tried
            lane.depth -= 1
            return
        cell.share = max(cell.share / 2, 1e-300)
        cell[1] = cell[0]
        memcpy(child, low, 2 * self.sides * sizeof(int32_t))
        middle = low[chosen] + (high[chosen] - low[chosen]) // 2
        if lane.sides[chosen].pick <= middle:
            child[self.sides + chosen], low[chosen] = middle, middle + 1
        else:
            high[chosen], child[chosen] = middle, middle + 1
        lane.depth += 1
