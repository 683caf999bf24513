# A team of threads that claim numbered tasks in order. The caller is member 0, and can do all of them alone.

cdef extern from *:
    """
    #ifdef _WIN32
    #include <windows.h>
    #define hybrid_add(place, value) InterlockedExchangeAdd((volatile LONG*) (place), value)
    #define hybrid_swap(place, value) InterlockedExchange((volatile LONG*) (place), value)
    #define hybrid_load(place) hybrid_add(place, 0)
    #define hybrid_yield() SwitchToThread()
    #define hybrid_nap() Sleep(1)
    #else
    #include <sched.h>
    #include <unistd.h>
    #define hybrid_add(place, value) __atomic_fetch_add(place, value, __ATOMIC_SEQ_CST)
    #define hybrid_swap(place, value) __atomic_exchange_n(place, value, __ATOMIC_SEQ_CST)
    #define hybrid_load(place) __atomic_load_n(place, __ATOMIC_SEQ_CST)
    #define hybrid_yield() sched_yield()
    #define hybrid_nap() usleep(100)
    #endif
    """
    # The first two return what was there before.
    int atomic_add "hybrid_add" (int* place, int value) noexcept nogil
    int atomic_swap "hybrid_swap" (int* place, int value) noexcept nogil
    int atomic_load "hybrid_load" (int* place) noexcept nogil
    void yield_processor "hybrid_yield" () noexcept nogil
    void nap "hybrid_nap" () noexcept nogil

cdef enum:
    # An idle member looks for work this often before it sleeps, which takes longer than most loops do.
    PATIENCE = 1000
    NAPS_PER_BEAT = 200

# For benchmarks of how work is shared out: told of each "job", "task", "wait" and "end" of a team of one.
cdef object observer = None
cdef bint is_observed = False


def observe(callback):
    global observer, is_observed
    observer, is_observed = callback, callback is not None


cdef inline void report(const char* event, int number) noexcept nogil:
    if is_observed:
        with gil:
            observer(event.decode("ascii"), number)


@cython.final
cdef class JobQueue:
    """The job in hand. Its workers hold this and not the team, so the team's end can dismiss them."""

    def __cinit__(self, int size):
        for member in range(1, size):
            self.wakeups[member] = PyThread_allocate_lock()
            if not self.wakeups[member]:
                raise MemoryError
            PyThread_acquire_lock(self.wakeups[member], NOWAIT_LOCK)
            self.size = member + 1

    def __dealloc__(self):
        for member in range(1, self.size):
            PyThread_free_lock(self.wakeups[member])

    def serve(self, int member):
        with nogil:
            while not atomic_load(&self.is_closed):
                self.work(member)
                self.rest(member)

    cdef void work(self, int member) noexcept nogil:
        """A job is read only after a claim, since it cannot end before the claimed task does."""
        cdef int left
        while atomic_load(&self.unclaimed) > 0:
            left = atomic_add(&self.unclaimed, -1)
            if left > 0:
                self.task(self.context, self.count - left, member)
                atomic_add(&self.finished, 1)

    cdef void rest(self, int member) noexcept nogil:
        for _ in range(PATIENCE):
            if atomic_load(&self.unclaimed) > 0:
                return
            yield_processor()
        atomic_swap(&self.is_asleep[member], True)
        cdef bint is_wanted = atomic_load(&self.unclaimed) > 0 or atomic_load(&self.is_closed)
        # Whoever clears another's flag wakes that member.
        if not (is_wanted and atomic_swap(&self.is_asleep[member], False)):
            PyThread_acquire_lock(self.wakeups[member], WAIT_LOCK)

    cdef void wake(self, int members) noexcept nogil:
        cdef int member
        for member in range(1, min(members, self.size)):
            if atomic_load(&self.is_asleep[member]) and atomic_swap(&self.is_asleep[member], False):
                PyThread_release_lock(self.wakeups[member])


@cython.final
@cython.no_gc_clear
cdef class Team:
    """A task may wait only for earlier ones. Those are already claimed, so no team can deadlock."""

    def __cinit__(self, int size):
        self.size = min(size, MOST_MEMBERS)
        self.queue = JobQueue(self.size)
        for member in range(1, self.size):
            try:
                threads.start_daemon("hybrid-linalg", self.queue.serve, member)
            except RuntimeError:  # no more threads are to be had, or the main thread has ended
                break

    def __dealloc__(self):
        if self.queue is not None:
            atomic_swap(&self.queue.is_closed, True)
            self.queue.wake(MOST_MEMBERS)

    cdef void run(self, Task task, void* context, int count) noexcept nogil:
        cdef int number
        self.queue.count, self.queue.finished = count, 0
        if self.size == 1 or count <= 1:
            report("job", count)
            for number in range(count):
                report("task", number)
                task(context, number, 0)
                self.queue.finished += 1
            report("end", count)
            return
        self.queue.task, self.queue.context = task, context
        atomic_swap(&self.queue.unclaimed, count)
        self.queue.wake(count)
        self.queue.work(0)
        self.wait(&self.queue.finished, count, 0)

    cdef void wait(self, int* counter, int value, int member) noexcept nogil:
        cdef int64_t tries = 0
        while atomic_load(counter) < value:
            tries += 1
            if tries < 10 * PATIENCE:
                yield_processor()
                continue
            nap()
            if tries % NAPS_PER_BEAT == 0:
                self.goes_on(member)

    cdef bint goes_on(self, int member) noexcept nogil:
        """For a phase's tasks to ask now and then. Once it is False they must end, with their work undone."""
        if member == 0 and self.phase is not None and not self.is_cancelled:
            with gil:
                try:
                    heartbeat.beat(self.phase, atomic_load(&self.queue.finished) / <double> self.queue.count)
                except BaseException as error:
                    self.failure = error
                    atomic_swap(&self.is_cancelled, True)
        return not atomic_load(&self.is_cancelled)

    cdef int run_phase(self, str phase, Task task, void* context, int count) except -1:
        """Run a job that may be long, and that the driver may call off."""
        self.phase = phase
        with nogil:
            self.run(task, context, count)
        failure, self.failure, self.phase, self.is_cancelled = self.failure, None, None, False
        if failure is not None:
            raise failure
        return 0
