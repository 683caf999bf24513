from hybrid.presolve._workspace cimport Workspace

cdef int fix(Workspace space, int column, double value) except -1 nogil
