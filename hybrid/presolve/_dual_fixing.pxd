from hybrid.presolve._workspace cimport Workspace

# What `only_lock` says when it has no row to name.
cdef enum:
    NO_LOCK = -1
    SEVERAL_LOCKS = -2

cdef int only_lock(Workspace space, int column, double direction) noexcept nogil
