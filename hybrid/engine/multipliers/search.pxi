# The exact minimum of a convex, piecewise quadratic function of one variable.


def exact_step(
    double slope,
    double curvature,
    const double[::1] values,
    const double[::1] rates,
    const double[::1] weights,
    const double[::1] lower,
    const double[::1] upper,
):
    """`minimum_along` for terms that are curved inside their bounds."""
    cdef double[::1] times = np.empty(2 * values.shape[0]), changes = np.empty(2 * values.shape[0])
    cdef double step
    with nogil:
        step = minimum_along(slope, curvature, values, rates, weights, lower, upper, True, times, changes)
    return step


cdef double minimum_along(
    double slope,
    double curvature,
    const double[::1] values,
    const double[::1] rates,
    const double[::1] weights,
    const double[::1] lower,
    const double[::1] upper,
    bint curved_inside,
    double[::1] times,
    double[::1] changes,
) noexcept nogil:
    """The minimiser t >= 0 of a function with this slope at zero and at least this curvature.

    Term i adds weights[i] * rates[i]^2 to the curvature while values[i] + t * rates[i] is inside its
    bounds, or else while it is outside them. `times` and `changes` have room for two breakpoints a term.
    """
    cdef Py_ssize_t i, count = 0
    cdef double rate, enters, leaves, term, present = curvature
    cdef double sign = 1.0 if curved_inside else -1.0
    if not (slope < 0 and curvature > 0):
        return 0.0
    for i in range(values.shape[0]):
        rate = rates[i]
        term = weights[i] * rate * rate
        if rate == 0 or lower[i] == upper[i]:
            present += 0.0 if curved_inside else term
            continue
        enters = ((lower[i] if rate > 0 else upper[i]) - values[i]) / rate
        leaves = ((upper[i] if rate > 0 else lower[i]) - values[i]) / rate
        present += term * ((enters <= 0 < leaves) == curved_inside)
        times[count], changes[count] = enters, sign * term
        count += 0 < enters < INFINITY
        times[count], changes[count] = leaves, -sign * term
        count += 0 < leaves < INFINITY
    return _root(slope, present, curvature, times, changes, count)


cdef double _root(
    double slope, double curvature, double least, double[::1] times, double[::1] changes, Py_ssize_t count
) noexcept nogil:
    """Where the slope reaches zero, by selection among the breakpoints instead of a sort."""
    cdef Py_ssize_t i, kept
    cdef double origin = 0.0, beyond = INFINITY, pivot, there, added, time
    cdef bint passed
    while count:
        pivot = origin - slope / curvature
        if not origin < pivot < beyond:
            pivot = times[count // 2]
        there, added, kept = slope + (pivot - origin) * curvature, 0.0, 0
        for i in range(count):
            if times[i] <= pivot:
                there += changes[i] * (pivot - times[i])
                added += changes[i]
                kept += 1
        if kept == 0:
            break
        passed, kept = there < 0, 0
        for i in range(count):
            time = times[i]
            times[kept], changes[kept] = time, changes[i]
            kept += time > pivot if passed else time < pivot
        count = kept
        if passed:
            origin, slope, curvature = pivot, there, max(curvature + added, least)
        else:
            beyond = pivot
    return min(origin - slope / curvature, beyond)
