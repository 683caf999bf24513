cdef class Arena:
    cdef list blocks
    cdef void* allocate(self, size_t count, size_t size) except NULL nogil


cdef class Integers:
    cdef int* items
    cdef Py_ssize_t length, capacity


cdef class Numbers:
    cdef double* items
    cdef Py_ssize_t length, capacity


cdef void* grown(void* items, Py_ssize_t* capacity, size_t size) except NULL nogil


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
