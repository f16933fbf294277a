"""Give each of n strata its own one of n Latin bins, in every dimension.

A `Run` is the range of consecutive bins that a stratum overlaps in one column.
Positions are measured in bins, so that bin b is [b, b + 1). The caller keeps n below 2^30: with
32-bit entries the random swaps of a million strata stay in the cache.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from interrupt cimport check_interrupt
from stream cimport random_below, random_bits, substream


cdef extern from * nogil:
    """
    #if defined(__GNUC__)
    #define ds_prefetch(address) __builtin_prefetch(address, 1)
    #else
    #define ds_prefetch(address) ((void)0)
    #endif
    """
    void ds_prefetch(const void* address)

cdef enum:
    AHEAD = 32  # a power of 2

# An overlap smaller than this share of a bin is taken for a rounding error.
cdef double SLIVER = 1e-5
# Points keep this far from a bin's edges, so that rounding cannot carry them across.
cdef double MARGIN = 2.0 ** -49


cdef struct Run:
    # The bins that a stratum meets, from `first` to `last` inclusive.
    int32_t first
    int32_t last
    int32_t stratum


cdef struct Sides:
    # One column of the strata's corners.
    const double* lower
    const double* upper
    Py_ssize_t stride
    Py_ssize_t n


cdef inline int poll(Py_ssize_t step) except -1 nogil:
    return check_interrupt() if step & 0xFFFFF == 0xFFFFF else 0


cdef inline Run run_of(Sides sides, Py_ssize_t stratum, bint exact) noexcept nogil:
    """A stratum's bins. For the approximate method `last` holds its centre, in half bins."""
    cdef double low = sides.lower[stratum * sides.stride] * sides.n
    cdef double high = sides.upper[stratum * sides.stride] * sides.n
    cdef Run run
    run.stratum = <int32_t>stratum
    run.first = <int32_t>min(low + SLIVER, sides.n - 1.0)
    run.last = max(run.first, <int32_t>(high - SLIVER)) if exact else <int32_t>(low + high + 0.5)
    return run


cdef int sort_by_last(
    const Run* runs, Run* out, Py_ssize_t n, int32_t* ends, Py_ssize_t keys, uint64_t* state
) except -1 nogil:
    """A counting sort that leaves ties in random order. `ends` is scratch for `keys` counts."""
    cdef Py_ssize_t i, key, other, begin = 0
    for key in range(keys):
        ends[key] = 0
        poll(key)
    for i in range(n):
        ends[runs[i].last] += 1
        poll(i)
    for key in range(keys):
        ends[key], begin = <int32_t>begin, begin + ends[key]
        poll(key)
    for i in range(n):
        out[ends[runs[i].last]] = runs[i]
        ends[runs[i].last] += 1
        poll(i)
    begin = 0
    for i in range(1, n):
        begin = begin if out[i].last == out[begin].last else i
        other = begin + random_below(state, i - begin + 1)
        out[i], out[other] = out[other], out[i]
        poll(i)
    return 0


cdef int earliest_deadline(
    const Run* queue, Run* holders, Py_ssize_t n, int32_t* next_free
) except -1 nogil:
    """Give each run in turn its first free bin. Returns 0 if one finds none, else 1."""
    cdef Py_ssize_t i, free
    for i in range(n + 1):
        next_free[i] = <int32_t>i
        poll(i)
    for i in range(n):
        free = queue[i].first
        while next_free[free] != free:
            next_free[free] = next_free[next_free[free]]
            free = next_free[free]
        if free > queue[i].last:
            return 0
        holders[free], next_free[free] = queue[i], <int32_t>(free + 1)
        poll(i)
    return 1


cdef inline double weight(Sides sides, Run run, Py_ssize_t bin) noexcept nogil:
    """p (1 - p), up to a factor, where p is the share of the stratum that lies in the bin."""
    cdef double low = sides.lower[run.stratum * sides.stride] * sides.n
    cdef double high = sides.upper[run.stratum * sides.stride] * sides.n
    cdef double overlap = min(high, bin + 1.0) - max(low, <double>bin)
    return overlap * (high - low - overlap)


cdef inline void exchange(int32_t* a, int32_t* b, bint wanted) noexcept nogil:
    """Swap by a mask, since a branch could not be predicted."""
    cdef int32_t difference = (a[0] ^ b[0]) & -<int32_t>wanted
    a[0] ^= difference
    b[0] ^= difference


cdef inline Py_ssize_t proposal(const Run* run, uint64_t bits) noexcept nogil:
    """A random bin of the run, from the upper 32 bits."""
    return run.first + <Py_ssize_t>((bits >> 32) * <uint64_t>(run.last - run.first + 1) >> 32)


cdef inline void propose_swap(
    Sides sides, Run* holders, Py_ssize_t here, uint64_t bits
) noexcept nogil:
    """Propose to swap bin `here` with another of its stratum, by the Metropolis-Hastings rule.

    A matching's probability tends to the product of its weights. With p (1 - p) for a weight (the
    Bethe approximation) a stratum gets each bin with a probability close to p.
    """
    cdef Run* mine = &holders[here]
    cdef Py_ssize_t there = proposal(mine, bits)
    cdef Run* theirs = &holders[there]
    cdef int64_t my_bins = mine.last - mine.first + 1, their_bins = theirs.last - theirs.first + 1
    cdef int64_t draw = <uint32_t>bits * their_bins
    # The room left at either end of the bins that both runs share.
    cdef int64_t below = max(mine.first, theirs.first), above = min(mine.last, theirs.last)
    below, above = min(here, there) - below, above - max(here, there)
    cdef int64_t room = min(below, above)
    cdef bint accept = (room | ((my_bins << 32) - 1 - draw)) >= 0
    if room == 0:
        # Only the end of a run can be a bin that the stratum covers in part.
        accept = (
            draw * weight(sides, mine[0], here) * weight(sides, theirs[0], there)
            < (my_bins << 32) * weight(sides, mine[0], there) * weight(sides, theirs[0], here)
        )
    exchange(&mine.first, &theirs.first, accept)
    exchange(&mine.last, &theirs.last, accept)
    exchange(&mine.stratum, &theirs.stratum, accept)


cdef int swap_sweep(Sides sides, Run* holders, uint64_t* state) except -1 nogil:
    """Propose a swap for every bin, and fetch each partner from memory well before its turn."""
    cdef uint64_t bits[AHEAD]
    cdef uint64_t stream = state[0]
    cdef Py_ssize_t step, turn
    for step in range(sides.n + AHEAD):
        turn = step & (AHEAD - 1)
        if step >= AHEAD:
            propose_swap(sides, holders, step - AHEAD, bits[turn])
        if step < sides.n:
            bits[turn] = random_bits(&stream)
            ds_prefetch(&holders[proposal(&holders[step], bits[turn])])
        poll(step)
    state[0] = stream
    return 0


cdef inline double place(Sides sides, Py_ssize_t stratum, int32_t bin, double share) noexcept nogil:
    """The point at `share` of the way through the bin's part of the stratum, or else all of it."""
    cdef double low = sides.lower[stratum * sides.stride]
    cdef double high = sides.upper[stratum * sides.stride]
    cdef double left = max(low, <double>bin / sides.n + MARGIN)
    cdef double right = min(high, (bin + 1.0) / sides.n - MARGIN)
    if left > right:
        left, right = low, high
    return min(left + share * (right - left), right)


def latinize_strata(
    const double[:, ::1] lower,  # IN
    const double[:, ::1] upper,  # IN
    bint exact,
    int sweeps,
    uint64_t seed,
    double[:, ::1] points,  # IN OUT
):
    """Turn `points` (n, d) from fractions in [0, 1] into points in both stratum and bin.

    `lower` and `upper` (n, d) lie in the unit cube. If `exact`, every stratum meets its bin, and
    the matching is randomised by `sweeps` rounds of swaps; otherwise bins go by order of centres.
    Returns the first dimension that has no exact matching, or -1.
    """
    cdef Py_ssize_t n = lower.shape[0], d = lower.shape[1], i, j, failed = -1
    cdef Py_ssize_t keys = n + 1 if exact else 2 * n + 1
    cdef int32_t[:, ::1] scratch = np.empty((2, 3 * n), np.int32)
    cdef int32_t[::1] counts = np.empty(keys, np.int32)
    cdef Run* runs = <Run*>&scratch[0, 0]
    cdef Run* queue = <Run*>&scratch[1, 0]
    cdef Run* holders = runs if exact else queue
    cdef int32_t* bins = &counts[0]
    cdef Sides sides
    cdef uint64_t state
    with nogil:
        for j in range(d):
            sides.lower, sides.upper, sides.stride, sides.n = &lower[0, j], &upper[0, j], d, n
            state = substream(seed, j)
            for i in range(n):
                runs[i] = run_of(sides, i, exact)
                poll(i)
            sort_by_last(runs, queue, n, &counts[0], keys, &state)
            if exact:
                if not earliest_deadline(queue, holders, n, &counts[0]):
                    failed = j
                    break
                for _ in range(sweeps):
                    swap_sweep(sides, holders, &state)
            for i in range(n):
                bins[holders[i].stratum] = <int32_t>i
                poll(i)
            for i in range(n):
                points[i, j] = place(sides, i, bins[i], points[i, j])
                poll(i)
            if (j + 1) * n >> 16 > j * n >> 16:
                check_interrupt()
    return failed
