"""The double sum of an L2 discrepancy in n log^(d - 1) n steps, by sorting.

For x <= y each kind has K(x, y) = f(x) + f(y) + a(x) b(y), and f is 0 for three of them. In a
product of such K each column gives f of the first point, f of the second, or the ordered part.
This module sums one such term over all pairs. One ordered column is swept, a second is kept in a
Fenwick tree, and any further ones are bisected recursively, as in Heinrich's algorithm.
"""

cimport cython
from libc.math cimport frexp, ldexp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from interrupt cimport check_interrupt
from l2_kinds cimport CENTERED, L2_STAR, MIXTURE, WRAPAROUND, constant, single
from wide cimport Wide, exact_product, exact_sum, plus, times, wide

import numpy as np

cdef enum:
    MOST_COLUMNS = 4
    REPORT_EVERY = 262144  # items swept between two checks for Ctrl-C

cdef double LARGEST_WEIGHT = 16  # no factor is over 2


cdef struct Item:  # a point; items are always listed in the order of the swept column
    Wide weight
    int32_t row
    int32_t side  # with two sides, only pairs from opposite ones count
    int32_t ranks[MOST_COLUMNS - 1]  # in the other ordered columns, among the items of its list


cdef struct Sums:  # sums of weight * a and weight * b, as exact leading parts and remainders
    double a, a_rest, b, b_rest


cdef inline Wide lesser_factor(int kind, double x) noexcept nogil:
    """The factor a(x) of the smaller coordinate in K(x, y) = f(x) + f(y) + a(x) b(y)."""
    if kind == CENTERED:
        return exact_sum(0.5, max(x, 0.5))
    return wide(1 if kind == L2_STAR else 2 * x if kind == WRAPAROUND else x)


cdef inline Wide greater_factor(int kind, double y) noexcept nogil:
    """The factor b(y) of the larger coordinate in K(x, y) = f(x) + f(y) + a(x) b(y)."""
    if kind == CENTERED:
        return exact_sum(1.5, -min(y, 0.5))
    return exact_sum(1.5 if kind == MIXTURE else 1, -y)


cdef inline Wide own_part(int kind, double x) noexcept nogil:
    """The additive term f(x) of the wrap-around or the mixture kernel."""
    if kind == WRAPAROUND:
        return plus(exact_sum(0.75, -x), exact_product(x, x))
    if x < 0.5:
        return plus(exact_sum(0.8125, -x / 2), exact_product(x / 2, x))
    return plus(exact_sum(1.0625, -x), exact_product(x / 2, x))


cdef inline Py_ssize_t slot(Py_ssize_t node) noexcept nogil:
    """The index of a Fenwick tree node, padded so that the busiest nodes avoid cache conflicts."""
    return node + 2 * (node >> 7) + 2 * (node >> 13)


cdef inline void add(Sums* total, const Sums* more) noexcept nogil:
    total.a += more.a
    total.a_rest += more.a_rest
    total.b += more.b
    total.b_rest += more.b_rest


@cython.final
cdef class PairSum:
    """The ordered columns `X` (n, m) of a term, their rows sorted by the first of them."""

    cdef const double[:, ::1] X
    cdef int kind
    cdef Py_ssize_t swept
    cdef Wide total
    cdef object report
    cdef list memory
    cdef Item* spare[MOST_COLUMNS]  # a list for each column that is bisected
    cdef Sums* trees
    cdef int32_t* below

    cdef void* reserve(self, Py_ssize_t size) except NULL:
        cdef double[::1] block = np.empty(size // 8 + 1)
        self.memory.append(block)
        return &block[0]

    cdef int count_swept(self) except -1 nogil:
        self.swept += 1
        if self.swept == REPORT_EVERY:
            self.swept = 0
            check_interrupt()
            with gil:
                self.report(REPORT_EVERY)
        return 0

    cdef int sweep_one(self, const Item* items, Py_ssize_t count, int flip) except -1 nogil:
        """Add the pairs of a term with one ordered column. A partner's side is side ^ flip."""
        cdef Wide passed[2]
        cdef Wide part
        cdef Py_ssize_t i
        cdef double x
        passed[0] = passed[1] = wide(0)
        for i in range(count):
            x = self.X[items[i].row, 0]
            part = times(items[i].weight, greater_factor(self.kind, x))
            self.total = plus(self.total, times(part, passed[items[i].side ^ flip]))
            part = times(items[i].weight, lesser_factor(self.kind, x))
            passed[items[i].side] = plus(passed[items[i].side], part)
            self.count_swept()
        return 0

    cdef int sweep_two(self, const Item* items, Py_ssize_t count, int flip) except -1 nogil:
        """Add the pairs of a term with two ordered columns, using Fenwick trees over the second."""
        cdef Sums passed[2]
        cdef Sums own, lower
        cdef Sums* tree
        cdef const Item* item
        cdef Wide a, b, part, under, above
        cdef Py_ssize_t i, at, size = slot(count) + 1
        cdef int exponent
        # (x + coarse) - coarse rounds x to a grid so coarse that sums of such values are exact.
        frexp(LARGEST_WEIGHT * count, &exponent)
        cdef double coarse = ldexp(1.5, exponent)
        memset(self.trees, 0, (flip + 1) * size * sizeof(Sums))
        memset(passed, 0, sizeof(passed))
        for i in range(count):
            item = items + i
            a = lesser_factor(self.kind, self.X[item.row, 1])
            b = greater_factor(self.kind, self.X[item.row, 1])
            tree, at = self.trees + (item.side ^ flip) * size, item.ranks[0]
            lower = Sums(0, 0, 0, 0)
            while at:
                add(&lower, tree + slot(at))
                at &= at - 1
            own = passed[item.side ^ flip]
            under = times(exact_sum(lower.a, lower.a_rest), b)
            above = times(exact_sum(own.b - lower.b, own.b_rest - lower.b_rest), a)
            part = times(item.weight, greater_factor(self.kind, self.X[item.row, 0]))
            self.total = plus(self.total, times(part, plus(under, above)))

            part = times(item.weight, lesser_factor(self.kind, self.X[item.row, 0]))
            a, b = times(part, a), times(part, b)
            own.a, own.b = (a.high + coarse) - coarse, (b.high + coarse) - coarse
            own.a_rest, own.b_rest = (a.high - own.a) + a.low, (b.high - own.b) + b.low
            add(&passed[item.side], &own)
            tree, at = self.trees + item.side * size, item.ranks[0] + 1
            while at <= count:
                add(tree + slot(at), &own)
                at += at & -at
            self.count_swept()
        return 0

    cdef void rerank(self, Item* items, Py_ssize_t count, Py_ssize_t ranks,
                     Py_ssize_t earlier) noexcept nogil:
        """Renumber from 0 the first `ranks` ranks of items taken from a list of size `earlier`."""
        cdef Py_ssize_t i, k
        for k in range(ranks):
            memset(self.below, 0, (earlier + 1) * sizeof(int32_t))
            for i in range(count):
                self.below[items[i].ranks[k] + 1] = 1
            for i in range(earlier):
                self.below[i + 1] += self.below[i]
            for i in range(count):
                items[i].ranks[k] = self.below[items[i].ranks[k]]

    cdef int add_pairs(self, Item* items, Py_ssize_t count, Py_ssize_t m, int flip) except -1 nogil:
        """Add each pair of the items once, in their first m columns. This reorders the list."""
        if count < 2:
            return 0
        if m == 1:
            return self.sweep_one(items, count, flip)
        if m == 2:
            return self.sweep_two(items, count, flip)
        cdef Item* spare = self.spare[m - 1]
        cdef Py_ssize_t i, taken, lesser_count, half = count // 2, k = m - 2
        cdef int side
        cdef bint is_greater
        cdef double x
        # Across the cut, the last column's order is known, and its factors join the weights.
        for side in range(flip + 1):
            taken = lesser_count = 0
            for i in range(count):
                is_greater = items[i].ranks[k] >= half
                if not flip or items[i].side ^ is_greater == side:
                    x, spare[taken] = self.X[items[i].row, m - 1], items[i]
                    spare[taken].side = is_greater
                    spare[taken].weight = times(
                        items[i].weight,
                        greater_factor(self.kind, x) if is_greater else lesser_factor(self.kind, x),
                    )
                    taken, lesser_count = taken + 1, lesser_count + (not is_greater)
            if 0 < lesser_count < taken:
                if taken < count:
                    self.rerank(spare, taken, k, count)
                self.add_pairs(spare, taken, m - 1, 1)
        taken = 0
        for i in range(count):
            if items[i].ranks[k] < half:
                items[i - taken] = items[i]
            else:
                spare[taken], taken = items[i], taken + 1
        memcpy(items + half, spare, taken * sizeof(Item))
        self.rerank(items, half, k + 1, count)
        self.rerank(items + half, taken, k + 1, count)
        self.add_pairs(items, half, m, flip)
        return self.add_pairs(items + half, taken, m, flip)


cdef inline Wide own_parts(int kind, const double[:, ::1] X, Py_ssize_t row) noexcept nogil:
    """The product of f over a row."""
    cdef Wide product = wide(1)
    cdef Py_ssize_t k
    for k in range(X.shape[1]):
        product = times(product, own_part(kind, X[row, k]))
    return product


def ordered_term(
    int kind, const double[:, ::1] ordered, const int64_t[:, ::1] ranks,
    const double[:, ::1] first, const double[:, ::1] second, report,
):
    """One term of the product, summed over all i and j, as two floats that add up to it.

    ordered : (n, m), m <= 4, sorted by its first column. ranks : (n, m - 1), of its other columns.
    first, second : (n, any). The columns that give f of point i, and of point j.
    `report` is called periodically with the number of items swept since its last call.
    """
    cdef Py_ssize_t n = ordered.shape[0], m = ordered.shape[1], i, k
    cdef int flip = first.shape[1] + second.shape[1] > 0, side
    cdef Py_ssize_t count = n * (flip + 1)
    cdef Wide diagonal = wide(0), other = wide(0), part
    if m == 0:
        for i in range(n):
            diagonal = plus(diagonal, own_parts(kind, first, i))
            other = plus(other, own_parts(kind, second, i))
        part = times(diagonal, other)
        return part.high, part.low
    cdef PairSum pairs = PairSum()
    pairs.X, pairs.kind, pairs.report, pairs.memory = ordered, kind, report, []
    cdef Item* items = <Item*>pairs.reserve(count * sizeof(Item))
    cdef Item* item = items
    if m > 1:
        k = (1 + (flip or m > 2)) * (slot(count) + 1)
        pairs.trees = <Sums*>pairs.reserve(k * sizeof(Sums))
        pairs.below = <int32_t*>pairs.reserve((count + 1) * sizeof(int32_t))
    for k in range(2, m):
        pairs.spare[k] = <Item*>pairs.reserve(count * sizeof(Item))
    with nogil:
        for i in range(n):
            for side in range(flip + 1):
                item.row, item.side = i, side
                item.weight = own_parts(kind, second, i) if side else own_parts(kind, first, i)
                for k in range(m - 1):
                    item.ranks[k] = ranks[i, k] * (flip + 1) + side
                item += 1
            if not flip:  # with two sides, the pair of a point with itself is already counted
                part = wide(1)
                for k in range(m):
                    part = times(part, lesser_factor(kind, ordered[i, k]))
                    part = times(part, greater_factor(kind, ordered[i, k]))
                diagonal = plus(diagonal, part)
        pairs.add_pairs(items, count, m, flip)
    report(pairs.swept)
    part = plus(times(pairs.total, wide(2 - flip)), diagonal)
    return part.high, part.low


def single_terms(int kind, const double[:, ::1] X):
    """c^d n^2 - 2 n sum_i prod_k g(x_ik), as two floats that add up to it."""
    cdef Py_ssize_t n = X.shape[0], i, k, _column
    cdef Wide c = constant(kind), power = wide(n), total = wide(0), product
    for _column in range(X.shape[1]):
        power = times(power, c)
    for i in range(n):
        product = wide(-2)
        for k in range(X.shape[1]):
            product = times(product, single(kind, X[i, k], c))
        total = plus(total, product)
    total = times(plus(power, total), wide(n))
    return total.high, total.low
