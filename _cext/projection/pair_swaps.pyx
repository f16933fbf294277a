"""Annealing of a table of levels, by swaps within columns, towards even counts of pairs.

Levels are numbered through all the columns, so that `counts[u, v]` is the number of rows that
hold both level u and level v. A table has three kinds of fault: `missing` pairs, whose count is 0;
`crowding`, the sum of count * (count - 1) / 2; and `repeats`, the pairs of equal rows.
"""

from libc.math cimport log, pow
from libc.stdint cimport int32_t, int64_t, uint64_t

from interrupt cimport check_interrupt
from stream cimport random_below, random_bits, random_unit

import numpy as np

cdef enum:
    REPEAT_COST = 4  # enough to outweigh the crowding that one swap usually causes
    STEPS_PER_TEMPERATURE = 256
    CHUNK_WORK = 20_000_000  # entries between two checks for Ctrl-C


cdef struct Faults:
    int64_t missing, crowding, repeats


cdef inline int64_t unevenness(Faults faults) noexcept nogil:
    return faults.crowding + REPEAT_COST * faults.repeats


cdef inline bint is_better(Faults first, Faults second) noexcept nogil:
    if first.missing != second.missing:
        return first.missing < second.missing
    return unevenness(first) < unevenness(second)


cdef class PairSwaps:
    """The rows that may change, and the counts of pairs in these and in any fixed rows.

    Parameters
    ----------
    table : (n, d), input and output
        After `anneal`, the best table met.
    counts : (levels, levels), input, overwritten
        The pairs in the fixed rows.
    due : (d, d), input
        The count that each pair of levels of two columns would at least have, if all were even.
    owners : (levels,), input
        The column of each level, ascending.
    digits, seen : (levels,) and (cells,), input, the second overwritten
        The sum of a row's digits is its cell in `seen`, which counts the fixed rows. With one cell,
        and digits of 0, repeats are not counted.
    """

    cdef Py_ssize_t n, d, levels, short_count
    cdef int32_t[:, ::1] best, table, counts, places
    cdef const int32_t[:, ::1] due
    cdef const int64_t[::1] owners, digits
    cdef int32_t[::1] seen
    cdef int64_t[::1] cells, starts
    cdef int32_t[::1] holders  # the rows with level u are holders[starts[u]:starts[u + 1]]
    cdef int32_t[::1] short, short_places  # the pairs u * levels + v, u < v, below their due
    cdef Faults now, record

    def __init__(self, table, counts, due, owners, digits, seen):
        cdef Py_ssize_t row, a, b, u, v
        self.best, self.table, self.counts, self.due = table, table.copy(), counts, due
        self.owners, self.digits, self.seen = owners, digits, seen
        self.n, self.d, self.levels = len(table), len(due), len(owners)
        order = np.argsort(table, axis=None, kind="stable")
        self.holders = (order // self.d).astype(np.int32)
        self.places = np.argsort(order).astype(np.int32).reshape(table.shape)
        self.starts = np.searchsorted(table.ravel()[order], np.arange(self.levels + 1))
        self.cells = digits[table].sum(axis=1)
        self.short, self.short_places = np.empty((2, self.levels**2), np.int32)
        for row in range(self.n):
            for a in range(self.d):
                for b in range(self.d):
                    self.counts[self.table[row, a], self.table[row, b]] += 1
            if self.seen.shape[0] > 1:
                self.now.repeats += self.seen[self.cells[row]]
                self.seen[self.cells[row]] += 1
            check_interrupt()
        for u in range(self.levels):
            for v in range(u + 1, self.levels):
                if self.owners[u] != self.owners[v]:
                    self.now.missing += self.counts[u, v] == 0
                    self.now.crowding += <int64_t>self.counts[u, v] * (self.counts[u, v] - 1) // 2
                    if self.counts[u, v] < self.due[self.owners[u], self.owners[v]]:
                        self.list_short(u * self.levels + v)
        self.record = self.now

    def faults(self):
        """The missing pairs of the best table, and its crowding with the cost of its repeats."""
        return self.record.missing, unevenness(self.record)

    cdef inline void list_short(self, int32_t pair) noexcept nogil:
        self.short[self.short_count], self.short_places[pair] = pair, self.short_count
        self.short_count += 1

    cdef inline void move_pair(
        self, Py_ssize_t old, Py_ssize_t new, Py_ssize_t other, int32_t due
    ) noexcept nogil:
        """Update the counts for a row whose pair (`old`, `other`) becomes (`new`, `other`)."""
        cdef int32_t place
        if self.counts[old, other] == due:
            self.list_short(min(old, other) * self.levels + max(old, other))
        self.counts[old, other] -= 1
        self.counts[other, old] -= 1
        self.counts[new, other] += 1
        self.counts[other, new] += 1
        if self.counts[new, other] == due:
            place = self.short_places[min(new, other) * self.levels + max(new, other)]
            self.short_count -= 1
            self.short[place] = self.short[self.short_count]
            self.short_places[self.short[place]] = place

    cdef inline Faults change(self, Py_ssize_t i, Py_ssize_t j, Py_ssize_t column) noexcept nogil:
        """The change in cost from swapping the unequal levels of rows i and j in a column."""
        cdef const int32_t* first = &self.table[i, 0]
        cdef const int32_t* second = &self.table[j, 0]
        cdef const int32_t* with_u = &self.counts[first[column], 0]
        cdef const int32_t* with_v = &self.counts[second[column], 0]
        cdef int64_t shift = self.digits[second[column]] - self.digits[first[column]]
        cdef int64_t differs
        cdef int32_t x, y
        cdef Py_ssize_t k
        cdef Faults added = Faults(0, 0, 0)
        for k in range(self.d):
            x, y = first[k], second[k]
            differs = (x != y) & (k != column)
            added.crowding += differs * (with_v[x] + with_u[y] - with_u[x] - with_v[y] + 2)
            added.missing += differs * (
                <int>(with_u[x] == 1) + <int>(with_v[y] == 1)
                - <int>(with_v[x] == 0) - <int>(with_u[y] == 0)
            )
        if shift and self.cells[i] + shift != self.cells[j]:
            added.repeats = self.seen[self.cells[i] + shift] + self.seen[self.cells[j] - shift]
            added.repeats -= self.seen[self.cells[i]] + self.seen[self.cells[j]] - 2
        return added

    cdef void swap(self, Py_ssize_t i, Py_ssize_t j, Py_ssize_t column) noexcept nogil:
        cdef int32_t u = self.table[i, column], v = self.table[j, column]
        cdef int32_t first = self.places[i, column], second = self.places[j, column]
        cdef int64_t shift = self.digits[v] - self.digits[u]
        cdef Py_ssize_t k
        for k in range(self.d):
            if k != column and self.table[i, k] != self.table[j, k]:
                self.move_pair(u, v, self.table[i, k], self.due[column, k])
                self.move_pair(v, u, self.table[j, k], self.due[column, k])
        self.table[i, column], self.table[j, column] = v, u
        self.places[i, column], self.places[j, column] = second, first
        self.holders[first], self.holders[second] = j, i
        self.move_row(i, shift)
        self.move_row(j, -shift)

    cdef inline void move_row(self, Py_ssize_t row, int64_t shift) noexcept nogil:
        self.seen[self.cells[row]] -= 1
        self.cells[row] += shift
        self.seen[self.cells[row]] += 1

    cdef inline Py_ssize_t holder(self, Py_ssize_t level, uint64_t* state) noexcept nogil:
        """A random row with this level, or any row if only fixed rows have it."""
        cdef Py_ssize_t count = self.starts[level + 1] - self.starts[level]
        if count == 0:
            return random_below(state, self.n)
        return self.holders[self.starts[level] + random_below(state, count)]

    def anneal(
        self, int64_t steps, int64_t missing_cost, double hot, double cold, ideal, uint64_t seed,
        advance,
    ):
        """Try `steps` swaps as the temperature falls, or stop at the `ideal` value of `faults`.

        A missing pair costs as much as `missing_cost` of crowding. Three swaps in four aim at a
        pair that is short of its due. Now and then it calls `advance(steps)`. Call it once.
        """
        cdef Faults goal = Faults(ideal[0], ideal[1], 0), added
        cdef int64_t step, cost, chunk = 1 + CHUNK_WORK // self.d
        cdef Py_ssize_t i, j, column, u, v
        cdef uint64_t lot
        cdef double temperature = hot
        cdef bint unsaved = False  # the present table is the best, and `best` does not hold it yet
        with nogil:
            for step in range(steps):
                if not is_better(goal, self.record):
                    break
                if step % STEPS_PER_TEMPERATURE == 0:
                    temperature = hot * pow(cold / hot, <double>step / steps)
                if (step + 1) % chunk == 0:
                    check_interrupt()
                    with gil:
                        advance(chunk)
                lot = random_bits(&seed)
                if self.short_count and lot & 3:
                    u = self.short[random_below(&seed, self.short_count)]
                    u, v = u // self.levels, u % self.levels
                    i, j = self.holder(u, &seed), self.holder(v, &seed)
                    column = self.owners[u if lot & 4 else v]
                else:
                    i, j = random_below(&seed, self.n), random_below(&seed, self.n)
                    column = random_below(&seed, self.d)
                if self.table[i, column] == self.table[j, column]:
                    continue
                added = self.change(i, j, column)
                cost = missing_cost * added.missing + unevenness(added)
                if cost > 0 and cost > -temperature * log(1 - random_unit(&seed)):
                    continue
                if unsaved and is_better(Faults(0, 0, 0), added):
                    self.best[:, :] = self.table
                    unsaved = False
                self.swap(i, j, column)
                self.now.missing += added.missing
                self.now.crowding += added.crowding
                self.now.repeats += added.repeats
                if is_better(self.now, self.record):
                    self.record, unsaved = self.now, True
        advance(steps % chunk)
        if unsaved:
            self.best[:, :] = self.table
