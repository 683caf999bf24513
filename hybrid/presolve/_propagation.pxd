from hybrid.presolve._activity cimport Activity, Interval
from hybrid.presolve._matrix cimport Line
from hybrid.presolve._memory cimport Arena, Integers

# The variable of a step that bounds nothing, but concludes something from its constraint's reach.
cdef enum:
    CONCLUSION = -1


cdef struct Deduction:
    int constraint
    int variable
    int direction  # of the constraint's reach that it rests on
    int end  # which of the variable's bounds it gives: -1 or 1
    bint needed


cdef class Propagation(Arena):
    cdef const Line* constraints
    cdef const Line* variables
    cdef int constraint_count, variable_count
    cdef Interval* sides
    cdef Interval* bounds
    cdef double largest_bound
    cdef bint concludes_tight, contradicted
    cdef long long work
    cdef Deduction* trail
    cdef Py_ssize_t length, capacity
    cdef Integers queue
    cdef char* waiting
    cdef char* needed_bounds
    cdef char* needed_constraints

    cdef int create(self, const Line* constraints, int length, const Line* variables, int total) except -1
    cdef int propagate(self, long long limit) except -1 nogil
    cdef Activity activity_of(self, int constraint) noexcept nogil
    cdef int conclude(self, int constraint, int direction) except -1 nogil
    cdef void trace(self) noexcept nogil


cdef inline char* need(Propagation trial, int variable, double direction) noexcept nogil:
    """Before `trace`, whether the deduced bound is wanted; after it, whether the given one is used."""
    return &trial.needed_bounds[2 * <Py_ssize_t>variable + (direction > 0)]
