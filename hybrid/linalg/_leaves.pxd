cdef class Leaves:
    cdef const int[::1] nodes, core
    cdef int[::1] starts, rows, link_starts, direct_starts, direct_rows
    cdef int[:, ::1] links
    cdef double[::1] values, direct_values, inverse, diagonal

    cdef double add_column(self, int column, double* target, const int* place) noexcept nogil
    cdef void condense(self, int begin, int end, const double* right, double* x) noexcept nogil
    cdef void expand(self, int begin, int end, double* right, const double* x) noexcept nogil
