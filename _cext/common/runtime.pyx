"""What the kernels share at run time: the thread pool, and the choice of instructions."""

import os

from cpython.pycapsule cimport PyCapsule_New


cdef extern from "simd.h":
    bint ds_use_avx2

cdef extern from "workers.h":
    const char* DS_POOL_CAPSULE
    int DS_MOST_THREADS
    int started "ds_pool.started"
    void ds_share()
    void ds_forget_workers()

MOST_THREADS = DS_MOST_THREADS
pool = PyCapsule_New(<void*>ds_share, DS_POOL_CAPSULE, NULL)


def workers_started():
    """The number of worker threads that the pool has started."""
    return started


def forget_workers():
    """Reset the pool in a forked child, which inherits its state but none of its threads."""
    ds_forget_workers()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget_workers)


def vector_path():
    """The instructions in use: "avx2" or "portable"."""
    return "avx2" if ds_use_avx2 else "portable"
