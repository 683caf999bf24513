# What other packages' kernels need in order to share out their loops.

cimport cython
from cpython.pythread cimport PyThread_type_lock

cdef enum:
    MOST_MEMBERS = 64  # OpenBLAS has buffers for only so many callers

ctypedef void (*Task)(void* context, int number, int member) noexcept nogil


@cython.final
cdef class JobQueue:
    cdef Task task
    cdef void* context
    cdef int size, count, unclaimed, finished, is_closed
    cdef int[MOST_MEMBERS] is_asleep
    cdef PyThread_type_lock[MOST_MEMBERS] wakeups

    cdef void work(self, int member) noexcept nogil
    cdef void rest(self, int member) noexcept nogil
    cdef void wake(self, int members) noexcept nogil


@cython.final
cdef class Team:
    cdef readonly int size
    cdef JobQueue queue
    cdef object phase, failure
    cdef int is_cancelled

    cdef void run(self, Task task, void* context, int count) noexcept nogil
    cdef void wait(self, int* counter, int value, int member) noexcept nogil
    cdef bint goes_on(self, int member) noexcept nogil
    cdef int run_phase(self, str phase, Task task, void* context, int count) except -1
