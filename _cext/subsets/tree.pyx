"""A k-d tree that maintains each point's distance to its nearest centre as centres are added."""

from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from interrupt cimport check_interrupt
from pool cimport parallel_for
from stream cimport random_below, substream

import numpy as np

include "blocks.pxi"


cdef extern from "distances.h" nogil:
    void ds_claim(
        const double* centres, const int64_t* slots, Py_ssize_t count, const double* packed,
        Py_ssize_t blocks, Py_ssize_t d, int measure, double p, double* gaps, int64_t* owners,
    )

cdef enum:
    SAMPLE = 15  # points sampled to estimate a box's widest side and its median
    KEY_BATCH = 512  # keys fetched at once: overlapping memory reads against stack size
    CACHED_ROWS = 4096  # a node this small is split to the end by one thread, within its cache
    PENDING = 32  # centres whose distances a leaf may defer
    # In many dimensions few boxes are skipped, and testing small ones does not pay.
    FEW_DIMENSIONS = 6
    SMALL_LEAF = 384
    LARGE_LEAF = 1024


cdef struct Node:
    Py_ssize_t start, stop  # its points, in the tree's order
    Py_ssize_t child  # the first of two adjacent children, or 0 for a leaf
    Py_ssize_t free, end  # the indices reserved for its descendants; unused ones are empty leaves
    Py_ssize_t pending  # how many centres a leaf has yet to measure
    int64_t worst  # the row of X with the largest gap; among equals, the earliest
    double gap  # the gap of the row `worst`


cdef Py_ssize_t split(
    const double* X, Py_ssize_t d, int64_t* rows, int64_t* spare, Py_ssize_t count
) noexcept nogil:
    """Cut ascending rows near the median of their widest side, and return the lower part's size.

    Both parts stay ascending. Equal coordinates are ranked by row, so that neither is empty.
    """
    cdef Py_ssize_t i, j, k, batch, rank, side = 0, front = 0, stride = count // SAMPLE
    cdef double key, low, high, pivot = 0, widest = -1
    cdef double keys[KEY_BATCH]
    cdef uint64_t state = substream(rows[0], count)
    cdef int64_t sample[SAMPLE]
    cdef int64_t row, pivot_row = 0
    for i in range(SAMPLE):
        sample[i] = rows[i * stride + random_below(&state, stride)]
    for k in range(d):
        low, high = INFINITY, -INFINITY
        for i in range(SAMPLE):
            low, high = min(low, X[sample[i] * d + k]), max(high, X[sample[i] * d + k])
        if high - low > widest:
            side, widest = k, high - low
    for i in range(SAMPLE):
        pivot, pivot_row, rank = X[sample[i] * d + side], sample[i], 0
        for j in range(SAMPLE):
            key = X[sample[j] * d + side]
            rank += (key < pivot) | ((key == pivot) & (j < i))
        if rank == SAMPLE // 2:
            break
    # A loop that only fetches keys lets the processor wait for many of them at once.
    for batch in range((count + KEY_BATCH - 1) // KEY_BATCH):
        j = batch * KEY_BATCH
        for i in range(j, min(j + KEY_BATCH, count)):
            keys[i - j] = X[rows[i] * d + side]
        for i in range(j, min(j + KEY_BATCH, count)):
            row, key = rows[i], keys[i - j]
            rows[front] = spare[i - front] = row
            front += (key < pivot) | ((key == pivot) & (row < pivot_row))
    memcpy(rows + front, spare, (count - front) * sizeof(int64_t))
    return front


cdef inline void take_if_worse(Node* node, int64_t row, double gap) noexcept nogil:
    if gap >= node.gap and (gap > node.gap or row < node.worst):
        node.worst, node.gap = row, gap


cdef struct Growth:
    void* tree
    Py_ssize_t leaf
    int64_t* order
    int64_t* spare


cdef void divide_node(void* context, Py_ssize_t item) noexcept nogil:
    cdef Growth* job = <Growth*>context
    cdef Node* node = &(<Tree>job.tree).nodes[(<Tree>job.tree).visited[item]]
    (<Tree>job.tree).divide(node, job.leaf, job.order, job.spare)


cdef void fill_if_leaf(void* tree, Py_ssize_t index) noexcept nogil:
    if (<Tree>tree).nodes[index].child == 0:
        (<Tree>tree).fill_leaf(index)


cdef void settle_leaf(void* tree, Py_ssize_t item) noexcept nogil:
    (<Tree>tree).settle((<Tree>tree).due[item])


cdef class Tree(Blocks):
    """A k-d tree of points, each with its gap: the distance to its nearest centre, or owner.

    A new centre visits only the boxes that are nearer to it than their largest gap. Unless it
    shrinks that largest gap, a leaf defers it, and later measures many centres in one pass.
    """

    cdef const double[:, ::1] X
    cdef int64_t[::1] rows, owners, visited, due
    cdef int64_t[:, ::1] pending
    cdef double[::1] gaps  # in the units of `measure`
    cdef double[:, ::1] low, high, centres
    cdef int64_t[:, ::1] node_memory
    cdef Node* nodes
    cdef Py_ssize_t node_count
    cdef int threads
    cdef bint keeps_owners
    cdef readonly int64_t work  # coordinates read so far

    def __init__(self, const double[:, ::1] X, double p, bint guarded, int threads):
        self.describe(X, p, guarded)
        self.X, self.threads = X, threads
        cdef int64_t[::1] order = np.arange(self.n, dtype=np.int64)
        cdef Py_ssize_t leaf = SMALL_LEAF if self.d <= FEW_DIMENSIONS else LARGE_LEAF
        self.node_count = 1 + 8 * self.n // leaf
        self.visited, self.due = np.empty((2, self.node_count), np.int64)
        self.grow(order, leaf)
        self.pending = np.empty((self.node_count, PENDING), np.int64)
        self.low, self.high = np.empty((2, self.node_count, self.d))
        self.rows = np.empty(self.n + LANES * self.node_count, np.int64)
        self.lay_out(0, order)
        self.packed = np.empty(self.blocks * LANES * self.d)
        self.gaps = np.empty(self.blocks * LANES)
        self.owners = np.empty(self.blocks * LANES, np.int64)
        self.fit_boxes()

    cdef int threads_for(self, Py_ssize_t work) noexcept nogil:
        return self.threads if work > THREAD_WORK else 1

    cdef int grow(self, int64_t[::1] order, Py_ssize_t leaf) except -1:
        """Split the nodes until none holds over `leaf` points, the large ones a level at a time."""
        cdef Py_ssize_t i, child, first = 0, last = 1, count = 1
        cdef int64_t[::1] spare = np.empty(self.n, np.int64)
        cdef int threads = self.threads_for(4 * self.n)
        cdef Growth job = Growth(<void*>self, leaf, &order[0], &spare[0])
        self.node_memory = np.zeros((self.node_count, sizeof(Node) // 8 + 1), np.int64)
        self.nodes = <Node*>&self.node_memory[0, 0]
        self.nodes[0] = Node(0, self.n, 0, 1, self.node_count, 0, 0, 0)
        self.visited[0] = 0
        while first < last:
            with nogil:
                parallel_for(divide_node, &job, first, last, threads)
            for i in range(first, last):
                child = self.nodes[self.visited[i]].child
                if child and self.nodes[child + 1].stop - self.nodes[child].start > CACHED_ROWS:
                    self.visited[count], self.visited[count + 1] = child, child + 1
                    count += 2
            check_interrupt()
            first, last = last, count
        return 0

    cdef void divide(
        self, Node* node, Py_ssize_t leaf, int64_t* order, int64_t* spare
    ) noexcept nogil:
        """Split a node, and if its rows fit in the cache go straight on to its descendants."""
        cdef Py_ssize_t start = node.start, size = node.stop - start, free = node.free + 2
        if size <= leaf or free > node.end:
            return
        cdef Py_ssize_t front = split(&self.X[0, 0], self.d, order + start, spare + start, size)
        cdef Py_ssize_t share = free + <Py_ssize_t>(<double>front / size * (node.end - free))
        node.child = node.free
        self.nodes[node.child] = Node(start, start + front, 0, free, share, 0, 0, 0)
        self.nodes[node.child + 1] = Node(start + front, node.stop, 0, share, node.end, 0, 0, 0)
        if size <= CACHED_ROWS:
            self.divide(&self.nodes[node.child], leaf, order, spare)
            self.divide(&self.nodes[node.child + 1], leaf, order, spare)

    cdef void lay_out(self, Py_ssize_t index, const int64_t[::1] order) noexcept nogil:
        """Give each leaf whole blocks, from left to right, padded with its last row."""
        cdef Node* node = &self.nodes[index]
        cdef Py_ssize_t i, size = node.stop - node.start, start = self.blocks * LANES
        if node.child:
            self.lay_out(node.child, order)
            self.lay_out(node.child + 1, order)
            return
        for i in range(block_count(size) * LANES):
            self.rows[start + i] = order[node.start + min(i, size - 1)]
        node.start, node.stop = start, start + size
        self.blocks += block_count(size)

    cdef void fill_leaf(self, Py_ssize_t index) noexcept nogil:
        """Pack a leaf's points and fit its box."""
        cdef Py_ssize_t i, k, start = self.nodes[index].start, stop = self.nodes[index].stop
        cdef double low, high, value
        for i in range(start, block_count(stop) * LANES):
            self.store(i, &self.X[self.rows[i], 0])
        for k in range(self.d):
            low, high = INFINITY, -INFINITY
            for i in range(start, stop):
                value = self.X[self.rows[i], k]
                low, high = min(low, value), max(high, value)
            self.low[index, k], self.high[index, k] = low, high

    cdef void fit_boxes(self) noexcept:
        cdef Py_ssize_t index, k, child
        cdef int threads = self.threads_for(self.n * self.d)
        with nogil:
            parallel_for(fill_if_leaf, <void*>self, 0, self.node_count, threads)
        for index in range(self.node_count - 1, -1, -1):
            child = self.nodes[index].child
            for k in range(self.d if child else 0):
                self.low[index, k] = min(self.low[child, k], self.low[child + 1, k])
                self.high[index, k] = max(self.high[child, k], self.high[child + 1, k])

    cdef double measure_box(
        self, const double* point, const double* low, const double* high
    ) noexcept nogil:
        """A lower bound, even after rounding, on the measure from the point to a box."""
        cdef Py_ssize_t k
        cdef double gap, total = 0
        for k in range(self.d):
            gap = fabs(point[k] - min(max(point[k], low[k]), high[k]))
            if self.measure == DS_SQUARES:
                total += gap * gap
            elif self.measure == DS_SUM:
                total += gap
            else:
                total = max(total, gap)
        return total

    cdef inline double measure_node(self, const double* point, Py_ssize_t index) noexcept nogil:
        return self.measure_box(point, &self.low[index, 0], &self.high[index, 0])

    cdef void settle(self, Py_ssize_t index) noexcept nogil:
        """Update a leaf's gaps with its deferred centres."""
        cdef Node leaf = self.nodes[index]
        cdef Py_ssize_t i
        ds_claim(
            &self.centres[0, 0], &self.pending[index, 0], leaf.pending,
            self.block(leaf.start // LANES), block_count(leaf.stop - leaf.start), self.d,
            self.measure, self.p, &self.gaps[leaf.start],
            &self.owners[leaf.start] if self.keeps_owners else NULL,
        )
        leaf.pending, leaf.gap = 0, -1
        for i in range(leaf.start, leaf.stop):
            if self.gaps[i] > leaf.gap:
                leaf.worst, leaf.gap = i, self.gaps[i]
        leaf.worst = self.rows[leaf.worst]
        self.nodes[index] = leaf

    cdef int settle_due(self, Py_ssize_t count) except -1 nogil:
        """Apply `settle` to the first `count` leaves of `due`, checking for Ctrl-C."""
        cdef Py_ssize_t work, start, stop = 0
        cdef Node* leaf
        while stop < count:
            start, work = stop, 0
            while stop < count and work < CHUNK_WORK:
                leaf = &self.nodes[self.due[stop]]
                work += (leaf.stop - leaf.start) * leaf.pending * self.d
                stop += 1
            parallel_for(settle_leaf, <void*>self, start, stop, self.threads_for(work))
            self.count_work(work)
        return 0

    cdef int count_work(self, Py_ssize_t work) except -1 nogil:
        self.work += work
        if self.work % CHUNK_WORK < work:
            check_interrupt()
        return 0

    cdef int restart(self, Py_ssize_t k, bint keeps_owners) except -1:
        """Forget all centres, and make room for k."""
        cdef Py_ssize_t index
        self.centres, self.keeps_owners = np.empty((k, self.d)), keeps_owners
        self.gaps[:] = INFINITY
        for index in range(self.node_count):
            self.nodes[index].pending, self.nodes[index].gap = 0, INFINITY
        return 0

    cdef int add_centre(self, Py_ssize_t row, Py_ssize_t slot) except -1 nogil:
        """Make a row of X centre number `slot`, and bring every node's `worst` up to date."""
        cdef Py_ssize_t i = 0, index, count = 1, due = 0
        cdef const double* point = &self.X[row, 0]
        cdef const double* worst
        cdef Node* node
        memcpy(&self.centres[slot, 0], point, self.d * sizeof(double))
        self.visited[0] = 0
        while i < count:
            node = &self.nodes[self.visited[i]]
            if node.child:
                for index in range(node.child, node.child + 2):
                    if self.measure_node(point, index) < self.nodes[index].gap:
                        self.visited[count] = index
                        count += 1
            else:
                self.pending[self.visited[i], node.pending] = slot
                node.pending += 1
                worst = &self.X[node.worst, 0]
                if node.pending == PENDING or self.measure_box(point, worst, worst) < node.gap:
                    self.due[due] = self.visited[i]
                    due += 1
            i += 1
        self.settle_due(due)
        for i in range(count - 1, -1, -1):
            node = &self.nodes[self.visited[i]]
            if node.child:
                node.gap = -1
                for index in range(node.child, node.child + 2):
                    take_if_worse(node, self.nodes[index].worst, self.nodes[index].gap)
        return self.count_work(16 * count * self.d)

    cdef int place(self, const int64_t[::1] centres) except -1:
        """Give every point its gap and its owner among the rows `centres`."""
        cdef Py_ssize_t i, due = 0
        self.restart(centres.shape[0], True)
        with nogil:
            for i in range(centres.shape[0]):
                self.add_centre(centres[i], i)
            for i in range(self.node_count):
                if self.nodes[i].pending:
                    self.due[due] = i
                    due += 1
            self.settle_due(due)
        return self.count_work(4 * self.n)

    def extend(self, int64_t[::1] chosen, Py_ssize_t given, advance):
        """Fill chosen[given:] (OUT) with the rows farthest from those before them; given >= 1.

        Returns the rows filled in all, which are fewer if every gap reaches 0. It calls
        `advance(rows)` periodically.
        """
        cdef Py_ssize_t slot = 0, reported = 0
        cdef int64_t report_at = self.work + 16 * CHUNK_WORK
        self.restart(chosen.shape[0], False)
        with nogil:
            while slot < chosen.shape[0]:
                if slot >= given:
                    if self.nodes[0].gap == 0:
                        break
                    chosen[slot] = self.nodes[0].worst
                self.add_centre(chosen[slot], slot)
                slot += 1
                if self.work > report_at:
                    with gil:
                        advance(slot - reported)
                    reported, report_at = slot, self.work + 16 * CHUNK_WORK
        advance(chosen.shape[0] - reported)
        return slot

    def assign(self, const int64_t[::1] centres):
        """Each row's distance to the nearest of the rows `centres`, and which of them that is."""
        gaps, owners = np.empty(self.n), np.empty(self.n, np.int64)
        cdef double[::1] gap_view = gaps
        cdef int64_t[::1] owner_view = owners
        cdef Py_ssize_t i
        self.place(centres)
        for i in range(self.blocks * LANES):
            gap_view[self.rows[i]] = self.length(self.gaps[i])
            owner_view[self.rows[i]] = self.owners[i]
        return gaps, owners

    def farthest_in_cells(self, const int64_t[::1] centres):
        """For each of the rows `centres`, the farthest row of its cell, and how far that is."""
        rows, reach = np.array(centres), np.zeros(centres.shape[0])
        cdef double[::1] reach_view = reach
        cdef int64_t[::1] row_view = rows
        cdef Py_ssize_t i, owner
        self.place(centres)
        for i in range(self.blocks * LANES):
            owner = self.owners[i]
            if self.gaps[i] > reach_view[owner]:
                row_view[owner], reach_view[owner] = self.rows[i], self.gaps[i]
        for i in range(centres.shape[0]):
            reach_view[i] = self.length(reach_view[i])
        return rows, reach

    def within(self, const double[::1] point, double radius):
        """The rows nearer than `radius` to a (d,) point, and their distances."""
        # The owners and gaps serve as scratch: every other method reinitialises them.
        cdef Py_ssize_t found = self.gather(0, &point[0], radius, 0)
        return np.array(self.owners[:found]), np.array(self.gaps[:found])

    cdef Py_ssize_t gather(
        self, Py_ssize_t index, const double* point, double radius, Py_ssize_t found
    ) noexcept nogil:
        """Append a node's rows within `radius` to the scratch arrays, and return the new count.

        Leaves are visited from left to right, so the output never overwrites unread entries.
        """
        cdef Node* node = &self.nodes[index]
        cdef Py_ssize_t i
        cdef double distance
        if self.length(self.measure_node(point, index)) >= radius:
            return found
        if node.child:
            found = self.gather(node.child, point, radius, found)
            return self.gather(node.child + 1, point, radius, found)
        self.measure_range(point, node.start, node.stop, &self.gaps[0])
        self.work += (node.stop - node.start) * self.d
        for i in range(node.start, node.stop):
            distance = self.gaps[i]
            self.owners[found], self.gaps[found] = self.rows[i], distance
            found += distance < radius
        return found
