"""What the kernels share at run time: the thread pool, and the choice of instructions."""

import os

from cpython.pycapsule cimport PyCapsule_New


cdef extern from "simd.h":
    bint ds_use_avx2, ds_use_avx512

cdef extern from "workers.h":
    const char* DS_POOL_CAPSULE
    int DS_MOST_THREADS
    int started "ds_pool.started"
    void ds_share()
    void ds_stop_workers() nogil
    void ds_forget_workers()

MOST_THREADS = DS_MOST_THREADS
pool = PyCapsule_New(<void*>ds_share, DS_POOL_CAPSULE, NULL)
cdef object pool_process = os.getpid()


def workers_started():
    """The number of worker threads that the pool has at present."""
    return started


def stop_workers():
    """End the pool's threads before a fork. The next parallel loop starts new ones."""
    if os.getpid() == pool_process:  # after a fork made in C, there are no threads to wait for
        with nogil:
            ds_stop_workers()


def forget_workers():
    """Reset the pool in a forked child, which inherits its state but none of its threads."""
    global pool_process
    pool_process = os.getpid()
    ds_forget_workers()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=stop_workers, after_in_child=forget_workers)


def vector_path():
    """The widest instructions in use: "avx512", "avx2" or "portable"."""
    return "avx512" if ds_use_avx512 else "avx2" if ds_use_avx2 else "portable"
