# A queue of numbered tasks that threads claim in order, and may wait for.

cdef enum:
    # Going to sleep and waking costs about as much as this many tries.
    TRIES = 2000


cdef inline void acquire(PyThread_type_lock lock) noexcept nogil:
    for _ in range(TRIES):
        if PyThread_acquire_lock(lock, NOWAIT_LOCK):
            return
    PyThread_acquire_lock(lock, WAIT_LOCK)


@cython.final
cdef class Tasks:
    """A task may wait only for earlier ones. Those are already claimed, so no team can deadlock.

    Each task has a lock that is held until it is finished; one more guards the counter.
    """

    cdef int count, claimed
    cdef PyThread_type_lock* locks

    def __cinit__(self, int count):
        self.locks = <PyThread_type_lock*> calloc(count + 1, sizeof(PyThread_type_lock))
        if not self.locks:
            raise MemoryError
        self.count = count
        for task in range(count + 1):
            self.locks[task] = PyThread_allocate_lock()
            if not self.locks[task]:
                raise MemoryError
            if task < count:
                PyThread_acquire_lock(self.locks[task], NOWAIT_LOCK)

    def __dealloc__(self):
        if self.locks:
            for task in range(self.count + 1):
                if self.locks[task]:
                    PyThread_free_lock(self.locks[task])
            free(self.locks)

    cdef int claim(self) noexcept nogil:
        """The next task, or -1 when none is left."""
        acquire(self.locks[self.count])
        cdef int task = self.claimed
        self.claimed += 1
        PyThread_release_lock(self.locks[self.count])
        return task if task < self.count else -1

    cdef void finish(self, int task) noexcept nogil:
        PyThread_release_lock(self.locks[task])

    cdef void wait(self, int task) noexcept nogil:
        acquire(self.locks[task])
        PyThread_release_lock(self.locks[task])
