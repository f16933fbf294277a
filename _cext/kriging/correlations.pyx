"""The correlations of a Gaussian process between points and runs, and sums over the runs."""

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from interrupt cimport check_interrupt
from pool cimport parallel_for
from tiles cimport LANES, block_count, packed_index

import numpy as np


cdef extern from "extended.h" nogil:
    ctypedef struct Runs "ds_runs":
        const double* packed
        const int64_t* ends
        const double* sizes
        double whole
        Py_ssize_t blocks, columns, variables, stride
        int twice_nu
    const double LARGEST_FACTORED "DS_LARGEST_FACTORED"
    void ds_factor(const Runs* runs, const double* point, double* out)
    void ds_correlate(const Runs* runs, const double* point, Py_ssize_t blocks, double* out)
    void ds_derivatives(const Runs* runs, const double* point, double* out)
    void ds_shepard(const Runs* runs, const double* point, double* out)
    void ds_inner(const double* a, const double* b, Py_ssize_t blocks, double* out)
    void ds_extended_sum(const Runs* runs, const double* point, const double* weights, double* out)

ctypedef const double* Point

cdef enum:
    LINE = 8  # doubles in a cache line
    CHUNK_WORK = 4_000_000  # coordinates between two checks for Ctrl-C
    THREAD_WORK = 250_000  # coordinates that repay the waking of a thread


cdef struct Job:
    # One row of `out`, for one point. `scratch` belongs to the calling thread.
    void (*fill)(const Job* job, Py_ssize_t row, Point point, double* scratch) noexcept nogil
    const Runs* runs
    Py_ssize_t n, derivatives  # the runs, and the rows that ds_derivatives writes
    const double* points
    const double* vectors  # `count` rows of a value for each run, padded to whole blocks
    const int64_t* which  # the derivative that goes with each vector
    const double* matrix  # a row of n weights for each point, or NULL
    Py_ssize_t count
    double* out
    double* scratch
    Py_ssize_t scratch_size, first, stop, parts


cdef void fill_matrix(const Job* job, Py_ssize_t row, Point point, double* scratch) noexcept nogil:
    ds_correlate(job.runs, point, job.runs.blocks, scratch)
    memcpy(job.out + row * job.n, scratch, job.n * sizeof(double))


cdef void fill_lower(const Job* job, Py_ssize_t row, Point point, double* scratch) noexcept nogil:
    ds_correlate(job.runs, point, block_count(row + 1), scratch)
    memcpy(job.out + row * job.n, scratch, (row + 1) * sizeof(double))


cdef void fill_sum(const Job* job, Py_ssize_t row, Point point, double* scratch) noexcept nogil:
    ds_correlate(job.runs, point, job.runs.blocks, scratch)
    ds_inner(scratch, job.vectors, job.runs.blocks, job.out + row)


cdef void fill_precise(const Job* job, Py_ssize_t row, Point point, double* scratch) noexcept nogil:
    ds_extended_sum(job.runs, point, job.vectors, job.out + row)


cdef void fill_shepard(const Job* job, Py_ssize_t row, Point point, double* scratch) noexcept nogil:
    cdef Py_ssize_t j, blocks = job.runs.blocks
    ds_shepard(job.runs, point, scratch)
    for j in range(job.count):
        ds_inner(scratch, job.vectors + j * blocks * LANES, blocks, job.out + row * job.count + j)


cdef void fill_slopes(const Job* job, Py_ssize_t row, Point point, double* scratch) noexcept nogil:
    cdef Py_ssize_t j, blocks = job.runs.blocks, width = blocks * LANES
    cdef double* weights = scratch + job.derivatives * width
    cdef double* out = job.out + row * (job.count + job.derivatives)
    ds_derivatives(job.runs, point, scratch)
    for j in range(job.count):
        ds_inner(scratch + job.which[j] * width, job.vectors + j * width, blocks, out + j)
    if job.matrix != NULL:
        memcpy(weights, job.matrix + row * job.n, job.n * sizeof(double))
        for j in range(job.derivatives):
            ds_inner(scratch + j * width, weights, blocks, out + job.count + j)


cdef inline Py_ssize_t whole_lines(Py_ssize_t count) noexcept nogil:
    return (count + LINE - 1) // LINE * LINE


cdef double[::1] aligned_zeros(Py_ssize_t count):
    """Zeros that begin on a cache line. A vector load that straddles two costs double."""
    cdef double[::1] zeros = np.zeros(count + LINE)
    cdef Py_ssize_t first = (LINE - <size_t>&zeros[0] // sizeof(double) % LINE) % LINE
    return zeros[first:first + count]


cdef void fill_part(void* context, Py_ssize_t part) noexcept nogil:
    cdef const Job* job = <const Job*>context
    cdef Py_ssize_t row, size = job.stop - job.first
    cdef double* factored = job.scratch + part * job.scratch_size
    cdef Point point
    for row in range(size * part // job.parts, size * (part + 1) // job.parts):
        point = job.points + (job.first + row) * job.runs.columns
        if job.runs.stride > job.runs.columns:
            ds_factor(job.runs, point, factored)
            point = factored
        job.fill(job, job.first + row, point, factored + whole_lines(job.runs.stride))


cdef class Correlations:
    """The correlations with n runs, whose (n, c) coordinates Z are in length scales.

    `twice_nu` is 3, 5 or 9 for Matern's correlations, and 0 for the Gaussian one. `ends` has one
    past the last column of each variable. `sizes` has an entry for each variable for the
    ANOVA correlation, and none for the radial one. Points A are (m, c), like Z.
    """

    cdef double[::1] packed
    cdef const int64_t[::1] ends
    cdef const double[::1] sizes
    cdef Runs runs
    cdef Py_ssize_t n, derivatives

    def __init__(
        self, const double[:, ::1] Z, int twice_nu, const int64_t[::1] ends, const double[::1] sizes
    ):
        cdef Py_ssize_t i, k, columns = Z.shape[1]
        self.n, self.ends, self.sizes = Z.shape[0], ends, sizes
        self.derivatives = columns + sizes.shape[0]
        self.runs.blocks, self.runs.columns = block_count(self.n), columns
        self.runs.twice_nu, self.runs.stride = twice_nu, columns
        if sizes.shape[0] and twice_nu and np.abs(Z).max() * twice_nu**0.5 < LARGEST_FACTORED:
            self.runs.stride = 3 * columns
        cdef double[::1] factored = np.empty(3 * columns)
        self.packed = aligned_zeros(self.runs.blocks * LANES * self.runs.stride)
        for i in range(self.n):
            if self.runs.stride > columns:
                ds_factor(&self.runs, &Z[i, 0], &factored[0])
            for k in range(self.runs.stride):
                self.packed[packed_index(i, k, self.runs.stride)] = (
                    Z[i, k] if k < columns else factored[k]
                )
        self.runs.packed, self.runs.ends = &self.packed[0], &ends[0]
        self.runs.variables, self.runs.sizes, self.runs.whole = ends.shape[0], NULL, 1
        if sizes.shape[0]:
            self.runs.sizes, self.runs.whole = &sizes[0], 0
            for k in range(sizes.shape[0]):
                self.runs.whole += sizes[k] * (1 + self.runs.whole)

    cdef object run(self, Job* job, const double[:, ::1] A, Py_ssize_t width, vectors, int threads):
        """An (m, width) array, filled by the job. `vectors` has a row of n values for each."""
        cdef Py_ssize_t m = A.shape[0], padded = self.runs.blocks * LANES
        cdef Py_ssize_t work = padded * (self.runs.columns + 8)
        cdef Py_ssize_t chunk = max(1, CHUNK_WORK // work) * threads
        result = np.zeros((m, width))
        if m == 0:
            return result
        cdef double[:, ::1] out = result, rows
        if vectors is not None and len(vectors):
            filled = np.asarray(aligned_zeros(len(vectors) * padded)).reshape(-1, padded)
            filled[:, :self.n] = vectors
            rows = filled
            job.vectors, job.count = &rows[0, 0], rows.shape[0]
        threads = <int>max(1, min(threads, m * work // THREAD_WORK))
        job.scratch_size = padded * (1 + self.derivatives * (job.fill == fill_slopes))
        job.scratch_size += whole_lines(self.runs.stride)
        cdef double[::1] scratch = aligned_zeros(threads * job.scratch_size)
        job.runs, job.n, job.derivatives = &self.runs, self.n, self.derivatives
        job.points, job.out, job.scratch, job.parts = &A[0, 0], &out[0, 0], &scratch[0], threads
        with nogil:
            while job.stop < m:
                if job.stop:
                    check_interrupt()
                job.first, job.stop = job.stop, min(m, job.stop + chunk)
                parallel_for(fill_part, job, 0, threads, threads)
        return result

    def matrix(self, const double[:, ::1] A, int threads, bint lower=False):
        """The (m, n) correlations. With `lower`, A is Z and only the lower triangle is filled."""
        cdef Job job = no_job()
        job.fill = fill_lower if lower else fill_matrix
        return self.run(&job, A, self.n, None, threads)

    def sums(self, const double[:, ::1] A, weights, int threads, bint extended=False):
        """`matrix(A) @ weights`. With `extended` it is computed with twice as many digits."""
        cdef Job job = no_job()
        job.fill = fill_precise if extended else fill_sum
        return self.run(&job, A, 1, weights[None], threads)[:, 0]

    def shepard_sums(self, const double[:, ::1] A, vectors, int threads):
        """The (m, count) sums of the (count, n) vectors, weighted by 1 / distance^6."""
        cdef Job job = no_job()
        job.fill = fill_shepard
        return self.run(&job, A, len(vectors), vectors, threads)

    def slopes(
        self, const double[:, ::1] A, const int64_t[::1] which, vectors,
        const double[:, ::1] weights, int threads,
    ):
        """Sums over the runs of D[j], the (m, n) derivatives of `matrix(A)`.

        D[j] is the derivative in the points' coordinate j, and D[c + j] that in the logarithm of
        size j. The first result has the columns `D[which[j]] @ vectors[j]`. The second has the
        columns `(D[j] * weights).sum(axis=1)`, for (m, n) weights, or zeros if they are None.
        """
        cdef Job job = no_job()
        cdef Py_ssize_t count = which.shape[0]
        job.fill = fill_slopes
        if count:
            job.which = &which[0]
        if weights is not None and A.shape[0]:
            job.matrix = &weights[0, 0]
        both = self.run(&job, A, count + self.derivatives, vectors, threads)
        return both[:, :count], both[:, count:]


cdef inline Job no_job() noexcept:
    cdef Job job
    job.vectors, job.which, job.matrix, job.count, job.stop = NULL, NULL, NULL, 0, 0
    return job
