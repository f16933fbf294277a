"""The square of an L2 discrepancy and its gradient, in plain arithmetic, for a search."""

from libc.math cimport fabs

from interrupt cimport check_interrupt

import numpy as np

cdef enum:
    CENTERED, WRAPAROUND, MIXTURE, L2_STAR, UNANCHORED  # as in metrics.discrepancy.KINDS


cdef struct Slope:  # a function's value, and its derivatives in its two arguments
    double value, by_x, by_y


cdef inline double sign(double x) noexcept nogil:
    return (x > 0) - (x < 0)


cdef inline Slope likeness(int kind, double x, double y) noexcept nogil:
    """The kernel K(x, y). At a kink the derivative is the mean of those on its two sides."""
    cdef double apart = fabs(x - y), side = sign(x - y), off = fabs(x - 0.5) + fabs(y - 0.5), pull
    if kind == CENTERED:
        return Slope(1 + (off - apart) / 2, (sign(x - 0.5) - side) / 2, (sign(y - 0.5) + side) / 2)
    if kind == WRAPAROUND:
        pull = side * (2 * apart - 1)
        return Slope(1.5 - apart * (1 - apart), pull, -pull)
    if kind == MIXTURE:
        pull = side * (apart - 0.75)
        return Slope(1.875 - off / 4 + apart * (apart / 2 - 0.75),
                     pull - sign(x - 0.5) / 4, -pull - sign(y - 0.5) / 4)
    if kind == L2_STAR:
        return Slope(1 - max(x, y), -(1 + side) / 2, -(1 - side) / 2)
    return Slope(min(x, y) - x * y, (1 - side) / 2 - y, (1 + side) / 2 - x)


cdef inline Slope mean_likeness(int kind, double x) noexcept nogil:
    """g(x), the mean of K(x, y) over y."""
    cdef double z = fabs(x - 0.5), side = sign(x - 0.5)
    if kind == CENTERED:
        return Slope(1 + z * (1 - z) / 2, side * (0.5 - z), 0)
    if kind == WRAPAROUND:
        return Slope(4.0 / 3, 0, 0)
    if kind == MIXTURE:
        return Slope(5.0 / 3 - z * (1 + z) / 4, -side * (0.25 + z / 2), 0)
    if kind == L2_STAR:
        return Slope((1 - x * x) / 2, -x, 0)
    return Slope(x * (1 - x) / 2, 0.5 - x, 0)


cdef inline double add_product(
    const Slope* factors, Py_ssize_t d, double weight, double* before, double* by_x, double* by_y
) noexcept nogil:
    """Return weight times the product of the factors, and add its gradient to by_x and by_y."""
    cdef Py_ssize_t k
    cdef double after = 1
    for k in range(d):
        before[k], weight = weight, weight * factors[k].value
    for k in range(d - 1, -1, -1):
        by_x[k] += before[k] * after * factors[k].by_x
        by_y[k] += before[k] * after * factors[k].by_y
        after *= factors[k].value
    return weight


def varying_terms(const double[:, ::1] X, int kind, double[:, ::1] gradient):
    """D^2 - c^d for X (n, d), in. Its gradient (n, d) is added to `gradient`."""
    cdef Py_ssize_t n = X.shape[0], d = X.shape[1], i, j, k
    cdef double[::1] memory = np.empty(4 * d)
    cdef Slope* factors = <Slope*>&memory[d]
    cdef double total = 0, row, pair = 1 / (<double>n * n)
    with nogil:
        for i in range(n):
            for k in range(d):
                factors[k] = mean_likeness(kind, X[i, k])
            row = add_product(factors, d, -2.0 / n, &memory[0], &gradient[i, 0], &gradient[i, 0])
            for j in range(i + 1):
                for k in range(d):
                    factors[k] = likeness(kind, X[i, k], X[j, k])
                row += add_product(factors, d, pair if i == j else 2 * pair, &memory[0],
                                   &gradient[i, 0], &gradient[j, 0])
            total += row
            if i % 64 == 63:
                check_interrupt()
    return total
