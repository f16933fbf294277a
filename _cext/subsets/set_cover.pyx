"""Weighted local search for set cover: k centres that cover every witness (a chosen point).

The weight of each uncovered witness grows whenever a swap fails to lower the uncovered weight.
A slot is a position in the list of centres.
"""

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from interrupt cimport check_interrupt
from stream cimport random_below

import numpy as np

cdef enum:
    MAX_TRIED = 256  # the most candidates, and the most centres, that one step looks at
    CHUNK_WORK = 4_000_000  # list entries between two checks for Ctrl-C


cdef class Cover:
    """Which of m witnesses each of n candidates covers, and a search among the candidates.

    Witness w has the candidates options[starts[w]:starts[w + 1]], at the matching `distances`.
    Those nearer than `radius` cover it.
    """

    cdef Py_ssize_t m, k, fixed, open_count
    cdef Py_ssize_t cheapest, newest  # the slots of the least useful and of the latest centre
    cdef Py_ssize_t dropped  # the candidate that the last swap removed
    cdef int64_t[::1] option_starts, options  # the candidates that cover each witness
    cdef int64_t[::1] member_starts, members  # the witnesses of each candidate
    cdef int64_t[::1] centres, weights
    cdef int64_t[::1] counts, slot_sums  # the number and slot sum of each witness's centres
    # A witness's state is the slot of its only centre, k if it has none, or k + 1 if several.
    cdef int64_t[::1] states
    cdef int64_t[::1] losses  # the total weight in each state
    cdef int64_t[::1] saved  # `losses` over one candidate's witnesses; zero between uses
    cdef int64_t[::1] open_list, open_places  # the uncovered witnesses
    cdef uint64_t random
    cdef readonly int64_t work  # list entries read so far

    def __init__(
        self,
        const int64_t[::1] starts,
        const int64_t[::1] options,
        const double[::1] distances,
        Py_ssize_t n,
        double radius,
    ):
        cdef Py_ssize_t w, i, c, size = 0
        self.m = starts.shape[0] - 1
        self.option_starts = np.zeros(self.m + 1, np.int64)
        self.options = np.empty(options.shape[0] + 1, np.int64)
        self.member_starts = np.zeros(n + 2, np.int64)
        for w in range(self.m):
            for i in range(starts[w], starts[w + 1]):
                self.options[size] = options[i]
                size += distances[i] < radius
            self.option_starts[w + 1] = size
        for i in range(size):
            self.member_starts[self.options[i] + 2] += 1
        for c in range(n):
            self.member_starts[c + 2] += self.member_starts[c + 1]
        self.members = np.empty(size + 1, np.int64)
        for w in range(self.m):
            for i in range(self.option_starts[w], self.option_starts[w + 1]):
                c = self.options[i] + 1
                self.members[self.member_starts[c]] = w
                self.member_starts[c] += 1
        self.work = options.shape[0] + size + n

    def search(
        self, int64_t[::1] centres, Py_ssize_t fixed, int64_t[::1] weights, int64_t budget,
        uint64_t seed,
    ):
        """Swap centres until they cover every witness (True) or `work` reaches the budget (False).

        centres : (k,) IN/OUT candidates, of which the first `fixed` < k stay.
        weights : (m,) IN/OUT.
        """
        cdef Py_ssize_t w, slot
        cdef int64_t step = 0, check_at = CHUNK_WORK
        self.centres, self.weights, self.random = centres, weights, seed
        self.k, self.fixed = centres.shape[0], fixed
        self.counts, self.slot_sums = np.zeros((2, self.m), np.int64)
        self.losses, self.saved = np.zeros((2, self.k + 2), np.int64)
        self.open_list, self.open_places = np.tile(np.arange(self.m, dtype=np.int64), (2, 1))
        self.states, self.open_count = np.full(self.m, self.k, np.int64), self.m
        self.cheapest, self.newest, self.dropped = fixed, -1, -1
        with nogil:
            for w in range(self.m):
                self.losses[self.k] += weights[w]
            for slot in range(self.k):
                self.place(slot, +1)
            while self.open_count and self.work < budget:
                self.swap(step)
                step += 1
                if self.work > check_at:
                    check_at = self.work + CHUNK_WORK
                    check_interrupt()
        return self.open_count == 0

    cdef void place(self, Py_ssize_t slot, int sign) noexcept nogil:
        """Update the coverage for adding (sign +1) or removing (-1) the centre in a slot."""
        cdef Py_ssize_t i, w, last, state, centre = self.centres[slot]
        for i in range(self.member_starts[centre], self.member_starts[centre + 1]):
            w = self.members[i]
            self.counts[w] += sign
            self.slot_sums[w] += sign * slot
            state = self.slot_sums[w] if self.counts[w] == 1 else self.k + 1
            if self.counts[w] == 0:
                state = self.k
                self.open_list[self.open_count], self.open_places[w] = w, self.open_count
                self.open_count += 1
            elif self.states[w] == self.k:
                self.open_count -= 1
                last = self.open_list[self.open_count]
                self.open_list[self.open_places[w]] = last
                self.open_places[last] = self.open_places[w]
            self.losses[self.states[w]] -= self.weights[w]
            self.losses[state] += self.weights[w]
            self.states[w] = state
        self.work += 2 * (self.member_starts[centre + 1] - self.member_starts[centre])

    cdef Py_ssize_t cheapest_slot(self, int64_t step) noexcept nogil:
        """The centre whose removal uncovers the least weight, other than the newest if possible.

        Where there are many, each step compares the last answer with only some of them.
        """
        cdef Py_ssize_t _, movable = self.k - self.fixed
        cdef Py_ssize_t count = min(movable, <Py_ssize_t>MAX_TRIED)
        cdef Py_ssize_t slot = self.fixed + step * count % movable, cheapest = self.cheapest
        cdef int64_t least = INT64_MAX if cheapest == self.newest else self.losses[cheapest]
        for _ in range(count):
            if self.losses[slot] < least and slot != self.newest:
                cheapest, least = slot, self.losses[slot]
            slot = slot + 1 if slot + 1 < self.k else self.fixed
        self.work += count + 50
        self.cheapest = cheapest
        return cheapest

    cdef void swap(self, int64_t step) noexcept nogil:
        """Cover a random uncovered witness by the swap that leaves the least weight uncovered.

        A tabu rule forbids removing the centre just added, and adding the one just removed.
        """
        cdef Py_ssize_t i, j, w, c, slot, state
        cdef Py_ssize_t best_slot = -1, best = -1, ties = 0, k = self.k
        cdef int64_t loss, change, best_change = INT64_MAX
        cdef int64_t* saved = &self.saved[0]
        cdef const int64_t* losses = &self.losses[0]
        cdef const int64_t* states = &self.states[0]
        cdef const int64_t* weights = &self.weights[0]
        cdef const int64_t* members = &self.members[0]
        cdef Py_ssize_t target = self.open_list[random_below(&self.random, self.open_count)]
        cdef Py_ssize_t first = self.option_starts[target]
        cdef Py_ssize_t count = self.option_starts[target + 1] - first
        cdef Py_ssize_t start, stop
        cdef Py_ssize_t cheapest = self.cheapest_slot(step), newest = self.newest

        for j in range(min(count, <Py_ssize_t>MAX_TRIED)):
            i = random_below(&self.random, count) if count > MAX_TRIED else j
            c = self.options[first + i]
            if c == self.dropped:
                continue
            start, stop = self.member_starts[c], self.member_starts[c + 1]
            self.work += stop - start + 8
            for i in range(start, stop):
                saved[states[members[i]]] += weights[members[i]]
            # Only a centre that shares a witness with c can be cheaper to drop than `cheapest`.
            change, slot, loss = -saved[k], cheapest, losses[cheapest] - saved[cheapest]
            saved[k], saved[k + 1] = 0, 0
            for i in range(min(k, stop - start)):
                state = i if k <= stop - start else states[members[start + i]]
                if losses[state] - saved[state] < loss:
                    if self.fixed <= state < k and state != newest:
                        slot, loss = state, losses[state] - saved[state]
                saved[state] = 0
            change += loss
            if change <= best_change:
                ties = ties + 1 if change == best_change else 1
                if random_below(&self.random, ties) == 0:
                    best, best_slot, best_change = c, slot, change

        self.newest, self.dropped = best_slot, -1
        if best >= 0:
            self.place(best_slot, -1)
            self.dropped = self.centres[best_slot]
            self.centres[best_slot] = best
            self.place(best_slot, +1)
        if best_change >= 0:
            for i in range(self.open_count):
                w = self.open_list[i]
                self.weights[w] += 1
            self.losses[k] += self.open_count
            self.work += self.open_count
