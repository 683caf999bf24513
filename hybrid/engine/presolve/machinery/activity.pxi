# The least and the most that a row can come to within its columns' bounds.


cdef struct Interval:
    double lower
    double upper


# A compensated sum, so that taking a huge term out again leaves the others exact.
cdef struct Sum:
    double high
    double low
    int infinite_terms


cdef struct Activity:
    Sum least
    Sum most


cdef inline bint is_infinite(double value) noexcept nogil:
    return fabs(value) == INFINITY


cdef inline double end(const Interval* interval, double direction) noexcept nogil:
    return interval.upper if direction > 0 else interval.lower


cdef inline double sign(double value) noexcept nogil:
    return 1 if value > 0 else -1


cdef inline Interval scaled(double factor, double lower, double upper) noexcept nogil:
    if factor > 0:
        return Interval(factor * lower, factor * upper)
    return Interval(factor * upper, factor * lower)


cdef inline void add_term(Sum* total, double term, int times) noexcept nogil:
    cdef double high, taken
    if is_infinite(term):
        total.infinite_terms += times
    elif term != 0:
        term *= times
        high = total.high + term
        taken = high - total.high
        total.low += (total.high - (high - taken)) + (term - taken)
        total.high = high


cdef inline void count(Activity* activity, double value, const Interval* bounds, int times) noexcept nogil:
    """Count an entry in (times = 1) or out (-1)."""
    cdef Interval terms = scaled(value, bounds.lower, bounds.upper)
    add_term(&activity.least, terms.lower, times)
    add_term(&activity.most, terms.upper, times)


cdef inline double reach_without(const Activity* activity, double direction, double term) noexcept nogil:
    """How far the row can go in a direction without one of the terms counted for that direction."""
    cdef const Sum* total = &activity.most if direction > 0 else &activity.least
    if total.infinite_terms > is_infinite(term):
        return INFINITY if direction > 0 else -INFINITY
    return (total.high if is_infinite(term) else total.high - term) + total.low


cdef inline double reach(const Activity* activity, double direction) noexcept nogil:
    return reach_without(activity, direction, 0)


cdef inline double implied_bound(
    const Activity* activity, double side, double value, const Interval* bounds, double direction
) noexcept nogil:
    """How far a column can go in a direction before its row, whatever the others do, passes `side`."""
    return (side - reach_without(activity, -value * direction, value * end(bounds, -direction))) / value
