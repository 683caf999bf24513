# The pass over the reduced costs that `small_errors.py` makes of every optimum.


def gains(
    const double[:] x, const double[:] z, const double[:] sizes, const double[:] lower, const double[:] upper,
    double tolerance, double rounding, double extent
):
    """Each |z[j]| times the way from x[j] to the bound that it favours, or times `extent` if there is none.

    A z[j] is wrong if it exceeds `tolerance` of its terms' size, and zero if it is within their `rounding`.
    Returns the sum over the wrong ones plus the largest of the others with a bound; whether a wrong one has
    no bound; and the largest of the rest.
    """
    cdef Py_ssize_t j, count = _common_length(x, z, sizes)
    cdef double way, gain, wrong = 0, bounded = 0, rest = 0
    cdef bint is_unlimited = False
    _common_length(x, lower, upper)
    for j in range(count):
        if fabs(z[j]) > rounding * sizes[j]:
            way = max(x[j] - lower[j] if z[j] > 0 else upper[j] - x[j], 0.0)
            gain = fabs(z[j]) * (extent if isinf(way) else way)
            if fabs(z[j]) > tolerance * sizes[j]:
                wrong += gain
                is_unlimited |= isinf(way) != 0
            elif isinf(way):
                rest = max(rest, gain)
            else:
                bounded = max(bounded, gain)
    return wrong + bounded, is_unlimited, rest


def largest_finite(*vectors):
    cdef const double[:] vector
    cdef double found = 0
    cdef Py_ssize_t j
    for vector in vectors:
        for j in range(vector.shape[0]):
            if found < fabs(vector[j]) < INFINITY:
                found = fabs(vector[j])
    return found
