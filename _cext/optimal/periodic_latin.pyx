"""Search among periodic Latin hypercubes, whose columns are modular progressions.

Row i of a column is (start + i * step + (i // period) * jump) mod modulus. With modulus n + 1 the
count leaves out its start, n. With modulus n it would repeat after `period` rows, and the jump
moves it on to unused values. The first column is 0 .. n - 1.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from interrupt cimport check_interrupt
from stream cimport random_below

import numpy as np


ctypedef struct Column:
    int64_t start, step, period, jump, modulus


ctypedef struct Stripes:  # limits on every pair of columns, which must then have no jumps
    double least_square, most_quotients


cdef enum:
    MOST_DRAWS = 2000  # for one even column: more find rarer ones, and give up later
    EUCLID_WORK = 20  # entries that take as long as judging one pair


ctypedef struct Meter:
    int64_t work, checked


cdef inline int spend(Meter* meter, int64_t work) except -1 nogil:
    """Count work done, and let Ctrl-C through now and then."""
    meter.work += work
    if meter.work > meter.checked + 5_000_000:
        meter.checked = meter.work
        check_interrupt()
    return 0


cdef inline int64_t entry(const Column* column, int64_t row) noexcept nogil:
    return (
        column.start + row * column.step + row // column.period * column.jump
    ) % column.modulus


cdef inline int64_t gcd(int64_t a, int64_t b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a


cdef Column random_column(int64_t n, int64_t modulus, bint plain, uint64_t* stream) noexcept nogil:
    """A column that is a permutation of 0 .. n - 1; if `plain`, one without jumps."""
    cdef Column column
    cdef int64_t common
    while True:
        column.step = 1 + random_below(stream, modulus - 1)
        common = gcd(modulus, column.step)
        if common == 1 or (modulus == n and not plain):
            break
    column.modulus, column.period = modulus, modulus // common
    column.jump = 1 if random_below(stream, 2) else n - 1
    if random_below(stream, 3) == 0:
        column.jump = (column.jump + n - column.step) % n
    column.start = column.step - 1
    if modulus == n and random_below(stream, 4):
        column.start = random_below(stream, n)
    return column


cdef int64_t inverse(int64_t step, int64_t modulus) noexcept nogil:
    """The modular inverse of a step."""
    cdef int64_t a = modulus, b = step, before = 0, lag = 1
    while b > 1:
        a, b, before, lag = b, a % b, lag, before - a // b * lag
    return lag if lag > 0 else lag + modulus


cdef bint is_even_pair(int64_t ratio, int64_t modulus, const Stripes* stripes) noexcept nogil:
    """Whether the points (i, i * ratio mod modulus) are within the limits on stripes.

    Euclid's algorithm passes through the lattice's shortest vectors, (lag, b), and the sum of its
    quotients is about the most that modulus times the correlation can be.
    """
    cdef int64_t a = modulus, b = ratio, before = 0, lag = 1, quotients = 0
    while b:
        if <double>lag * lag + <double>b * b < stripes.least_square:
            return False
        quotients += a // b
        a, b, before, lag = b, a % b, lag, before + a // b * lag
    return quotients <= stripes.most_quotients


cdef int redraw(
    Column* columns, Py_ssize_t k, Py_ssize_t d, int64_t n, int64_t modulus, bint plain,
    const Stripes* stripes, uint64_t* stream, Meter* meter,
) except -1 nogil:
    """Redraw column k within the limits against the first d columns. Return 0 on failure."""
    cdef int64_t _, back
    cdef Py_ssize_t other
    for _ in range(MOST_DRAWS):
        columns[k] = random_column(n, modulus, plain, stream)
        if stripes == NULL:
            return 1
        back = inverse(columns[k].step, modulus)
        for other in range(d):
            spend(meter, EUCLID_WORK)
            if other != k and not is_even_pair(
                columns[other].step * back % modulus, modulus, stripes
            ):
                break
        else:
            return 1
    return 0


cdef inline int64_t round_the_circle(int64_t value, int64_t modulus) noexcept nogil:
    value %= modulus
    return min(value, modulus - value)


cdef double separation(
    const Column* columns, Py_ssize_t d, int64_t n, double needed, bint exact, Meter* meter
) except -1 nogil:
    """The squared separation (a lower bound, unless `exact`), or any value below `needed`.

    Rows that are `lag` apart differ by nearly the same amounts on the torus, which bounds
    their distance from below. Only the lags with a low bound have their pairs measured.
    """
    cdef double least = INFINITY, distance, gap
    cdef int64_t lag, row, turn
    cdef Py_ssize_t k
    cdef bint measuring
    cdef const Column* column
    # A first pass looks only at lags that could fail, and so rejects most designs early.
    for measuring in range(2):
        for lag in range(1, n):
            distance = <double>lag * lag
            if distance >= (least if measuring else needed):
                break
            for k in range(1, d):
                column = &columns[k]
                if column.period >= n:
                    gap = round_the_circle(lag * column.step, column.modulus)
                else:
                    turn = lag * column.step + lag // column.period * column.jump
                    gap = min(round_the_circle(turn, n), round_the_circle(turn + column.jump, n))
                distance += gap * gap
            spend(meter, d)
            if distance >= (least if measuring else needed):
                continue
            if not exact:
                least = distance
            for row in range(n - lag if exact else 0):
                distance = <double>lag * lag
                for k in range(1, d):
                    gap = entry(&columns[k], row + lag) - entry(&columns[k], row)
                    distance += gap * gap
                spend(meter, 2 * d)
                least = min(least, distance)
                if least < needed:
                    break
            if least < needed:
                return least
    return least


cdef double evenness(
    const Column* columns, Py_ssize_t d, const double[::1] factors, Meter* meter
) except -1 nogil:
    """The reciprocal of the sum over lags of the product of factors[toroidal difference]."""
    cdef int64_t lag, modulus = columns[0].modulus
    cdef Py_ssize_t k
    cdef double product, total = 0
    for lag in range(1, modulus // 2 + 1):
        product = 1 if 2 * lag < modulus else 0.5
        for k in range(d):
            product *= factors[lag * columns[k].step % modulus]
        total += product
        spend(meter, d)
    return 1 / total


def search(
    int64_t[:, ::1] ranks,
    int64_t budget,
    uint64_t seed,
    bint exact,
    const double[::1] factors,
    limits,
    advance,
):
    """Change one column at a time, keep what is no worse, and start again when stuck.

    Parameters
    ----------
    ranks : (n, d), output
        The best design found.
    budget : int
        Roughly the number of entries to compute.
    exact : bool
        Whether to measure distances in the cube, or only on the torus.
    factors : (n,), input, or None
        Minimise a sum of products of these, instead of maximising the separation.
    limits : (float, float) or None
        For every pair of columns, the least squared distance between two points and the largest
        correlation times n.
    advance : callable
        Told of the work done, now and then.

    Returns
    -------
    bool
        False if no design within the limits was found, and `ranks` is untouched.
    """
    cdef int64_t n = ranks.shape[0], row, reported = 0, stuck = 0, patience = 0
    cdef Py_ssize_t k, d = ranks.shape[1]
    cdef int64_t[:, :, ::1] store = np.empty((2, d, 5), np.int64)
    cdef Column* columns = <Column*>&store[0, 0, 0]
    cdef Column* best = <Column*>&store[1, 0, 0]
    cdef Column old
    cdef Meter meter = Meter(0, 0)
    cdef bint by_factors = factors is not None
    cdef bint plain = by_factors or not exact or limits is not None
    cdef Stripes given = Stripes(limits[0], limits[1]) if limits else Stripes(0, 0)
    cdef const Stripes* stripes = &given if limits else NULL
    cdef bint drawn = False
    cdef double score, current = 0, record = -1
    cdef int64_t modulus = n
    with nogil:
        while meter.work < budget or record < 0:
            if stuck >= patience:
                modulus = n if by_factors else n + (random_below(&seed, 3) == 0)
                columns[0] = Column(0, 1, modulus, 0, modulus)
                for k in range(1, d):
                    drawn = redraw(columns, k, k, n, modulus, plain, stripes, &seed, &meter)
                    if not drawn:
                        break
                if not drawn:
                    if meter.work < budget:
                        continue
                    break
                current, stuck, patience = 0, 0, 2 * n * (d - 1)
            k = 1 + random_below(&seed, d - 1)
            old = columns[k]
            if exact and old.modulus == n and random_below(&seed, 4) == 0:
                columns[k].start = random_below(&seed, n)
            else:
                if exact and stripes == NULL:
                    modulus = n + (random_below(&seed, 4) == 0)
                if not redraw(columns, k, d, n, modulus, plain, stripes, &seed, &meter):
                    columns[k] = old
            spend(&meter, 30)
            if by_factors:
                score = evenness(columns, d, factors, &meter)
            else:
                score = separation(columns, d, n, current + 1, exact, &meter)
            if score > current or record < 0:
                current, stuck = score, 0
                if not score <= record:
                    record = score if score > 0 else 0
                    for k in range(d):
                        best[k] = columns[k]
            else:
                columns[k] = old
                stuck += 1
            if meter.checked > reported:
                with gil:
                    advance(meter.checked - reported)
                reported = meter.checked
        for row in range(n if record >= 0 else 0):
            for k in range(d):
                ranks[row, k] = entry(&best[k], row)
            spend(&meter, d)
    return record >= 0
