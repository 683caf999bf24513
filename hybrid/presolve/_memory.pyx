"""Memory for code that runs without the GIL, freed with the object that owns it."""

from libc.stdlib cimport free, realloc
from libc.string cimport memcpy

import numpy as np


cdef class Arena:
    """Zeroed blocks. They come from NumPy, which asks for huge pages where presolve's random access gains."""

    def __cinit__(self):
        self.blocks = []

    cdef void* allocate(self, size_t count, size_t size) except NULL nogil:
        with gil:
            return new_block(self.blocks, count * size)


cdef void* new_block(list blocks, size_t size) except NULL:
    blocks.append(np.zeros(size // sizeof(double) + 1))
    cdef double[::1] view = blocks[len(blocks) - 1]
    return &view[0]


cdef class Integers:
    """A stack that grows as needed."""

    def array(self):
        result = np.empty(self.length, np.int32)
        cdef int[::1] view = result
        if self.length:
            memcpy(&view[0], self.items, self.length * sizeof(int))
        return result

    def __dealloc__(self):
        free(self.items)


cdef class Numbers:
    """A stack that grows as needed."""

    def array(self):
        result = np.empty(self.length)
        cdef double[::1] view = result
        if self.length:
            memcpy(&view[0], self.items, self.length * sizeof(double))
        return result

    def __dealloc__(self):
        free(self.items)


cdef void* grown(void* items, Py_ssize_t* capacity, size_t size) except NULL nogil:
    cdef Py_ssize_t wanted = 2 * capacity[0] + 256
    items = realloc(items, wanted * size)
    if items == NULL:
        with gil:
            raise MemoryError
    capacity[0] = wanted
    return items
