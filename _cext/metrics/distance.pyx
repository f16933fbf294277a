"""Distances between all pairs of points, reduced tile by tile so that none is stored."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, fabs, pow, sqrt

from tiles cimport (
    LANES,
    TILE,
    aligned,
    block_count,
    block_size,
    for_each_block,
    packed_index,
    zeros,
)


cdef extern from "norms.h" nogil:
    enum:
        DS_SUM, DS_SQUARES, DS_LARGEST, DS_GUARDED, DS_PRODUCT, DS_GEOMETRIC
    void ds_measure_tile(
        const double* points, Py_ssize_t rows, const double* block, Py_ssize_t d,
        int measure, double p, double* tile,
    )
    void ds_lane_minima(const double* tile, Py_ssize_t rows, double* least)
    double ds_power_sum(
        const double* tile, Py_ssize_t rows, double least, double exponent, double negligible
    )

BLOCK = LANES


cdef struct Job:
    const double* rows  # (n_rows, d)
    const double* packed  # n points in blocks
    Py_ssize_t n_rows, n, d
    int measure  # what is computed for a pair: a DS_ constant of norms.h
    double p
    double exponent  # the sum is of (1 / measure)^exponent; 0 for no sum
    bint ascending  # whether the first column is sorted, and only the least measure is wanted
    double* out


cpdef bint powers_are_safe(const double[:, ::1] X, double p) noexcept:
    """Whether every difference of coordinates can be raised to the power p within float64."""
    cdef double size, smallest = INFINITY, largest = 0
    cdef Py_ssize_t i, k
    if p == INFINITY:
        return True
    for i in range(X.shape[0]):
        for k in range(X.shape[1]):
            size = fabs(X[i, k])
            largest = max(largest, size)
            smallest = min(smallest, size if size > 0 else INFINITY)
    # Two different floats differ by at least 1e-16 of the smaller.
    return pow(smallest * 1e-16, p) > 1e-290 and pow(2 * largest, p) < 1e290


cdef class Pairs:
    """The pairs of a row of `rows` with a row of `X`, measured in the Lp norm."""

    cdef Job job
    cdef double* memory

    cdef int load(self, const double[:, ::1] rows, const double[:, ::1] X, double p) except -1:
        cdef Py_ssize_t i, k, n = X.shape[0], d = X.shape[1]
        self.memory = zeros(block_count(n) * LANES * d + 8)
        cdef double* packed = aligned(self.memory)
        for i in range(n):
            for k in range(d):
                packed[packed_index(i, k, d)] = X[i, k]
        self.job = Job(&rows[0, 0], packed, rows.shape[0], n, d, DS_GUARDED, p, 0, False, NULL)
        if p == 1:
            self.job.measure = DS_SUM
        elif p == INFINITY:
            self.job.measure = DS_LARGEST
        elif p == 2 and powers_are_safe(X, 2) and powers_are_safe(rows, 2):
            self.job.measure = DS_SQUARES
        return 0

    cdef double cost(self) noexcept:
        """Roughly the multiplications that one pair needs."""
        cdef bint slow = self.job.measure in (DS_GUARDED, DS_GEOMETRIC)
        cdef bint slow_sum = 2 * self.job.exponent % 1 != 0 or self.job.exponent > 4096
        return self.job.d * (100 if slow else 2) + 10 + 100 * slow_sum

    def __dealloc__(self):
        PyMem_Free(self.memory)


cdef inline Py_ssize_t fill_tile(
    const Job* job, Py_ssize_t row_block, Py_ssize_t block, double* tile
) noexcept nogil:
    """Measure a block of rows against a packed block, and return the number of rows."""
    cdef Py_ssize_t rows = block_size(job.n_rows, row_block), stride = LANES * job.d
    ds_measure_tile(
        job.rows + row_block * stride, rows, job.packed + block * stride, job.d,
        job.measure, job.p, tile,
    )
    return rows


cdef inline double as_distance(const Job* job, double value) noexcept nogil:
    return sqrt(value) if job.measure == DS_SQUARES else value


cdef inline Py_ssize_t pairs_before(Py_ssize_t i, Py_ssize_t n) noexcept nogil:
    return i * (2 * n - i - 1) // 2


cdef void list_block(
    const void* data, Py_ssize_t row_block, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef const Job* job = <const Job*>data
    cdef double tile[TILE]
    cdef double* out
    cdef Py_ssize_t block, row, lane, i
    for block in range(max(row_block, first), last):
        for row in range(fill_tile(job, row_block, block, tile)):
            i = row_block * LANES + row
            out = job.out + pairs_before(i, job.n) + block * LANES - i - 1
            for lane in range(row + 1 if block == row_block else 0, block_size(job.n, block)):
                out[lane] = as_distance(job, tile[row * LANES + lane])


def list_distances(const double[:, ::1] X, double p, double[::1] out, int threads):
    """List the distances of pairs i < j, in order, for as many whole blocks of rows as fit.

    X : (n, d), in.
    out : out. n (n - 1) / 2 long, or as long as the pairs of the first few blocks of rows.
    """
    cdef Py_ssize_t n = X.shape[0], blocks = 0
    if out.shape[0] == 0:
        return
    while blocks < block_count(n) and pairs_before(min(n, (blocks + 1) * LANES), n) <= out.shape[0]:
        blocks += 1
    cdef Pairs pairs = Pairs.__new__(Pairs)
    pairs.load(X, X, p)
    pairs.job.out = &out[0]
    for_each_block(list_block, &pairs.job, blocks, block_count(n), pairs.cost(), threads, None)


cdef void reduce_block(
    const void* data, Py_ssize_t row_block, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """Store the least measure m of a block's pairs, and their sum of (m / measure)^exponent."""
    cdef const Job* job = <const Job*>data
    cdef double tile[TILE]
    cdef double minima[LANES]
    cdef double least = job.out[2 * row_block] if first else INFINITY, before, gap
    cdef double total = job.out[2 * row_block + 1]
    cdef double negligible = pow(1e-290, 1 / job.exponent) if job.exponent else 0
    cdef Py_ssize_t block, rows, row, lane
    for lane in range(LANES):
        minima[lane] = INFINITY
    for block in range(max(row_block, first), last):
        if job.ascending and block > row_block:
            gap = job.rows[block * LANES * job.d] - job.rows[((row_block + 1) * LANES - 1) * job.d]
            if gap > as_distance(job, least):
                break
        rows = fill_tile(job, row_block, block, tile)
        for row in range(rows if block == row_block or (block + 1) * LANES > job.n else 0):
            for lane in range(row + 1 if block == row_block else 0):
                tile[row * LANES + lane] = INFINITY
            for lane in range(block_size(job.n, block), LANES):
                tile[row * LANES + lane] = INFINITY
        ds_lane_minima(tile, rows, minima)
        before = least
        for lane in range(LANES):
            least = min(least, minima[lane])
        if least == 0:
            break
        if job.exponent and least < INFINITY:
            if least < before:
                total *= pow(least / before, job.exponent)
            total += ds_power_sum(tile, rows, least, job.exponent, negligible)
    job.out[2 * row_block] = least
    job.out[2 * row_block + 1] = total


cdef (double, double) reduce_pairs(Pairs pairs, int threads, advance) except *:
    cdef Py_ssize_t block, blocks = block_count(pairs.job.n)
    cdef double least = INFINITY, total = 0
    cdef double* out = zeros(2 * blocks)
    pairs.job.out = out
    try:
        for_each_block(reduce_block, &pairs.job, blocks, blocks, pairs.cost(), threads, advance)
        for block in range(blocks):
            least = min(least, out[2 * block])
        for block in range(blocks if 0 < least < INFINITY else 0):
            total += out[2 * block + 1] * pow(least / out[2 * block], pairs.job.exponent)
    finally:
        PyMem_Free(out)
    return as_distance(&pairs.job, least), total


def closest_and_sum(const double[:, ::1] X, double p, double q, int threads, advance):
    """The least distance m between rows of X (n, d), and the sum of (m / distance)^q.

    `advance` is called with the number of blocks of rows that have been finished.
    """
    cdef Pairs pairs = Pairs.__new__(Pairs)
    pairs.load(X, X, p)
    pairs.job.exponent = q / 2 if pairs.job.measure == DS_SQUARES else q
    return reduce_pairs(pairs, threads, advance)


def closest(const double[:, ::1] X, double p, bint ascending, int threads, advance):
    """The least distance between rows of X (n, d). If column 0 is `ascending`, it skips pairs."""
    cdef Pairs pairs = Pairs.__new__(Pairs)
    pairs.load(X, X, p)
    pairs.job.ascending = ascending
    return reduce_pairs(pairs, threads, advance)[0]


def closest_projection_and_sum(const double[:, ::1] X, int threads, advance):
    """The least distance m between rows of X (n, d), and the sum of (m / distance)^(2 d).

    The distance of a pair is the geometric mean of its absolute coordinate differences, as in the
    MaxPro criterion.
    """
    cdef Py_ssize_t i, k, d = X.shape[1]
    cdef double least, total, low, high, largest_product = 1
    cdef Pairs pairs = Pairs.__new__(Pairs)
    pairs.load(X, X, 1)
    for k in range(d):
        low = high = X[0, k]
        for i in range(X.shape[0]):
            low, high = min(low, X[i, k]), max(high, X[i, k])
        largest_product *= max(high - low, 1)
    if largest_product < 1e280:
        pairs.job.measure, pairs.job.exponent = DS_PRODUCT, 2
        least, total = reduce_pairs(pairs, threads, advance)
        if least > 1e-290 * largest_product:  # then no partial product underflowed
            return pow(least, 1.0 / d), total
    pairs.job.measure, pairs.job.exponent = DS_GEOMETRIC, 2 * d
    return reduce_pairs(pairs, threads, advance)


cdef void nearest_block(
    const void* data, Py_ssize_t block, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    cdef const Job* job = <const Job*>data
    cdef double tile[TILE]
    cdef double minima[LANES]
    cdef double* out = job.out + block * LANES
    cdef Py_ssize_t row_block, lane
    for lane in range(LANES):
        minima[lane] = INFINITY
    for row_block in range(first, last):
        ds_lane_minima(tile, fill_tile(job, row_block, block, tile), minima)
    for lane in range(block_size(job.n, block)):
        out[lane] = min(out[lane] if first else INFINITY, as_distance(job, minima[lane]))


def nearest(
    const double[:, ::1] X, const double[:, ::1] S, double p, double[::1] out, int threads, advance
):
    """The distance from each row of X to the nearest row of S.

    X : (n, d), in. S : (k, d), in. out : (n,), out.
    """
    cdef Pairs pairs = Pairs.__new__(Pairs)
    pairs.load(S, X, p)
    pairs.job.out = &out[0]
    for_each_block(
        nearest_block, &pairs.job, block_count(X.shape[0]), block_count(S.shape[0]), pairs.cost(),
        threads, advance,
    )


def spread_ratio(const double[:, ::1] X, Py_ssize_t step):
    """The largest standard deviation of a column of X[::step], over the least nonzero one.

    It is infinite if a square overflows or underflows, so that the caller computes it safely.
    """
    cdef Py_ssize_t i, k, rows = (X.shape[0] + step - 1) // step
    cdef double offset, total, squares, least = INFINITY, most = 0
    cdef bint varies
    for k in range(X.shape[1]):
        total, squares, varies = 0, 0, False
        for i in range(rows):
            offset = X[i * step, k] - X[0, k]
            total, squares = total + offset, squares + offset * offset
            varies |= offset != 0
        squares -= total * total / rows
        if varies:
            if not 0 < squares < INFINITY:
                return INFINITY
            least, most = min(least, squares), max(most, squares)
    return sqrt(most / least)
