# Memory for code that runs without the GIL, freed with the object that owns it.


cdef class Arena:
    """Zeroed blocks. They come from NumPy, which asks for huge pages where presolve's random access gains."""

    cdef list blocks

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

    cdef int* items
    cdef Py_ssize_t length, capacity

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

    cdef double* items
    cdef Py_ssize_t length, capacity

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


cdef inline int push(Integers stack, int item) except -1 nogil:
    if stack.length == stack.capacity:
        stack.items = <int*>grown(stack.items, &stack.capacity, sizeof(int))
    stack.items[stack.length] = item
    stack.length += 1
    return 0


cdef inline int pop(Integers stack) noexcept nogil:
    stack.length -= 1
    return stack.items[stack.length]


cdef inline int push_number(Numbers stack, double item) except -1 nogil:
    if stack.length == stack.capacity:
        stack.items = <double*>grown(stack.items, &stack.capacity, sizeof(double))
    stack.items[stack.length] = item
    stack.length += 1
    return 0
