"""A box around each point, by splitting at the mean (Wessing's variant of Wu and Witten's)."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from interrupt cimport check_interrupt
from stream cimport random_below


cdef Py_ssize_t longest_side(
    const double* rows, Py_ssize_t count, Py_ssize_t d, const double* low, const double* high,
    const double* widths, uint64_t* stream,
) noexcept nogil:
    """The longest side along which the rows differ, ties broken at random, or -1 if none."""
    cdef Py_ssize_t axis = -1, ties = 0, i, k
    cdef double longest = -1, side
    for k in range(d):
        side = (high[k] - low[k]) * widths[k]
        if side < longest * (1 - 1e-12):
            continue
        i = 1
        while i < count and rows[i * d + k] == rows[k]:
            i += 1
        if i < count:
            ties = 1 if side > longest * (1 + 1e-12) else ties + 1
            if ties == 1 or random_below(stream, ties) == 0:
                longest, axis = side, k
    return axis


cdef Py_ssize_t split_rows(
    double* rows, int64_t* order, Py_ssize_t count, Py_ssize_t d, Py_ssize_t axis, double* cut,
) noexcept nogil:
    """Put the rows up to the mean first and count them. The cut is midway between the groups."""
    cdef Py_ssize_t below = 0, i, k
    cdef double mean = 0, least = INFINITY, most = -INFINITY, value
    cdef bint first
    for i in range(count):
        value = rows[i * d + axis]
        mean, least, most = mean + value, min(least, value), max(most, value)
    mean /= count
    if not least <= mean < most:  # rounding must not leave a side empty
        mean = least
    for i in range(count):
        value = rows[i * d + axis]
        first = value <= mean
        least, most = max(least, value * first), min(most, value + first)
        for k in range(d):
            rows[i * d + k], rows[below * d + k] = rows[below * d + k], rows[i * d + k]
        order[i], order[below] = order[below], order[i]
        below += first
    cut[0] = (least + most) / 2
    return below


def mean_split(
    const double[:, ::1] points,  # IN (n, d), in the unit cube
    const double[::1] widths,  # IN (d,): the true length of each side of the cube
    uint64_t seed,
    double[:, ::1] lower,  # OUT (n, d)
    double[:, ::1] upper,  # OUT (n, d)
):
    """Partition the unit cube. Of equal points one gets the box, the others a degenerate one."""
    cdef Py_ssize_t n = points.shape[0], d = points.shape[1], start = 0, work = 0
    cdef Py_ssize_t count, axis, below, i, k
    cdef double cut
    cdef double[:, ::1] rows = np.array(points)
    cdef int64_t[::1] order = np.arange(n, dtype=np.int64)
    # The size and the box of a group of rows are stored at the index of its first row.
    cdef int64_t[::1] sizes = np.full(n, n, dtype=np.int64)
    cdef double[:, ::1] low = np.zeros((n, d)), high = np.ones((n, d))
    with nogil:
        while start < n:
            count, axis = sizes[start], -1
            if count > 1:
                axis = longest_side(
                    &rows[start, 0], count, d, &low[start, 0], &high[start, 0], &widths[0], &seed)
            if axis < 0:
                for i in range(start, start + count):
                    for k in range(d):
                        lower[order[i], k] = low[i, k] if i == start else rows[i, k]
                        upper[order[i], k] = high[i, k] if i == start else rows[i, k]
                start += count
                continue
            below = split_rows(&rows[start, 0], &order[start], count, d, axis, &cut)
            sizes[start], sizes[start + below] = below, count - below
            for k in range(d):
                low[start + below, k], high[start + below, k] = low[start, k], high[start, k]
            high[start, axis] = low[start + below, axis] = cut
            work += count * d
            if work > 10_000_000:
                work = 0
                check_interrupt()
