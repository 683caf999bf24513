from hybrid.presolve._workspace cimport Workspace

cdef int force(Workspace space, int row) except -1 nogil
