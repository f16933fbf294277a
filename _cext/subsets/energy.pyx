"""Sums of distances, and the exchange of rows that lowers a subset's energy distance."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from interrupt cimport check_interrupt
from stream cimport random_below
from tiles cimport LANES, block_count, block_size, for_each_block, packed_index

import numpy as np


cdef extern from "energy.h" nogil:
    ctypedef struct Metric "ds_metric":
        Py_ssize_t d, flags
        double fine
    void ds_add_points(
        const double* points, Py_ssize_t count, const double* block, Metric metric, double weight,
        double* sums,
    )
    void ds_add_point(
        const double* point, const double* packed, Py_ssize_t blocks, Metric metric, double weight,
        double* sums,
    )
    Py_ssize_t ds_cheapest(
        const double* costs, const double* bars, const double* noise, double temperature,
        Py_ssize_t size,
    )

BLOCK_ROWS = LANES

cdef enum:
    ROOT_COST = 6  # a square root, in multiplications
    CHUNK_WORK = 40_000_000  # coordinates between two checks for Ctrl-C


cdef struct Sums:
    const double* packed
    const double* others
    Py_ssize_t count  # rows of `others`
    const Metric* metric
    bint by_halves
    double* out


cdef void sum_block(
    const void* context, Py_ssize_t block, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef const Sums* job = <const Sums*>context
    cdef Py_ssize_t other, size = LANES * job.metric.d
    cdef bint is_shared
    for other in range(first, last):
        # For each two blocks, one counts their pairs twice. Parity picks it, to balance the load.
        is_shared = job.by_halves and other != block
        if not is_shared or (other + block) % 2 == (other < block):
            ds_add_points(
                job.others + other * size, block_size(job.count, other), job.packed + block * size,
                job.metric[0], 1 + is_shared, job.out + block * LANES,
            )


cdef class Cloud:
    """The rows of an (n, d) array, and Euclidean distances from them.

    The first `flags` columns are one-hot encoded categories. Each distance is increased by the
    penalty `fine` times the squared distance in those columns.
    """

    cdef const double[:, ::1] X
    cdef double[::1] packed
    cdef Py_ssize_t n, blocks, work
    cdef Metric metric

    def __init__(self, const double[:, ::1] X, Py_ssize_t flags=0, double fine=0):
        cdef Py_ssize_t i, k, d = X.shape[1]
        self.X, self.n = X, X.shape[0]
        self.metric.d, self.metric.flags, self.metric.fine = d, flags, fine
        self.blocks = block_count(self.n)
        self.packed = np.zeros(self.blocks * LANES * d)
        for i in range(self.n):
            for k in range(d):
                self.packed[packed_index(i, k, d)] = X[i, k]

    def sums(self, const double[:, ::1] others, int threads, advance, bint by_halves=False):
        """Each row's total distance to the (m, d) others. Long work calls `advance(blocks)`.

        If the others are the rows themselves, `by_halves` uses symmetry to halve the time, and
        only the sum of the result is then meaningful.
        """
        out = np.zeros(self.blocks * LANES)
        cdef double[::1] view = out
        cdef Sums job = Sums(
            &self.packed[0], &others[0, 0], others.shape[0], &self.metric, by_halves, &view[0]
        )
        for_each_block(
            sum_block, &job, self.blocks, block_count(job.count), self.metric.d + ROOT_COST,
            threads, advance,
        )
        return out[:self.n]

    cdef int add_distances(self, Py_ssize_t row, double weight, double* costs) except -1 nogil:
        ds_add_point(&self.X[row, 0], &self.packed[0], self.blocks, self.metric, weight, costs)
        self.work += self.blocks * LANES * (self.metric.d + ROOT_COST)
        if self.work > CHUNK_WORK:
            self.work = 0
            check_interrupt()
        return 0


cdef class Exchange:
    """A subset of a cloud, with `energy` = the sum of its `pulls` - the sum of its distances.

    `pulls` (n,) is k/n times each row's total distance to the data. `rows` (IN/OUT) are distinct,
    and the first `fixed` of them stay. `noise` has at least n + 32 values: each choice reads one
    for every row, starting at a random offset.
    """

    cdef Cloud cloud
    cdef int64_t[::1] rows
    cdef Py_ssize_t fixed
    cdef const double[::1] noise
    cdef double[::1] costs  # the change in energy if each row were added
    cdef double[::1] bars  # infinite for the rows that cannot be chosen, and otherwise 0
    cdef double[::1] trial  # the costs without one row of the subset
    cdef readonly double energy

    def __init__(
        self, Cloud cloud, const double[::1] pulls, int64_t[::1] rows, Py_ssize_t fixed,
        const double[::1] noise,
    ):
        cdef Py_ssize_t slot
        self.cloud, self.rows, self.fixed, self.noise = cloud, rows, fixed, noise
        self.costs, self.bars, self.trial = np.zeros((3, cloud.blocks * LANES))
        self.costs[:cloud.n] = pulls
        self.bars[cloud.n:] = INFINITY
        with nogil:
            for slot in range(rows.shape[0]):
                self.energy += self.costs[rows[slot]]
                self.bars[rows[slot]] = INFINITY
                self.cloud.add_distances(rows[slot], -1, &self.costs[0])

    def sweep(self, double temperature, uint64_t seed):
        """Refill each free slot in turn with the row of least cost + temperature * noise."""
        cdef Py_ssize_t slot, old, new, size = self.costs.shape[0]
        cdef const double* noise
        with nogil:
            for slot in range(self.fixed, self.rows.shape[0]):
                old = self.rows[slot]
                memcpy(&self.trial[0], &self.costs[0], size * sizeof(double))
                self.cloud.add_distances(old, 1, &self.trial[0])
                self.bars[old] = 0
                noise = &self.noise[random_below(&seed, self.noise.shape[0] - size)]
                new = ds_cheapest(&self.trial[0], &self.bars[0], noise, temperature, size)
                self.rows[slot], self.bars[new] = new, INFINITY
                if new != old:
                    self.energy += self.trial[new] - self.trial[old]
                    memcpy(&self.costs[0], &self.trial[0], size * sizeof(double))
                    self.cloud.add_distances(new, -1, &self.costs[0])
