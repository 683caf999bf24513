"""Memory that can be had without the GIL, and is freed with the object that owns it."""

from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy

import numpy as np


cdef class Arena:
    """Zeroed blocks, each starting with a link to the one before."""

    cdef void* allocate(self, size_t count, size_t size) except NULL nogil:
        cdef void** block = <void**>calloc(1, 2 * sizeof(void*) + count * size)
        if block == NULL:
            with gil:
                raise MemoryError
        block[0] = self.newest
        self.newest = block
        return block + 2

    def __dealloc__(self):
        cdef void** block
        while self.newest != NULL:
            block = self.newest
            self.newest = <void**>block[0]
            free(block)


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
