from hybrid.presolve._workspace cimport Workspace

cdef int turn_into_bounds(Workspace space, int row) except -1 nogil
