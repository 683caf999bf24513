from libc.stdint cimport int32_t, uint64_t


cdef struct Slot:
    uint64_t key
    int32_t length
    int32_t index


cdef class NameTable:
    cdef Slot* slots
    cdef size_t mask
    cdef uint64_t seed
    cdef char* text
    cdef Py_ssize_t room
    cdef Py_ssize_t* starts
    cdef readonly int32_t count

    cdef Slot* slot_of(self, const char* name, Py_ssize_t length, uint64_t key) noexcept
    cdef int32_t find(self, const char* name, Py_ssize_t length) noexcept
    cdef int32_t intern(self, const char* name, Py_ssize_t length) except -1
    cdef uint64_t announce(self, const char* name, Py_ssize_t length) noexcept
    cdef int32_t intern_keyed(self, const char* name, Py_ssize_t length, uint64_t key) except -1
    cdef int grow(self, size_t size) except -1


cdef Py_ssize_t scan_number(const char* text, bint fortran, double* value) except -1
cdef bint is_infinity(const char* text, Py_ssize_t length) noexcept
cdef bint is_word(const char* text, Py_ssize_t length, const char* word) noexcept
