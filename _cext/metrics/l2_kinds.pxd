"""The kinds of L2 discrepancy, and the means of their kernels K as double-doubles."""

from libc.math cimport fabs

from wide cimport Wide, exact_product, exact_sum, over, plus, wide

cdef enum:
    CENTERED, WRAPAROUND, MIXTURE, L2_STAR, UNANCHORED


cdef inline Wide constant(int kind) noexcept nogil:
    """The constant c, the mean of K(x, y) over x and y."""
    cdef double twelfths[5]
    twelfths[:] = [13, 16, 19, 4, 1]
    return over(wide(twelfths[kind]), 12)


cdef inline Wide single(int kind, double x, Wide c) noexcept nogil:
    """g(x), the mean of K(x, y) over y."""
    cdef double z = fabs(x - 0.5)
    if kind == CENTERED:
        return plus(exact_sum(1, z / 2), exact_product(-z / 2, z))
    if kind == WRAPAROUND:
        return c
    if kind == MIXTURE:
        return plus(over(exact_sum(5, -z / 2 - z / 4), 3), exact_product(-z / 4, z))
    if kind == L2_STAR:
        return plus(wide(0.5), exact_product(-x / 2, x))
    return plus(wide(x / 2), exact_product(-x / 2, x))
