# The simplex for other packages' kernels. `driver/solver.pxi` documents each method.

cimport cython
from libc.stdint cimport int64_t

# As hybrid.engine.problem.BasisStatus.
cdef enum:
    BASIC = 0
    LOWER = 1
    UPPER = 2
    ZERO = 3


cpdef enum Ending:
    UNDECIDED  # between two major iterations; no solve ends so
    OPTIMAL
    INFEASIBLE
    NO_FINITE_OPTIMUM
    OBJECTIVE_LIMIT
    PIVOT_LIMIT
    WORK_LIMIT
    NUMERICAL_TROUBLE
    NO_PROGRESS


# A sparse vector that the solver owns. It holds until the next call that is not a mere look-up.
cdef struct Packed:
    int count
    const int* index
    const double* value


@cython.final
cdef class SimplexSolver:
    cdef object driver
    cdef readonly int columns, rows
    cdef int crossed_bounds

    cpdef int set_bounds(self, int variable, double lower, double upper) except -1 nogil
    cpdef int set_row_bounds(self, int row, double lower, double upper) except -1 nogil
    cpdef int set_cost(self, int column, double cost) except -1 nogil
    cdef int append_row(self, Packed entries, double lower, double upper) except -1 nogil
    cdef int remove_rows(self, const unsigned char* is_deleted) except -1 nogil
    cdef int load_basis(self, const unsigned char* status) except -1 nogil
    cdef void save_basis(self, unsigned char* status) noexcept nogil
    cpdef int solve(self, double objective_limit, int64_t pivot_limit) except -1 nogil

    cpdef double objective(self) noexcept nogil
    cpdef double dual_bound(self) noexcept nogil
    cpdef int64_t pivots(self) noexcept nogil
    cpdef double work(self) noexcept nogil
    cdef double value(self, int variable) noexcept nogil
    cdef double reduced_cost(self, int variable) noexcept nogil
    cdef int status(self, int variable) noexcept nogil
    cdef Packed packed_ray(self) noexcept nogil
    cdef int packed_tableau_row(self, int variable, Packed* row) except -1 nogil
    cpdef int refactorize(self) except -1 nogil
