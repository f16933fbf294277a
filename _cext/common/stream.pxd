"""Random numbers inside kernels: the SplitMix64 generator (Steele, Lea and Flood 2014).

The state is one word, seeded from the caller's NumPy generator with `kernel_seed`. Give each
piece of work its own stream, never each thread, so that the number of threads changes nothing.
"""

from libc.stdint cimport uint64_t


cdef inline uint64_t random_bits(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline uint64_t substream(uint64_t seed, uint64_t index) noexcept nogil:
    """The starting state of stream number `index`."""
    cdef uint64_t state = seed + index * 0xD1B54A32D192ED03ULL
    return random_bits(&state)


cdef inline double random_unit(uint64_t* state) noexcept nogil:
    """A uniform random number in [0, 1)."""
    return <double><long long>(random_bits(state) >> 11) * (1.0 / 9007199254740992.0)


cdef inline Py_ssize_t random_below(uint64_t* state, Py_ssize_t count) noexcept nogil:
    """A uniform random integer from 0 to count - 1, with a bias under count / 2^53."""
    return <Py_ssize_t>(random_unit(state) * count)
