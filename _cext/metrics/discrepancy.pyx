"""L2 discrepancies: D^2 = c^d - 2/n sum_i prod_k g(x_ik) + 1/n^2 sum_ij prod_k K(x_ik, x_jk).

For a good plan the three terms agree to ten digits or more, so they are added as double-doubles.
"""

from cpython.mem cimport PyMem_Free
from libc.math cimport fabs, frexp, ldexp, sqrt

from l2_kinds cimport CENTERED, L2_STAR, MIXTURE, UNANCHORED, WRAPAROUND, constant, single
from tiles cimport LANES, aligned, block_count, block_size, for_each_block, packed_index, zeros
from wide cimport Wide, exact_sum, over, plus, times, wide

ctypedef void (*TileSum)(
    const double* own, Py_ssize_t rows, const double* block, Py_ssize_t columns,
    const double* vertex, double* sums,
) noexcept nogil

cdef extern from "discrepancy.h":
    const TileSum ds_first_side_products, ds_larger_side_products
    const TileSum ds_both_sides_products, ds_parabola_products

KINDS = ("centered", "wraparound", "mixture", "l2_star", "unanchored")


cdef struct Job:
    TileSum tile_sum
    Py_ssize_t n, d
    double* packed  # two values for each coordinate, as discrepancy.h takes them
    double* vertex  # (d,)
    Wide* block_sums


cdef inline double diagonal(int kind, double x) noexcept nogil:
    """The one-dimensional kernel on its diagonal, K(x, x)."""
    if kind == CENTERED:
        return 1 + fabs(x - 0.5)
    if kind == WRAPAROUND:
        return 1.5
    if kind == MIXTURE:
        return 1.875 - fabs(x - 0.5) / 2
    return 1 - x if kind == L2_STAR else x * (1 - x)


cdef inline void pack(int kind, double x, double root, double* u) noexcept nogil:
    """Store the two values from which discrepancy.h makes K, scaled by root^2."""
    cdef double* v = u + LANES
    cdef double square = root * root
    if kind == CENTERED:
        u[0], v[0] = square * max(1.0, 0.5 + x), square * max(1.0, 1.5 - x)
    elif kind == WRAPAROUND:
        u[0], v[0] = root * x, square * 0.625
    elif kind == MIXTURE:  # twice K, which saves a multiplication
        u[0], v[0] = root * x, square * (1.59375 - fabs(x - 0.5) / 2)
    elif kind == L2_STAR:
        u[0] = square * (1 - x)
    else:
        u[0], v[0] = root * x, root * (1 - x)


cdef void sum_block(
    const void* data, Py_ssize_t own, Py_ssize_t first, Py_ssize_t last
) noexcept nogil:
    """Add up K over one block's pairs with the later blocks, and half its pairs with itself."""
    cdef const Job* job = <const Job*>data
    cdef double sums[LANES]
    cdef double high[LANES]
    cdef double low[LANES]
    cdef Py_ssize_t block, lane, stride = 2 * LANES * job.d
    cdef Wide step, total = job.block_sums[own]
    for lane in range(LANES):
        high[lane] = low[lane] = 0
    for block in range(max(own, first), last):
        job.tile_sum(
            job.packed + own * stride, block_size(job.n, own), job.packed + block * stride,
            job.d, job.vertex, sums,
        )
        for lane in range(block_size(job.n, block)):
            step = exact_sum(high[lane], sums[lane] * (0.5 if block == own else 1))
            high[lane] = step.high
            low[lane] += step.low
    for lane in range(block_size(job.n, own)):
        total = plus(total, Wide(high[lane], low[lane]))
    job.block_sums[own] = total


def l2_discrepancy(const double[:, ::1] X, int kind, int threads, advance):
    """The discrepancy KINDS[kind] of X (n, d), which lies in the unit cube.

    `advance` is called with the number of blocks of rows that have been finished.
    """
    cdef Py_ssize_t i, k, n = X.shape[0], d = X.shape[1], blocks = block_count(n)
    cdef double* memory = zeros(3 * n + 2 * blocks + d + 2 * blocks * LANES * d + 8)
    cdef Wide* singles = <Wide*>memory
    cdef double* diagonals = memory + 2 * n
    cdef Job job = Job(ds_larger_side_products, n, d, NULL, NULL, <Wide*>(diagonals + n))
    cdef Wide c = constant(kind), first = wide(1), second = wide(0), third = wide(0)
    cdef double largest, root, scale, doubling = 2 if kind == MIXTURE else 1
    cdef int exponent, halvings = 0
    job.vertex = diagonals + n + 2 * blocks
    job.packed = aligned(job.vertex + d)
    if kind == WRAPAROUND or kind == MIXTURE:
        job.tile_sum = ds_parabola_products
    elif kind == L2_STAR:
        job.tile_sum = ds_first_side_products
    elif kind == UNANCHORED:
        job.tile_sum = ds_both_sides_products
    for i in range(n):
        singles[i], diagonals[i] = wide(1), 1
    for k in range(d):
        # Each column is scaled by a power of 4 that keeps the largest product near 1, so that
        # thousands of dimensions neither overflow nor underflow.
        largest = first.high * c.high
        for i in range(n):
            diagonals[i] *= diagonal(kind, X[i, k])
            largest = max(largest, diagonals[i])
        frexp(largest * doubling, &exponent)
        root = ldexp(1, -(exponent // 2))
        scale = root * root * doubling
        halvings += 2 * (exponent // 2) - (kind == MIXTURE)
        first = times(first, Wide(c.high * scale, c.low * scale))
        job.vertex[k] = root * (0.75 if kind == MIXTURE else 0.5)
        for i in range(n):
            diagonals[i] *= scale
            singles[i] = times(singles[i], single(kind, X[i, k], c))
            singles[i] = Wide(singles[i].high * scale, singles[i].low * scale)
            pack(kind, X[i, k], root, job.packed + packed_index(i, 2 * k, 2 * d))
    try:
        for_each_block(sum_block, &job, blocks, blocks, 2.0 * (d + 1), threads, advance)
        for i in range(n):
            second = plus(second, singles[i])
        for i in range(blocks):
            third = plus(third, job.block_sums[i])
    finally:
        PyMem_Free(memory)
    first = plus(first, over(plus(over(second, -1), over(third, n)), n / 2.0))
    return ldexp(sqrt(ldexp(max(first.high, 0), halvings & 1)), halvings >> 1)
