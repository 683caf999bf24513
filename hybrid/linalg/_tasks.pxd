from cpython.pythread cimport PyThread_type_lock


cdef class Tasks:
    cdef int count, claimed
    cdef PyThread_type_lock* locks

    cdef int claim(self) noexcept nogil
    cdef void finish(self, int task) noexcept nogil
    cdef void wait(self, int task) noexcept nogil
