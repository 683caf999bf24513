from hybrid.presolve._activity cimport Activity, Interval
from hybrid.presolve._matrix cimport Line, SparseMatrix
from hybrid.presolve._memory cimport Integers, Numbers
from hybrid.presolve._tape cimport Tape

cdef enum:
    MOST_READERS = 32


# What a column has beyond its line.
cdef struct Column:
    double cost
    double curvature  # its diagonal entry of Q
    Interval counted  # the bounds that the activities hold
    int couplings  # its other entries of Q that are still alive
    bint stale  # whether `counted` is behind


# The lines that changed, in order. Each reduction reads on from where it left off.
cdef class ChangeLog(Integers):
    cdef Py_ssize_t furthest
    cdef Py_ssize_t cursors[MOST_READERS]


cdef class Workspace


# Looks at one line, and returns 1 if it reduced anything.
ctypedef int (*Examine)(Workspace space, int line) except -1 nogil


cdef class Workspace(SparseMatrix):
    cdef Column* details
    cdef Activity* activities
    cdef const int[::1] hessian_starts, hessian_indices
    cdef const double[::1] hessian_values
    cdef ChangeLog row_log, column_log
    cdef Integers stale, ray_indices
    cdef Numbers ray_values
    cdef readonly Tape tape
    cdef readonly double offset
    cdef readonly bint infeasible, unbounded
    cdef readonly int line_count
    cdef public int reader, fill
    cdef public long long budget
    cdef public double tolerance, pivot

    cdef int visit_rows(self, Examine examine) except -1
    cdef int visit_columns(self, Examine examine) except -1
    cdef int visit(self, ChangeLog log, Line* lines, Examine examine) except -1 nogil
    cdef int recount(self) except -1 nogil
    cdef int set_bounds(self, int column, double lower, double upper) except -1 nogil
    cdef int set_sides(self, int row, double lower, double upper) except -1 nogil
    cdef int shift_sides(self, int row, double amount) except -1 nogil
    cdef int add_cost(self, int column, double amount) except -1 nogil
    cdef int add_row(self, int target, int source, double factor, int left_out) except -1 nogil
    cdef int remove_row(self, int row) except -1 nogil
    cdef int remove_column(self, int column) except -1 nogil
    cdef int prove_infeasible(self, int row, double weight) except -1 nogil
    cdef int prove_unbounded(self, int column, double step) except -1 nogil


cdef inline bint is_over(Workspace space) noexcept nogil:
    return space.infeasible or space.unbounded or space.work > space.budget


cdef inline bint is_linear(Workspace space, int column) noexcept nogil:
    return space.details[column].curvature == 0 and space.details[column].couplings == 0


cdef inline const Activity* activity(Workspace space, int row) except NULL nogil:
    if space.stale.length:
        space.recount()
    return &space.activities[row]


cdef inline bint is_violated(Workspace space, double excess, double size) noexcept nogil:
    """Whether passing a side by so much, with terms of this size, is more than rounding."""
    return excess > space.tolerance * (1 + size) + 1e-15 * size
