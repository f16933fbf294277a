"""Tabu search for a two-level fraction with few short words.

A column is a bit mask of base factors, and a word is a set of columns whose XOR is 0. The table
`subsets[v, t]` counts the sets of t columns of the design whose XOR is v. So its row 0 is the
word-length pattern, and adding column c would make `subsets[c, t - 1]` new words of length t.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint64_t

from interrupt cimport check_interrupt
from stream cimport random_below

cdef enum:
    WIDTH = 14  # the table has the lengths 0 .. 13
    NOTHING = 0  # stands for the missing half of a move that only adds or only removes
    MOVES_BETWEEN_CHECKS = 1 << 22

LONGEST_WORD = WIDTH - 1

ctypedef uint64_t Row[WIDTH]

ctypedef struct Move:
    int64_t leaving
    int64_t entering
    Py_ssize_t ties  # how many moves as good as this have been seen
    Row pattern  # after the move


cdef void add_column(Row* subsets, int64_t runs, int longest, int64_t column) noexcept nogil:
    cdef int64_t v
    cdef int t
    for v in range(runs):
        if v < v ^ column:
            for t in range(longest, 0, -1):
                subsets[v][t] += subsets[v ^ column][t - 1]
                subsets[v ^ column][t] += subsets[v][t - 1]


cdef void remove_column(Row* subsets, int64_t runs, int longest, int64_t column) noexcept nogil:
    cdef int64_t v
    cdef int t
    for v in range(runs):
        if v < v ^ column:
            for t in range(1, longest + 1):
                subsets[v][t] -= subsets[v ^ column][t - 1]
                subsets[v ^ column][t] -= subsets[v][t - 1]


cdef inline void consider(
    const Row* subsets, int longest, int64_t leaving, int64_t entering, Move* best, uint64_t* state
) noexcept nogil:
    """Make this move the `best` if it leads to less aberration. Ties are broken at random."""
    # Rows 0, leaving, entering and both of the table without the leaving column,
    # worked out one length at a time, because most moves fail at the first.
    cdef uint64_t kept = 1, lost = 0, gained = 0, partner = 0
    cdef int64_t both = entering ^ leaving
    cdef Row pattern
    cdef bint better = best.ties == 0
    cdef int t
    for t in range(1, longest + 1):
        if leaving == NOTHING:
            pattern[t] = subsets[0][t] + subsets[entering][t - 1]
        else:
            kept, lost = subsets[0][t] - lost, subsets[leaving][t] - kept
            pattern[t] = kept if entering == NOTHING else kept + gained
            gained, partner = subsets[entering][t] - partner, subsets[both][t] - gained
        if not better:
            if pattern[t] > best.pattern[t]:
                return
            better = pattern[t] < best.pattern[t]
    best.ties = 1 if better else best.ties + 1
    if better or random_below(state, best.ties) == 0:
        best.leaving, best.entering = leaving, entering
        for t in range(1, longest + 1):
            best.pattern[t] = pattern[t]


cdef bint less_aberration(
    const uint64_t* first, const uint64_t* second, int longest
) noexcept nogil:
    cdef int t
    for t in range(1, longest + 1):
        if first[t] != second[t]:
            return first[t] < second[t]
    return False


def tabu_search(
    uint8_t[::1] chosen, const int64_t[::1] pool, Py_ssize_t d, int longest, int64_t steps,
    uint64_t seed,
):
    """Grow or shrink a design greedily to d columns, then swap columns and keep the best met.

    Parameters
    ----------
    chosen : (runs,), input and output
        1 for each column of the design. `runs` is a power of two, and column 0 is never chosen.
    pool : (at least d,), input
        The distinct columns, from 1 to runs - 1, that may be used. It includes the chosen ones.
    longest : input
        The longest words that count: at most LONGEST_WORD, and their number must fit 64 bits.
    steps : input
        The number of swaps.
    """
    cdef int64_t runs = chosen.shape[0], step = 0, column, moves = 0
    cdef uint64_t[:, ::1] table = np.zeros((runs, WIDTH), dtype=np.uint64)
    cdef uint64_t[::1] record = np.full(WIDTH, 2**64 - 1, dtype=np.uint64)
    cdef uint8_t[::1] inside = np.array(chosen)
    cdef int64_t[::1] frozen_until = np.zeros(runs, dtype=np.int64)
    cdef int64_t[::1] leavers = np.empty(runs, dtype=np.int64)
    cdef int64_t[::1] enterers = np.empty(runs, dtype=np.int64)
    cdef Row* subsets = <Row*>&table[0, 0]
    cdef Py_ssize_t size = 0, leaver_count, enterer_count, i, j
    cdef Move best
    with nogil:
        subsets[0][0] = 1
        for column in range(runs):
            if inside[column]:
                add_column(subsets, runs, longest, column)
                size += 1
        while True:
            if size == d:
                if less_aberration(subsets[0], &record[0], longest):
                    record[:] = table[0]
                    chosen[:] = inside
                if step == steps or d == pool.shape[0]:
                    break
                step += 1
            leaver_count = enterer_count = 0
            for i in range(pool.shape[0]):
                column = pool[i]
                if frozen_until[column] <= step and inside[column]:
                    leavers[leaver_count] = column
                    leaver_count += 1
                elif frozen_until[column] <= step:
                    enterers[enterer_count] = column
                    enterer_count += 1
            if size < d:
                leavers[0], leaver_count = NOTHING, 1
            elif size > d:
                enterers[0], enterer_count = NOTHING, 1
            best.ties = 0
            for i in range(leaver_count):
                for j in range(enterer_count):
                    consider(subsets, longest, leavers[i], enterers[j], &best, &seed)
            if best.ties == 0:
                continue  # every column on one side is tabu: wait until one is released
            if size == d:
                frozen_until[best.entering] = step + 2 + random_below(&seed, 3)
                frozen_until[best.leaving] = step + 2 + random_below(&seed, 10)
            if best.leaving != NOTHING:
                remove_column(subsets, runs, longest, best.leaving)
                inside[best.leaving] = False
                size -= 1
            if best.entering != NOTHING:
                add_column(subsets, runs, longest, best.entering)
                inside[best.entering] = True
                size += 1
            moves += leaver_count * enterer_count + runs
            if moves >= MOVES_BETWEEN_CHECKS:
                moves = 0
                check_interrupt()
