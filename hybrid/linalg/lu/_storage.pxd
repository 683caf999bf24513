cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t


@cython.final
cdef class Arena:
    cdef void** blocks
    cdef int count

    cdef void* zeros(self, size_t length, size_t size) except NULL
    cdef int* integers(self, size_t length) except NULL
    cdef double* reals(self, size_t length) except NULL


cdef struct Line:
    int start
    int length


@cython.final
cdef class Lines:
    cdef Arena arena
    cdef Line* line
    cdef int* room
    cdef int* index
    cdef double* value
    cdef int64_t used, capacity

    cdef int reserve(self, int64_t entries) except -1 nogil
    cdef int move(self, int which, int room) except -1 nogil
    cdef int transpose(self, Lines other, int count, int other_count, int spare) except -1 nogil


@cython.final
cdef class SparseVector:
    cdef Arena arena
    cdef double* value
    cdef int* index
    cdef int count

    cdef void clear(self) noexcept nogil
    cdef void assign(self, SparseVector other) noexcept nogil
    cdef double squared_norm(self) noexcept nogil


cdef inline int open_line(Lines lines, int which, int room) except -1 nogil:
    """Start an empty line at the end of the file."""
    if lines.used + room > lines.capacity:
        lines.reserve(room)
    lines.line[which].start = <int>lines.used
    lines.line[which].length = 0
    lines.room[which] = room
    lines.used += room
    return 0


cdef inline void put(Lines lines, int which, int index, double value) noexcept nogil:
    """Add an entry to a line that is known to have room for it."""
    cdef int at = lines.line[which].start + lines.line[which].length
    lines.index[at] = index
    lines.value[at] = value
    lines.line[which].length += 1


cdef inline int append(Lines lines, int which, int index, double value) except -1 nogil:
    if lines.line[which].length == lines.room[which]:
        lines.move(which, 2 * lines.room[which] + 4)
    put(lines, which, index, value)
    return 0


cdef inline double remove(Lines lines, int which, int index) noexcept nogil:
    cdef int at = lines.line[which].start
    cdef int last = at + lines.line[which].length - 1
    while lines.index[at] != index:
        at += 1
    cdef double value = lines.value[at]
    lines.index[at] = lines.index[last]
    lines.value[at] = lines.value[last]
    lines.line[which].length -= 1
    return value


cdef inline double largest_in(Lines lines, int which) noexcept nogil:
    cdef Line line = lines.line[which]
    cdef double largest = 0
    cdef int at
    for at in range(line.start, line.start + line.length):
        largest = max(largest, fabs(lines.value[at]))
    return largest


cdef inline void accumulate(SparseVector vector, int index, double amount) noexcept nogil:
    """Add to an entry. One that cancels keeps a trace, so that it is never listed twice."""
    cdef double before = vector.value[index]
    cdef double after = before + amount
    vector.index[vector.count] = index
    vector.count += before == 0
    vector.value[index] = after if after != 0 else 1e-100
