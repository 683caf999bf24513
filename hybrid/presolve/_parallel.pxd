from hybrid.presolve._matrix cimport Line
from hybrid.presolve._memory cimport Arena


# A line that is `ratio` times the leader of its class.
cdef struct Member:
    int line
    int leader
    double ratio
    double key


cdef class Classes(Arena):
    cdef Member* members
    cdef int length

    cdef int gather(self, const Line* lines, int total, int crossing, int shortest) except -1 nogil
    cdef void sort(self) noexcept nogil
    cdef int end_of_class(self, int start) noexcept nogil
