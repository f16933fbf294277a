"""The separation of Korobov lattices on the torus, and the stripes in their pairs of columns."""

import numpy as np

from libc.stdint cimport INT64_MAX, int32_t, int64_t

from interrupt cimport check_interrupt
from pool cimport parallel_for


cdef extern from "lattice.h" nogil:
    int64_t ds_shortest(
        int32_t* point, const int32_t* z, Py_ssize_t d, int32_t n,
        int64_t first, int64_t stop, int64_t shortest, int64_t enough,
    )

cdef enum:
    CACHE_LINE = 16  # entries left between the rows that different threads write
    THREAD_WORK = 200_000  # coordinates below which a second thread costs more than it saves

cdef struct Walks:
    int32_t* points
    const int32_t* z
    int64_t* shortest
    Py_ssize_t d
    int64_t n, first, stop, enough


cdef void walk_on(void* job, Py_ssize_t k) noexcept nogil:
    """Scan lattice k for its shortest distance, from point `first` to point `stop`."""
    cdef Walks* w = <Walks*>job
    w.shortest[k] = ds_shortest(
        w.points + k * (w.d + CACHE_LINE), w.z + k * w.d, w.d, <int32_t>w.n,
        w.first, w.stop, w.shortest[k], w.enough,
    )


def squared_separations(
    int64_t n,
    Py_ssize_t d,
    const int64_t[::1] multipliers,  # IN
    int64_t enough,
    int64_t[::1] out,  # OUT
    int threads,
):
    """Fill `out` (m,) with n^2 times the squared separation for each of the `multipliers` (m,).

    A lattice that is no better than `enough` may get any value up to `enough`.
    Needs 2 <= n <= 2^30 and d n^2 / 4 < 2^63.
    """
    cdef Py_ssize_t m = multipliers.shape[0], k, j
    cdef int32_t[:, ::1] z = np.ones((m, d), np.int32)
    cdef int32_t[:, ::1] points = np.zeros((m, d + CACHE_LINE), np.int32)
    cdef int64_t steps = max(1, (1 << 24) // (m * (d + 8)))
    cdef Walks walks = Walks(&points[0, 0], &z[0, 0], &out[0], d, n, 1, 1, enough)
    if m * n * d < THREAD_WORK:
        threads = 1
    out[:] = INT64_MAX
    with nogil:
        for k in range(m):
            for j in range(1, d):
                z[k, j] = <int32_t>(z[k, j - 1] * multipliers[k] % n)
        while walks.first <= n // 2:  # points i and n - i are mirror images
            walks.stop = min(walks.first + steps, n // 2 + 1)
            parallel_for(walk_on, &walks, 0, m, threads)
            walks.first = walks.stop
            check_interrupt()


cdef int64_t shortest_wave(int64_t n, int64_t b) noexcept nogil:
    """The least r^2 + q^2, not 0, for which r = +-q b modulo n. Euclid's algorithm visits it."""
    cdef int64_t r = b, q = 1, r_before = n, q_before = 0, times, least = n * n
    while r > 0 and q * q < least:
        least = min(least, r * r + q * q)
        times = <int32_t>r_before // <int32_t>r
        r, r_before = r_before - times * r, r
        q, q_before = q_before + times * q, q
    return min(least, r * r + q * q)


cdef int64_t common_factor(int64_t a, int64_t b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a


def squared_stripe_counts(
    int64_t n,
    Py_ssize_t d,
    const int64_t[::1] multipliers,  # IN
    int64_t enough,
    int64_t[::1] out,  # OUT
):
    """Fill `out` (m,) with 1 / w^2, w being the widest empty stripe in any pair of columns.

    A lattice that is no better than `enough` may get any value up to `enough`.
    Needs n <= 2^30 and d >= 2.
    """
    cdef Py_ssize_t k, left, _apart
    cdef int64_t a, modulus, power, shared, least, work = 0
    with nogil:
        for k in range(multipliers.shape[0]):
            a, modulus, least = multipliers[k], n, INT64_MAX
            # Columns j and j + s are the plane lattice (1, a^s) modulo n / gcd(a^j, n).
            for left in range(d - 1):
                power = 1
                for _apart in range(d - 1 - left):
                    power = power * a % modulus
                    least = min(least, shortest_wave(modulus, power))
                    work += 1
                    if least <= enough:
                        break
                shared = common_factor(modulus, a)
                if shared == 1 or least <= enough:
                    break
                modulus //= shared
            out[k] = least
            if work > 1 << 18:
                work = 0
                check_interrupt()
