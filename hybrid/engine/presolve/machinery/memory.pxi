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
        """It takes the items, and leaves the stack empty."""
        return taken(<void**>&self.items, &self.length, &self.capacity, np.dtype(np.int32))

    def __dealloc__(self):
        free(self.items)


cdef class Numbers:
    """A stack that grows as needed."""

    cdef double* items
    cdef Py_ssize_t length, capacity

    def array(self):
        return taken(<void**>&self.items, &self.length, &self.capacity, np.dtype(np.float64))

    def __dealloc__(self):
        free(self.items)


cdef class Taken:
    """What a stack held, as the memory of an array."""

    cdef void* items
    cdef Py_ssize_t size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.items, self.size, False, flags)

    def __dealloc__(self):
        free(self.items)


cdef taken(void** items, Py_ssize_t* length, Py_ssize_t* capacity, kind):
    cdef Taken owner = Taken()
    owner.size = length[0] * kind.itemsize
    owner.items = realloc(items[0], owner.size + 1)
    if owner.items == NULL:
        raise MemoryError
    items[0], length[0], capacity[0] = NULL, 0, 0
    return np.frombuffer(owner, kind)


cdef void* grown(void* items, Py_ssize_t* capacity, size_t size) except NULL nogil:
    cdef Py_ssize_t wanted = 2 * capacity[0] + 256
    items = realloc(items, wanted * size)
    if items == NULL:
        with gil:
            raise MemoryError
    ask_for_huge_pages(items, wanted * size)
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
