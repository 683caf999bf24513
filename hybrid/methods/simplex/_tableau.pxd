cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

from hybrid.linalg.lu._factors cimport Factors
from hybrid.linalg.lu._storage cimport Arena, Lines, SparseVector

# As hybrid.problem.BasisStatus.
cdef enum:
    BASIC = 0
    LOWER = 1
    UPPER = 2
    ZERO = 3

# The way a variable can move from where it sits.
cdef enum:
    DOWN = -1
    STILL = 0
    UP = 1
    EITHER = 2

# Why a run of pivots ended.
cpdef enum Outcome:
    FINISHED  # no candidate is left
    WORN  # it is time for fresh factors
    PAUSED  # the next pivot would pass the limit
    UNBLOCKED  # nothing limits the step of the candidate
    UNSTABLE  # the pivot is in doubt, though the factors are fresh
    STALLED  # many pivots in a row made no progress


cdef struct Basic:
    double value
    double lower
    double upper


@cython.final
cdef class Tableau:
    cdef Arena arena
    cdef readonly Factors factors
    cdef Lines by_rows
    cdef int rows, size
    cdef object attached
    cdef double* cost
    cdef double* lower
    cdef double* upper
    cdef unsigned char* status
    cdef readonly object values, reduced_costs
    cdef double* value
    cdef double* reduced
    cdef signed char* move
    cdef Basic* basics
    cdef SparseVector column, inverse_row, spare
    cdef double* row_sums
    cdef int* row_index
    cdef double* row_value
    cdef int row_count
    cdef public double primal_tolerance, dual_tolerance
    cdef public int64_t pivots, pivot_limit, work_limit
    cdef readonly int candidate

    cdef void place(self, int variable, int status) noexcept nogil
    cdef void seat(self, int slot) noexcept nogil
    cdef void list_nonzeros(self, SparseVector x) noexcept nogil
    cdef void compute_column(self, int variable) noexcept nogil
    cdef double pivot_in_row(self, int variable) noexcept nogil
    cdef double pivot_in_column(self, int slot) noexcept nogil
    cdef void compute_inverse_row(self, int slot) noexcept nogil
    cdef void compute_row(self) noexcept nogil
    cdef double row_entry(self, int variable) noexcept nogil
    cdef void step_primal(self, SparseVector direction, double step) noexcept nogil
    cdef void step_dual(self, double step) noexcept nogil
    cdef int exchange(self, int slot, int entering, double pivot, double step, int rest) except -1 nogil
    cdef bint is_worn(self) noexcept nogil
    cdef double least_pivot(self) noexcept nogil


cdef inline double dual_violation(double reduced, int move) noexcept nogil:
    """The rate at which the objective falls along the variable's best move."""
    return fabs(reduced) if move == EITHER else -reduced * move


cdef inline bint pivots_agree(double in_row, double in_column, int updates) noexcept nogil:
    return fabs(in_row - in_column) <= (1e-7 if updates else 1e-4) * fabs(in_column) and in_column != 0


cdef inline double margin(double tolerance, int variable) noexcept nogil:
    """How far a shift overshoots. Margins differ, so that shifted variables do not tie in ratio tests."""
    return tolerance * (1 + (<unsigned int>variable * 2654435761U >> 22) / 1024.0)
