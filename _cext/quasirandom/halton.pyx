"""Radical inverses: the digits of an index, mirrored and perhaps permuted.

A coordinate is built as a whole number below base^digits <= 2^53 and divided once. So it is
correctly rounded, and no table size, tile or starting index can change it.
"""

import numpy as np

from libc.math cimport ceil, sqrt
from libc.stdint cimport int64_t, uint64_t

from interrupt cimport check_interrupt
from pool cimport parallel_for
from stream cimport random_below, substream

cdef enum:
    MAX_DIGITS = 53
    FEISTEL_ROUNDS = 6
    MAX_TABLE = 2048
    TILE_ROWS = 2048
    TILE_COLUMNS = 16
    TILES_AT_ONCE = 64
    THREAD_WORK = 50_000  # coordinates below which a second thread costs more than it saves


cdef struct Odometer:
    # The mirror image of the last number read, kept digit by digit: its neighbour shares most.
    int64_t base
    int64_t side  # of the smallest square with `base` cells
    int digits
    bint scramble
    uint64_t key
    int64_t weight[MAX_DIGITS]
    int64_t quotient[MAX_DIGITS + 1]  # the number without its lowest k digits
    int64_t image[MAX_DIGITS + 1]  # what those remaining digits contribute


cdef inline int64_t permuted(const Odometer* meter, int place, int64_t digit) noexcept nogil:
    """The digit under the random permutation of its place, which is never stored.

    A Feistel network shuffles the cells of a square, and is repeated until it lands on a digit.
    The final rotation makes the image of each digit exactly uniform.
    """
    cdef uint64_t key = substream(meter.key, place)
    cdef int64_t side = meter.side, row = digit // side, column = digit % side, moved
    cdef int turn
    while True:
        for turn in range(FEISTEL_ROUNDS):
            moved = row + <int64_t>(
                (substream(key, column * FEISTEL_ROUNDS + turn + 1) >> 32) * side >> 32
            )
            row, column = column, moved - side if moved >= side else moved
        digit = row * side + column
        if digit < meter.base:
            digit += random_below(&key, meter.base)
            return digit - meter.base if digit >= meter.base else digit


cdef void reset(
    Odometer* meter, int64_t base, int64_t period, bint scramble, uint64_t key
) noexcept nogil:
    meter.base, meter.scramble, meter.key, meter.digits = base, scramble, key, 0
    meter.side = <int64_t>ceil(sqrt(<double>base))
    while period > 1:
        period //= base
        meter.weight[meter.digits], meter.quotient[meter.digits] = period, -1
        meter.digits += 1


cdef inline int64_t mirrored(Odometer* meter, int64_t number, int low, int high) noexcept nogil:
    """The contribution of places low .. high - 1, whose digits are those of `number`."""
    cdef int place = low
    cdef int64_t digit
    meter.image[high] = 0
    while place < high and meter.quotient[place] != number:
        meter.quotient[place] = number
        number //= meter.base
        place += 1
    while place > low:
        place -= 1
        digit = meter.quotient[place] - number * meter.base
        number = meter.quotient[place]
        if meter.scramble:
            digit = permuted(meter, place, digit)
        meter.image[place] = meter.image[place + 1] + digit * meter.weight[place]
    return meter.image[low]


cdef inline int tabled_places(const Odometer* meter, int64_t room, int64_t* size) noexcept nogil:
    """How many low places a table with `room` entries covers. Sets the entries used."""
    cdef int places = 0
    size[0] = 1
    while places < meter.digits and size[0] * meter.base <= room:
        size[0] *= meter.base
        places += 1
    return places


cdef void fill_table(
    int64_t* table, int64_t room, int64_t base, int64_t period, bint scramble, uint64_t key
) noexcept nogil:
    cdef Odometer meter
    cdef int64_t size, number
    reset(&meter, base, period, scramble, key)
    cdef int places = tabled_places(&meter, room, &size)
    for number in range(size):
        table[number] = mirrored(&meter, number, 0, places)


cdef void fill_column(
    double* out, Py_ssize_t rows, Py_ssize_t stride, int64_t index, int64_t leap,
    const int64_t* table, int64_t room, int64_t base, int64_t period, bint scramble, uint64_t key,
) noexcept nogil:
    cdef Odometer meter
    cdef int64_t size
    cdef Py_ssize_t row
    reset(&meter, base, period, scramble, key)
    cdef int places = tabled_places(&meter, room, &size)
    cdef int64_t high = index // size, low = index % size
    cdef int64_t image = mirrored(&meter, high, places, meter.digits)
    for row in range(rows):
        if low >= size:
            high, low = high + low // size, low % size
            image = mirrored(&meter, high, places, meter.digits)
        out[row * stride] = <double>(image + table[low]) / <double>period
        low += leap


cdef struct Tiles:
    double* out
    int64_t* tables
    const int64_t* bases
    const int64_t* periods
    Py_ssize_t n, d, room, across
    int64_t start, leap
    bint scramble
    uint64_t seed


cdef void fill_tile(void* job, Py_ssize_t tile) noexcept nogil:
    cdef Tiles* t = <Tiles*>job
    cdef Py_ssize_t row = tile // t.across * TILE_ROWS, left = tile % t.across * TILE_COLUMNS, j
    for j in range(left, min(t.d, left + TILE_COLUMNS)):
        fill_column(
            t.out + row * t.d + j, min(t.n - row, TILE_ROWS), t.d, (t.start + row) * t.leap, t.leap,
            t.tables + j * t.room, t.room, t.bases[j], t.periods[j], t.scramble,
            substream(t.seed, j),
        )


def radical_inverses(
    const int64_t[::1] bases,  # IN
    const int64_t[::1] periods,  # IN
    int64_t start,
    int64_t leap,
    bint scramble,
    uint64_t seed,
    double[:, ::1] out,  # OUT
    int threads,
):
    """Fill row i of `out` (n, d) with the radical inverses of (start + i) * leap.

    `periods` (d,) holds a power of each of the `bases` (d,), above every index and at most 2^53.
    """
    cdef Py_ssize_t n = out.shape[0], d = out.shape[1]
    cdef Py_ssize_t room = max(1, min(n // 2, MAX_TABLE))
    cdef int64_t[:, ::1] tables = np.empty((d, room), np.int64)
    cdef Py_ssize_t across = (d + TILE_COLUMNS - 1) // TILE_COLUMNS
    cdef Py_ssize_t tiles = across * ((n + TILE_ROWS - 1) // TILE_ROWS)
    cdef Py_ssize_t batch, stop, j
    cdef Tiles job = Tiles(
        &out[0, 0], &tables[0, 0], &bases[0], &periods[0], n, d, room, across, start, leap,
        scramble, seed,
    )
    if n * d < THREAD_WORK:
        threads = 1
    with nogil:
        for j in range(d):
            fill_table(&tables[j, 0], room, bases[j], periods[j], scramble, substream(seed, j))
            if j % 1024 == 1023:
                check_interrupt()
        for batch in range((tiles + TILES_AT_ONCE - 1) // TILES_AT_ONCE):
            stop = min(tiles, (batch + 1) * TILES_AT_ONCE)
            parallel_for(fill_tile, &job, batch * TILES_AT_ONCE, stop, threads)
            check_interrupt()
