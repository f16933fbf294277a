"""Parallel loops on the thread pool of workers.h."""

cdef extern from "pool.h" nogil:
    ctypedef void (*Task "ds_task")(void* job, Py_ssize_t item) noexcept nogil

    # Call task(job, item) once for each item from first to stop - 1, in any order, on at most
    # `threads` threads of which the caller is one. Call it without the GIL. Tasks must not wait for
    # each other, and each keeps its own result, so that no result depends on the schedule.
    void parallel_for "ds_parallel_for"(
        Task task, void* job, Py_ssize_t first, Py_ssize_t stop, int threads
    ) noexcept
