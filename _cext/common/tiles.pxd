"""Work on all pairs of points, a tile of LANES x LANES pairs at a time.

Points are packed in blocks of LANES, each block holding one coordinate after another, so that a
vector instruction treats neighbouring points. One task pairs one block with the others and keeps
its own result. Adding the results in block order makes them independent of the number of threads.
"""

from cpython.mem cimport PyMem_Calloc

from interrupt cimport check_interrupt
from pool cimport parallel_for


cdef extern from "tiles.h":
    enum: LANES "DS_LANES"
    enum: TILE "DS_TILE"

# Amounts of work, in multiplications.
cdef enum:
    TINY_JOB = 300_000  # a smaller job is not worth releasing the GIL
    SHARED_JOB = 2_000_000  # a smaller job is not worth waking a thread and filling its cache
    TILE_CHUNK = 400_000_000  # for each thread, between two checks for Ctrl-C

# Pair `block` with the blocks first .. last - 1, adding to what earlier calls found for it.
ctypedef void (*BlockTask)(
    const void* job, Py_ssize_t block, Py_ssize_t first, Py_ssize_t last
) noexcept nogil

cdef struct Pairing:
    BlockTask task
    const void* job
    Py_ssize_t first, last


cdef inline Py_ssize_t block_count(Py_ssize_t n) noexcept nogil:
    return (n + LANES - 1) // LANES


cdef inline Py_ssize_t block_size(Py_ssize_t n, Py_ssize_t block) noexcept nogil:
    return min(<Py_ssize_t>LANES, n - block * LANES)


cdef inline Py_ssize_t packed_index(Py_ssize_t i, Py_ssize_t k, Py_ssize_t width) noexcept nogil:
    """The packed index of value k of point i, when each point has `width` values."""
    return (i // LANES * width + k) * LANES + i % LANES


cdef inline double* zeros(Py_ssize_t count) except NULL:
    """Scratch memory, to be released with PyMem_Free."""
    cdef double* memory = <double*>PyMem_Calloc(count + 1, sizeof(double))
    if memory == NULL:
        raise MemoryError(f"no room for {count} numbers")
    return memory


cdef inline double* aligned(double* memory) noexcept nogil:
    """The first cache-line boundary in `memory`, which needs 8 numbers to spare."""
    return <double*>((<size_t>memory + 63) // 64 * 64)


cdef inline void pair_block(void* job, Py_ssize_t block) noexcept nogil:
    cdef Pairing* pairing = <Pairing*>job
    pairing.task(pairing.job, block, pairing.first, pairing.last)


cdef inline int for_each_block(
    BlockTask task,
    const void* job,
    Py_ssize_t blocks,
    Py_ssize_t partners,
    double pair_cost,
    int threads,
    object advance,
) except -1:
    """Run `task` on each block, against all `partners` blocks, a bounded range of them at a time.

    A pair of points is worth about `pair_cost` multiplications. Between chunks of work it checks
    for Ctrl-C and calls `advance(blocks done)`, unless that is None.
    """
    cdef Py_ssize_t block, start = 0, stop, first
    cdef Pairing pairing
    cdef Py_ssize_t tiles_at_once = <Py_ssize_t>max(1.0, TILE_CHUNK / (TILE * pair_cost))
    cdef double work = blocks * TILE * pair_cost * partners
    if work < TINY_JOB:
        for block in range(blocks):
            task(job, block, 0, partners)
        return 0
    if work < SHARED_JOB:
        threads = 1
    while start < blocks:
        stop, first = min(start + threads * max(1, tiles_at_once // partners), blocks), 0
        while first < partners:
            pairing = Pairing(task, job, first, min(first + tiles_at_once, partners))
            with nogil:
                parallel_for(pair_block, &pairing, start, stop, threads)
            check_interrupt()
            first += tiles_at_once
        if advance is not None:
            advance(stop - start)
        start = stop
    return 0
