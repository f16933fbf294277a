"""The Voronoi cell that each probe falls in, by comparing it with every site."""

from libc.stdint cimport int64_t

from interrupt cimport check_interrupt
from pool cimport parallel_for
from site_loops cimport ds_reach, least_at

import numpy as np


cdef struct Batch:
    const double* sites
    const double* probes
    int64_t* owners
    double* squares  # a row of n + PADDING for each piece
    Py_ssize_t n, d, count, pieces


cdef enum:
    PADDING = 16  # keeps two threads off one cache line
    THREAD_WORK = 1_000_000  # coordinates below which a second thread costs more than it saves


cdef void assign_piece(void* job, Py_ssize_t piece) noexcept nogil:
    cdef Batch* batch = <Batch*>job
    cdef double* squares = batch.squares + piece * (batch.n + PADDING)
    cdef Py_ssize_t i, n = batch.n, d = batch.d
    for i in range(batch.count * piece // batch.pieces, batch.count * (piece + 1) // batch.pieces):
        ds_reach(batch.sites, n, n, d, batch.probes + i * d, 1, squares)
        batch.owners[i] = least_at(squares, n)


def nearest_sites(
    const double[:, ::1] sites, const double[:, ::1] probes, int64_t[::1] owners, int threads
):
    """The index of the site nearest to each probe.

    sites : (d, n), IN.  probes : (m, d), IN.  owners : (m,), OUT.
    """
    cdef Py_ssize_t d = sites.shape[0], n = sites.shape[1], m = probes.shape[0]
    cdef Py_ssize_t start = 0, count
    if m * n * d < THREAD_WORK:
        threads = 1
    cdef double[:, ::1] squares = np.empty((threads, n + PADDING))
    cdef Batch batch
    while start < m:
        count = min(m - start, threads * (1 + 2**26 // (n * d + 50)))
        batch = Batch(
            &sites[0, 0], &probes[start, 0], &owners[start], &squares[0, 0], n, d, count, threads
        )
        with nogil:
            parallel_for(assign_piece, &batch, 0, threads, threads)
        start += count
        check_interrupt()
