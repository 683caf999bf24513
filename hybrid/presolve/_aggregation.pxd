from hybrid.presolve._workspace cimport Workspace

cdef int through_equation(Workspace space, int column) except -1 nogil
