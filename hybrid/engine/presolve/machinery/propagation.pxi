# Bound propagation on trial, over rows and columns or, transposed, over the dual.
#
# Nothing in the problem changes. Each deduction goes on a trail, so that afterwards `trace` can tell which
# of them, and which given bounds and constraints, the wanted conclusions rest on. Whatever a conclusion
# rests on must stay in the problem, or the argument would be circular.

# The variable of a step that bounds nothing, but concludes something from its constraint's reach.
cdef enum:
    CONCLUSION = -1


cdef struct Deduction:
    int constraint
    int variable
    int direction  # of the constraint's reach that it rests on
    int end  # which of the variable's bounds it gives: -1 or 1
    bint needed


# A finite bound moves only by at least this share of its interval or its size, so that loops end early.
cdef double LEAST_GAIN = 0.02


cdef class Propagation(Arena):
    """The user fills in `sides` and `bounds`, and then calls `propagate`."""

    cdef const Line* constraints
    cdef const Line* variables
    cdef int constraint_count, variable_count
    cdef Interval* sides
    cdef Interval* bounds
    cdef double largest_bound
    cdef bint concludes_tight, contradicted
    cdef long long work
    cdef Deduction* trail
    cdef Py_ssize_t length, capacity
    cdef Integers queue
    cdef char* waiting
    cdef char* needed_bounds
    cdef char* needed_constraints

    def __dealloc__(self):
        free(self.trail)

    cdef int create(self, const Line* constraints, int length, const Line* variables, int total) except -1:
        self.constraints, self.constraint_count = constraints, length
        self.variables, self.variable_count = variables, total
        self.sides = <Interval*>self.allocate(length, sizeof(Interval))
        self.bounds = <Interval*>self.allocate(total, sizeof(Interval))
        self.waiting = <char*>self.allocate(length, 1)
        self.needed_constraints = <char*>self.allocate(length, 1)
        self.needed_bounds = <char*>self.allocate(total, 2)
        self.queue = Integers()
        return 0

    cdef int propagate(self, long long limit) except -1 nogil:
        cdef Py_ssize_t position = 0
        cdef Activity sums
        cdef int constraint
        for constraint in range(self.constraint_count):
            if self.constraints[constraint].length:
                enqueue(self, constraint)
        while position < self.queue.length and self.work < limit and not self.contradicted:
            constraint = self.queue.items[position]
            position += 1
            sums = self.activity_of(constraint)
            if deduce(self, constraint, &sums, -1) and deduce(self, constraint, &sums, 1):
                self.waiting[constraint] = False
        return 0

    cdef Activity activity_of(self, int constraint) noexcept nogil:
        cdef const Line* line = &self.constraints[constraint]
        cdef Activity sums = [[0, 0, 0], [0, 0, 0]]
        cdef int k
        for k in range(line.length):
            count(&sums, line.entries[k].value, &self.bounds[line.entries[k].index], 1)
            self.work += 1
            if sums.least.infinite_terms > 1 and sums.most.infinite_terms > 1:
                break
        return sums

    cdef int conclude(self, int constraint, int direction) except -1 nogil:
        """Note that the constraint's present reach in this direction is wanted."""
        return note(self, Deduction(constraint, CONCLUSION, direction, 0, True))

    cdef void trace(self) noexcept nogil:
        cdef Deduction* step
        cdef const Line* line
        cdef Entry entry
        cdef Py_ssize_t position
        cdef int k
        for position in range(self.length - 1, -1, -1):
            step = &self.trail[position]
            if step.variable != CONCLUSION:
                step.needed = need(self, step.variable, step.end)[0]
                need(self, step.variable, step.end)[0] = False
                self.needed_constraints[step.constraint] |= step.needed
            # The deductions of one visit to a constraint all rest on the same bounds.
            if step.needed and not is_traced(self, position):
                line = &self.constraints[step.constraint]
                self.work += line.length
                for k in range(line.length):
                    entry = line.entries[k]
                    if entry.index != step.variable:
                        need(self, entry.index, step.direction * entry.value)[0] = True


cdef bint is_traced(Propagation trial, Py_ssize_t position) noexcept nogil:
    """Whether two later needed steps of the same visit have between them marked every bound already."""
    cdef Deduction* step = &trial.trail[position]
    cdef int found = 0
    for position in range(position + 1, trial.length):
        if trial.trail[position].constraint != step.constraint:
            break
        found += trial.trail[position].needed and trial.trail[position].direction == step.direction
        if found == 2:
            return True
    return False


cdef inline int enqueue(Propagation trial, int constraint) except -1 nogil:
    cdef Interval* sides = &trial.sides[constraint]
    if not trial.waiting[constraint]:
        trial.waiting[constraint] = True
        if not (is_infinite(sides.lower) and is_infinite(sides.upper)):
            push(trial.queue, constraint)
    return 0


cdef inline int note(Propagation trial, Deduction step) except -1 nogil:
    if trial.length == trial.capacity:
        trial.trail = <Deduction*>grown(trial.trail, &trial.capacity, sizeof(Deduction))
    trial.trail[trial.length] = step
    trial.length += 1
    return 0


cdef bint deduce(Propagation trial, int constraint, Activity* sums, int direction) except -1 nogil:
    """Bound the variables by the constraint's reach in a direction. False if it need not be seen again."""
    cdef const Line* line = &trial.constraints[constraint]
    cdef double side = end(&trial.sides[constraint], -direction)
    if is_infinite(side) or (sums.most if direction > 0 else sums.least).infinite_terms > 1:
        return True
    cdef double room = direction * (reach(sums, direction) - side)
    if room <= rounding(fabs(side) + line.size):
        trial.contradicted = room < -1e-7 * (1 + fabs(side) + line.size)
        if trial.concludes_tight or trial.contradicted:
            trial.conclude(constraint, direction)
            return False
    cdef Interval* bounds
    cdef Interval before
    cdef Entry entry
    cdef int k, towards
    for k in range(line.length):
        entry = line.entries[k]
        bounds, towards = &trial.bounds[entry.index], -direction if entry.value > 0 else direction
        if fabs(entry.value) * (bounds.upper - bounds.lower) < room:
            continue
        before = bounds[0]
        if tighten(trial, bounds, implied_bound(sums, side, entry.value, bounds, towards), towards):
            count(sums, entry.value, &before, -1)
            count(sums, entry.value, bounds, 1)
            note(trial, Deduction(constraint, entry.index, direction, towards, False))
            enqueue_constraints(trial, &trial.variables[entry.index])
    return True


cdef inline bint tighten(Propagation trial, Interval* bounds, double value, int direction) noexcept nogil:
    cdef double present = end(bounds, direction), gain = direction * (present - value)
    if not fabs(value) <= trial.largest_bound:
        return False
    cdef double scale = min(bounds.upper - bounds.lower, fabs(present))
    if not is_infinite(present) and gain <= LEAST_GAIN * scale + 1e-6 * (1 + fabs(value)):
        return False
    if direction > 0:
        bounds.upper = max(value, bounds.lower)
    else:
        bounds.lower = min(value, bounds.upper)
    return True


cdef inline int enqueue_constraints(Propagation trial, const Line* variable) except -1 nogil:
    cdef int k
    trial.work += variable.length // 2
    for k in range(variable.length):
        enqueue(trial, variable.entries[k].index)
    return 0


cdef inline char* need(Propagation trial, int variable, double direction) noexcept nogil:
    """Before `trace`, whether the deduced bound is wanted; after it, whether the given one is used."""
    return &trial.needed_bounds[2 * <Py_ssize_t>variable + (direction > 0)]
