from hybrid.presolve._workspace cimport Workspace

cdef int drop_sides(Workspace space, int row, bint lower, bint upper) except -1 nogil
