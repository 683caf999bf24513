from libc.math cimport fabs

from hybrid.presolve._memory cimport Arena

cdef enum:
    HINTS = 256


cdef struct Entry:
    int index  # of the line that crosses here
    int twin  # this entry's position in that line
    double value


# A row or a column. Its entries are in no order, and removing one moves the last into its place.
cdef struct Line:
    Entry* entries
    int length
    int capacity
    double lower
    double upper
    double size  # the largest term that went into a row's sides or a column's cost
    int stamp  # its latest position in the log of changes
    bint alive


cdef class SparseMatrix(Arena):
    cdef int row_count, column_count
    cdef Line* rows
    cdef Line* columns
    cdef int hints[HINTS]
    cdef Entry* spare
    cdef Py_ssize_t spare_count
    cdef readonly long long entry_count, work

    cdef int create(self, int row_count, int column_count) except -1 nogil
    cdef int reserve(self, Line* line, int capacity) except -1 nogil
    cdef int insert(self, int row, int column, double value) except -1 nogil
    cdef void erase(self, int row, int position) noexcept nogil
    cdef int find(self, int row, int column) noexcept nogil
    cdef double coefficient(self, int row, int column) noexcept nogil
    cdef double accumulate(self, int row, int column, int position, double amount) except? -1 nogil


cdef inline double rounding(double size) noexcept nogil:
    """What a chain of operations on numbers of this size may have lost."""
    return 1e-12 * fabs(size)


cdef inline double bound(const Line* line, double direction) noexcept nogil:
    return line.upper if direction > 0 else line.lower


cdef inline bint is_equation(const Line* row) noexcept nogil:
    return row.lower == row.upper


cdef inline double largest_entry(const Line* line) noexcept nogil:
    cdef double largest = 0
    cdef int k
    for k in range(line.length):
        largest = max(largest, fabs(line.entries[k].value))
    return largest


cdef inline bint cancels(double value, double amount) noexcept nogil:
    return fabs(value + amount) <= rounding(amount)


cdef inline bint nearly_cancels(double value, double amount) noexcept nogil:
    """Whether the sum would be an entry with few correct digits."""
    return rounding(amount) < fabs(value + amount) < 1e-5 * fabs(amount)
