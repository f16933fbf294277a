/* Access from any kernel to the single thread pool, which lives in the module `runtime`. */
#ifndef DS_POOL_H
#define DS_POOL_H

#include <Python.h>

#define DS_POOL_MODULE "doesample._kernels.common.runtime"
#define DS_POOL_CAPSULE DS_POOL_MODULE ".pool"

typedef void (*ds_task)(void *job, Py_ssize_t item);
typedef void (*ds_sharer)(ds_task task, void *job, Py_ssize_t first, Py_ssize_t stop, int threads);

/* NULL if the pool is unavailable, as when the interpreter is shutting down. */
static inline ds_sharer ds_find_pool(void) {
    static ds_sharer volatile found;
    if (!found) {
        PyGILState_STATE gil = PyGILState_Ensure();
        if (!(found = (ds_sharer)PyCapsule_Import(DS_POOL_CAPSULE, 0))) PyErr_Clear();
        PyGILState_Release(gil);
    }
    return found;
}

static inline void ds_parallel_for(
    ds_task task, void *job, Py_ssize_t first, Py_ssize_t stop, int threads
) {
    ds_sharer share = threads > 1 && stop - first > 1 ? ds_find_pool() : NULL;
    if (share) share(task, job, first, stop, threads);
    else for (Py_ssize_t item = first; item < stop; item++) task(job, item);
}

#endif
