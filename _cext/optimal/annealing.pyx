"""Simulated annealing of Latin hypercubes, at O(n) operations a swap.

A `Chain` is one run. It works in rounds: it takes a block of rows (all of them, in a small plan),
tabulates their pair terms with every other row, and then tries swaps within the block. Subclasses
say what the table holds and what a swap costs. Each included file has one job; they make one
module so that the loop can call its parts directly.
"""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, exp, log, pow
from libc.stdint cimport int32_t, int64_t, uint64_t, uintptr_t
from libc.string cimport memcpy

from pool cimport parallel_for
from stream cimport random_below, random_bits, random_unit

import numpy as np

include "inner_products.pxi"
include "pair_guard.pxi"
include "chain.pxi"
include "pair_chain.pxi"
include "distance_chains.pxi"
include "product_chain.pxi"
include "correlation_chains.pxi"


cdef struct Rounds:
    uintptr_t* chains
    Py_ssize_t count


cdef void run_rounds(void* job, Py_ssize_t index) noexcept nogil:
    cdef PyObject* chain = <PyObject*>(<Rounds*>job).chains[index]
    cdef Py_ssize_t _
    for _ in range(min((<Rounds*>job).count, (<Chain>chain).rounds - (<Chain>chain).done)):
        (<Chain>chain).run_round()


def advance(list chains, Py_ssize_t rounds, int threads):
    """Run each chain for up to `rounds` more rounds. The caller keeps the work short."""
    cdef Py_ssize_t index, count = len(chains)
    cdef uintptr_t[::1] addresses = np.empty(count, np.uintp)
    cdef Rounds job = Rounds(&addresses[0], rounds)
    for index in range(count):
        addresses[index] = <uintptr_t><PyObject*><Chain?>chains[index]
    with nogil:
        parallel_for(run_rounds, &job, 0, count, threads)
