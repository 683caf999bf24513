from hybrid.presolve._tape cimport Record, Values
from hybrid.presolve._workspace cimport Workspace

# What `implying_row` says when it has no position to name.
cdef enum:
    NOT_IMPLIED = -1
    NO_BOUND = -2

cdef bint implies(Workspace space, int column, int position, double side, double direction) except -1 nogil
cdef int implying_row(Workspace space, int column, double direction) except -3 nogil
cdef int relax(Workspace space, int column, int position, double direction) except -1 nogil
cdef bint fits(Workspace space, int column, int position, int fill) noexcept nogil
cdef int substitute(Workspace space, int column, int position, bint free) except -1 nogil
cdef void lean_on_row(const Record* record, Values* point) noexcept nogil
