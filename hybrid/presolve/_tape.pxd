from libc.math cimport fabs

from hybrid.presolve._activity cimport Interval, is_infinite
from hybrid.presolve._matrix cimport Line
from hybrid.presolve._memory cimport Integers, Numbers


# Stored in secure files: a kind keeps its number and its meaning for ever.
cdef enum Kind:
    FIXED_COLUMN = 0
    DROPPED_SIDES = 1
    SINGLETON_ROW = 2
    FORCING_ROW = 3
    SUBSTITUTION = 4
    RELAXED_BOUND = 5
    SLACK_COLUMN = 6
    YIELDING_ROW = 7
    DUPLICATE_ROW = 8
    DUPLICATE_COLUMN = 9
    TIGHTENED_BOUND = 10
    ADDED_EQUATION = 11
    DEPENDENT_EQUATION = 12
    KIND_COUNT

cdef enum:
    MOST_NUMBERS = 8


cdef struct Terms:
    const int* indices
    const double* values
    int length


# One step of presolve. What its numbers mean is said where each kind is undone.
cdef struct Record:
    int row
    int column
    double numbers[MOST_NUMBERS]
    Terms across  # indexed by columns
    Terms down  # indexed by rows


# A point or a ray in the original's numbering. Costs, sides and finite bounds count `weight` times,
# which is 1 for a point and 0 for a ray.
cdef struct Values:
    double* x
    double* y
    double* z
    double weight


ctypedef void (*Step)(const Record* record, Values* point) noexcept nogil


cdef class Rule:
    cdef Kind kind
    cdef Step restore
    cdef Step reduce


cdef class Tape:
    cdef Integers headers, across_indices, down_indices
    cdef Numbers numbers, across_values, down_values

    cdef int begin(self, Kind kind, int row, int column) except -1 nogil
    cdef int number(self, double value) except -1 nogil
    cdef int pair(self, double first, double second) except -1 nogil
    cdef int across(self, int column, double value) except -1 nogil
    cdef int down(self, int row, double value) except -1 nogil
    cdef int row(self, const Line* row, int left_out) except -1 nogil
    cdef int column(self, const Line* column, int left_out) except -1 nogil


cdef Rule rule(Kind kind, Step restore, Step reduce)


cdef inline double dot(const Terms* terms, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(terms.length):
        total += terms.values[k] * vector[terms.indices[k]]
    return total


cdef inline void add_multiple(const Terms* terms, double factor, double* vector) noexcept nogil:
    cdef int k
    if factor != 0:
        for k in range(terms.length):
            vector[terms.indices[k]] += factor * terms.values[k]


cdef inline void move_dual(const Record* record, Values* point, double amount) noexcept nogil:
    """Raise the dual of the record's row, at the expense of the reduced costs across it."""
    point.y[record.row] += amount
    add_multiple(&record.across, -amount, point.z)


cdef inline bint leans_on(double dual, double lower_chosen, double upper_chosen) noexcept nogil:
    return (dual > 0 and lower_chosen != 0) or (dual < 0 and upper_chosen != 0)


cdef inline Interval stored_bounds(const Record* record, int first, const Values* point) noexcept nogil:
    cdef double lower = record.numbers[first], upper = record.numbers[first + 1]
    return Interval(
        lower if is_infinite(lower) else lower * point.weight,
        upper if is_infinite(upper) else upper * point.weight,
    )


cdef inline double clipped(double value, double lower, double upper) noexcept nogil:
    return min(max(value, lower), upper)


cdef inline double resting_value(double lower, double upper) noexcept nogil:
    """The end nearest zero, which keeps a vertex one; but zero itself before an end that costs digits."""
    cdef double nearest = lower if fabs(lower) <= fabs(upper) else upper
    return 0 if lower < 0 < upper and fabs(nearest) > 1e6 else nearest


cdef inline double resting_within(Interval own, Interval wanted) noexcept nogil:
    """A value within `own` that is also within `wanted`, or as near to it as can be."""
    return resting_value(
        clipped(wanted.lower, own.lower, own.upper), clipped(wanted.upper, own.lower, own.upper)
    )
