"""Brute-force distances from one point to all the rows of an array."""

from libc.stdint cimport int64_t

from interrupt cimport check_interrupt
from pool cimport parallel_for

import numpy as np

include "blocks.pxi"


cdef extern from "distances.h" nogil:
    double ds_farthest(
        const double* point, const double* packed, Py_ssize_t blocks, Py_ssize_t d,
        int measure, double p,
    )

cdef enum:
    RECENTRE_TRIES = 40  # an exact 1-centre against time; few cells need more tries


cdef struct Reach:
    void* points
    const double* queries
    Py_ssize_t blocks
    double* out


cdef void reach_of(void* context, Py_ssize_t query) noexcept nogil:
    cdef Reach* job = <Reach*>context
    cdef const double* point = job.queries + query * (<Points>job.points).d
    job.out[query] = (<Points>job.points).farthest(point, job.blocks)


cdef class Points(Blocks):
    """The rows of an (n, d) array, packed in their original order."""

    def __init__(self, const double[:, ::1] X, double p, bint guarded):
        cdef Py_ssize_t i
        self.describe(X, p, guarded)
        self.blocks = block_count(self.n)
        self.packed = np.empty(self.blocks * LANES * self.d)
        for i in range(self.blocks * LANES):
            self.store(i, &X[min(i, self.n - 1), 0])

    def distances(self, const double[::1] point):
        """The (n,) distances from a (d,) point."""
        out = np.empty(self.blocks * LANES)
        cdef double[::1] view = out
        with nogil:
            self.measure_range(&point[0], 0, self.n, &view[0])
        return out[:self.n]

    def reach(self, const double[:, ::1] queries, Py_ssize_t count, int threads):
        """How far each of the (m, d) queries is from the farthest of the first `count` rows.

        `count` is rounded up to whole blocks.
        """
        out = np.empty(queries.shape[0])
        cdef double[::1] view = out
        cdef Reach job = Reach(<void*>self, &queries[0, 0], block_count(count), &view[0])
        if queries.shape[0] * count * self.d < THREAD_WORK:
            threads = 1
        with nogil:
            parallel_for(reach_of, &job, 0, queries.shape[0], threads)
        return out

    cdef double farthest(self, const double* point, Py_ssize_t blocks) noexcept nogil:
        return self.length(ds_farthest(point, self.block(0), blocks, self.d, self.measure, self.p))

    def two_nearest(self, const double[:, ::1] queries):
        """The nearest and the second nearest row to each of the (m, d) queries.

        Returns their (2, m) distances and (2, m) row numbers: infinity and -1 where there is none.
        """
        cdef Py_ssize_t q, i, m = queries.shape[0]
        cdef Py_ssize_t chunk = 1 + CHUNK_WORK // (self.blocks * LANES * self.d)
        distances, rows = np.full((2, m), INFINITY), np.full((2, m), -1, np.int64)
        cdef double[:, ::1] least = distances
        cdef int64_t[:, ::1] which = rows
        cdef double[::1] far = np.empty(self.blocks * LANES)
        with nogil:
            for q in range(m):
                self.measure_range(&queries[q, 0], 0, self.n, &far[0])
                for i in range(self.n):
                    if far[i] < least[0, q]:
                        least[1, q], which[1, q] = least[0, q], which[0, q]
                        least[0, q], which[0, q] = far[i], i
                    elif far[i] < least[1, q]:
                        least[1, q], which[1, q] = far[i], i
                if (q + 1) % chunk == 0:
                    check_interrupt()
        return distances, rows

    def recentre(self, const int64_t[::1] starts, int64_t[::1] centres):
        """Move each cell's centre to the member whose greatest distance to the others is least.

        Cell c is the rows from starts[c] up to starts[c + 1], and centres[c] (IN/OUT) is one of
        them. The result is the best member unless finding that takes over RECENTRE_TRIES tries.
        """
        cdef double[::1] far = np.empty(self.blocks * LANES), bound = np.zeros(self.n)
        cdef double[::1] point = np.empty(self.d)
        cdef Py_ssize_t cell, start, stop, trial, witness, i, _, work = 0
        cdef double best
        with nogil:
            for cell in range(centres.shape[0]):
                start, stop = starts[cell], starts[cell + 1]
                trial, best = centres[cell], INFINITY
                for _ in range(RECENTRE_TRIES if stop > start else 0):
                    self.unpack(trial, &point[0])
                    self.measure_range(&point[0], start, stop, &far[0])
                    witness = start
                    for i in range(start, stop):
                        witness = i if far[i] > far[witness] else witness
                    if far[witness] < best:
                        centres[cell], best = trial, far[witness]
                    self.unpack(witness, &point[0])
                    self.measure_range(&point[0], start, stop, &far[0])
                    trial = start
                    for i in range(start, stop):
                        bound[i] = max(bound[i], far[i])
                        trial = i if bound[i] < bound[trial] else trial
                    work += (stop - start + LANES) * self.d
                    if work > CHUNK_WORK:
                        work = 0
                        check_interrupt()
                    if bound[trial] >= best:
                        break

    cdef void unpack(self, Py_ssize_t i, double* point) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.d):
            point[k] = self.packed[packed_index(i, k, self.d)]
