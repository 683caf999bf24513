# The tape on which reductions record what they did, and its replay in either direction.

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
# which is 1 for a point and 0 for a ray. A vertex may come with flags for the members of its basis, in which
# a removed row starts as basic and a removed column as nonbasic; they are NULL otherwise.
cdef struct Values:
    double* x
    double* y
    double* z
    double weight
    unsigned char* basic_columns
    unsigned char* basic_rows


ctypedef void (*Step)(const Record* record, Values* point) noexcept nogil


# The integers that describe one record.
cdef enum:
    KIND, ROW, COLUMN, NUMBER_COUNT, ACROSS_LENGTH, DOWN_LENGTH, HEADER

HEADER_LENGTH = HEADER
KINDS = <int>KIND_COUNT
NUMBERS_LIMIT = MOST_NUMBERS


cdef class Rule:
    """How a kind of record takes a point back (`restore`) and forth (`reduce`). Either may be NULL."""

    cdef Kind kind
    cdef Step restore
    cdef Step reduce


cdef Rule rule(Kind kind, Step restore, Step reduce):
    cdef Rule made = Rule()
    made.kind, made.restore, made.reduce = kind, restore, reduce
    return made


cdef class Tape:
    """`begin` opens a record, and the other methods add to it."""

    cdef Integers headers, across_indices, down_indices
    cdef Numbers numbers, across_values, down_values

    def __cinit__(self):
        self.headers, self.across_indices, self.down_indices = Integers(), Integers(), Integers()
        self.numbers, self.across_values, self.down_values = Numbers(), Numbers(), Numbers()

    def arrays(self):
        return (
            self.headers.array(), self.numbers.array(),
            self.across_indices.array(), self.across_values.array(),
            self.down_indices.array(), self.down_values.array(),
        )

    cdef int begin(self, Kind kind, int row, int column) except -1 nogil:
        push(self.headers, kind)
        push(self.headers, row)
        push(self.headers, column)
        for _ in range(NUMBER_COUNT, HEADER):
            push(self.headers, 0)
        return 0

    cdef int number(self, double value) except -1 nogil:
        open_header(self.headers)[NUMBER_COUNT] += 1
        return push_number(self.numbers, value)

    cdef int pair(self, double first, double second) except -1 nogil:
        self.number(first)
        return self.number(second)

    cdef int across(self, int column, double value) except -1 nogil:
        open_header(self.headers)[ACROSS_LENGTH] += 1
        push(self.across_indices, column)
        return push_number(self.across_values, value)

    cdef int down(self, int row, double value) except -1 nogil:
        open_header(self.headers)[DOWN_LENGTH] += 1
        push(self.down_indices, row)
        return push_number(self.down_values, value)

    cdef int row(self, const Line* row, int left_out) except -1 nogil:
        cdef int k
        for k in range(row.length):
            if row.entries[k].index != left_out:
                Tape.across(self, row.entries[k].index, row.entries[k].value)
        return 0

    cdef int column(self, const Line* column, int left_out) except -1 nogil:
        cdef int k
        for k in range(column.length):
            if column.entries[k].index != left_out:
                Tape.down(self, column.entries[k].index, column.entries[k].value)
        return 0


cdef inline int* open_header(Integers headers) noexcept nogil:
    return headers.items + headers.length - HEADER


def replay(
    records, rules, double[::1] x, double[::1] y, double[::1] z, double weight, bint backward,
    unsigned char[::1] basic=None,
):
    cdef Step steps[<int>KIND_COUNT]
    cdef Rule each
    for each in rules:
        steps[<int>each.kind] = each.restore if backward else each.reduce
    cdef const int[::1] headers = records.headers
    cdef const double[::1] numbers = records.numbers
    cdef Record record
    record.across = terms(records.across_indices, records.across_values, backward)
    record.down = terms(records.down_indices, records.down_values, backward)
    cdef Values point = Values(&x[0], &y[0], &z[0], weight, NULL, NULL)
    if basic is not None:
        point.basic_columns, point.basic_rows = &basic[0], &basic[x.shape[0]]
    cdef Py_ssize_t k, total = headers.shape[0] // HEADER, first = numbers.shape[0] if backward else 0
    cdef const int* header
    cdef int n, previous = 0
    with nogil:
        for k in range(total):
            header = &headers[HEADER * (total - 1 - k if backward else k)]
            record.row, record.column = header[ROW], header[COLUMN]
            advance(&record.across, header[ACROSS_LENGTH], backward)
            advance(&record.down, header[DOWN_LENGTH], backward)
            first += -header[NUMBER_COUNT] if backward else previous
            previous = header[NUMBER_COUNT]
            for n in range(MOST_NUMBERS):
                record.numbers[n] = numbers[first + n] if n < previous else 0
            if steps[header[KIND]] != NULL:
                steps[header[KIND]](&record, &point)


cdef Terms terms(const int[::1] indices, const double[::1] values, bint at_end):
    """No terms, at one end of the arrays."""
    cdef Py_ssize_t start = indices.shape[0] if at_end else 0
    if indices.shape[0] == 0:
        return Terms(NULL, NULL, 0)
    return Terms(&indices[0] + start, &values[0] + start, 0)


cdef inline void advance(Terms* window, int length, bint backward) noexcept nogil:
    cdef int shift = -length if backward else window.length
    window.indices += shift
    window.values += shift
    window.length = length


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


cdef inline void swap_flags(unsigned char* first, unsigned char* second) noexcept nogil:
    first[0], second[0] = second[0], first[0]


cdef inline void enter_basis(Values* point, int column, int row) noexcept nogil:
    """The column takes the row's place in the basis, if the row has one and the column has none."""
    if point.basic_rows != NULL and point.basic_rows[row]:
        swap_flags(&point.basic_columns[column], &point.basic_rows[row])


cdef inline void leave_basis(Values* point, int column, int row) noexcept nogil:
    """The reverse of `enter_basis`."""
    if point.basic_rows != NULL and point.basic_columns[column]:
        swap_flags(&point.basic_columns[column], &point.basic_rows[row])


cdef inline bint is_between(double value, Interval bounds) noexcept nogil:
    return bounds.lower < value < bounds.upper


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
