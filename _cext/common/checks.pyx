"""A one-pass fast path for the input checks, which in NumPy take longer than a small metric."""

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_IsContiguous, PyBuffer_Release
from cpython.buffer cimport PyObject_GetBuffer

from numpy import dtype, ndarray

cdef object ARRAY = ndarray, FLOAT = dtype(float)


def is_ready(X, double low, double high):
    """Whether X is a non-empty, aligned, C-ordered 2-D float64 array with values in [low, high]."""
    cdef Py_buffer view
    cdef Py_ssize_t index
    cdef const double* values
    cdef bint ready
    if type(X) is not ARRAY or X.dtype is not FLOAT:
        return False
    PyObject_GetBuffer(X, &view, PyBUF_RECORDS_RO)
    values = <const double*>view.buf
    ready = view.ndim == 2 and view.len > 0 and <size_t>values % sizeof(double) == 0
    ready = ready and PyBuffer_IsContiguous(&view, b"C")
    for index in range(view.len // <Py_ssize_t>sizeof(double) if ready else 0):
        ready &= (low <= values[index]) & (values[index] <= high)
    PyBuffer_Release(&view)
    return ready
