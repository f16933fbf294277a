"""Double-double numbers of about 32 digits, each the unrounded sum of two doubles (Dekker 1971)."""

cdef struct Wide:
    double high, low


cdef inline Wide exact_sum(double a, double b) noexcept nogil:
    cdef double high = a + b, b_share = high - a
    return Wide(high, (a - (high - b_share)) + (b - b_share))


cdef inline Wide halves(double a) noexcept nogil:
    """Split a double into two parts of 26 bits, whose products are exact."""
    cdef double spread = 134217729.0 * a, high = spread - (spread - a)
    return Wide(high, a - high)


cdef inline Wide exact_product(double a, double b) noexcept nogil:
    cdef Wide x = halves(a), y = halves(b)
    cdef double high = a * b
    return Wide(high, x.high * y.high - high + x.high * y.low + x.low * y.high + x.low * y.low)


cdef inline Wide wide(double a) noexcept nogil:
    return Wide(a, 0)


cdef inline Wide plus(Wide a, Wide b) noexcept nogil:
    cdef Wide total = exact_sum(a.high, b.high)
    return exact_sum(total.high, total.low + a.low + b.low)


cdef inline Wide times(Wide a, Wide b) noexcept nogil:
    cdef Wide product = exact_product(a.high, b.high)
    return exact_sum(product.high, product.low + a.high * b.low + a.low * b.high)


cdef inline Wide over(Wide a, double b) noexcept nogil:
    cdef double quotient = a.high / b
    return exact_sum(quotient, plus(a, exact_product(-quotient, b)).high / b)
