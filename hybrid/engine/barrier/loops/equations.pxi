# Loops between the pairs' equations and the Newton system. directions.py has the mathematics.

cdef enum:
    WEIGHTS = 9  # that a centrality corrector is tried with

cdef enum Aim:
    OPTIMUM
    SECOND_ORDER
    CENTRE
    GIVEN

cdef struct Regularization:
    double relative
    double huge
    double no_limit
    double free_weight

cdef struct Allowance:
    double primal
    double dual
    double gap
    double rounding
    double slack_share


cdef inline double allowed_error(
    Allowance* allowance, double relative, double size, double inverse_partner
) noexcept nogil:
    """An error may be `relative` to its size, if times its partner it is within the gap."""
    return max(min(relative * size, allowance.gap * inverse_partner), allowance.rounding * size)


@cython.final
cdef class Equations:
    """An `aim_...` sets `right` and `solution` alike. Once that is solved, a `take...` uses it."""

    cdef Blocks blocks
    cdef Gauge gauge
    cdef Heading heading
    cdef Position at  # where they were last linearized
    cdef readonly object arrays
    cdef const double[::1] curvature
    cdef double[::1] diagonal, right, solution, allowed, inverses, rates, targets, changes
    cdef Regularization regularization
    cdef Allowance allowance
    cdef Aim aim
    cdef double mu, weight, toll, dual_reach, room, primal, dual, least, most
    cdef double[WEIGHTS] weights

    def __init__(self, Heading heading, diagonal, curvature, Regularization regularization):
        self.blocks, self.gauge, self.heading = heading.blocks, heading.gauge, heading
        self.diagonal, self.curvature, self.regularization = diagonal, curvature, regularization
        self.arrays = *np.empty((3, self.blocks.variables)), *np.empty((2, self.blocks.pairs))
        self.right, self.solution, self.allowed, self.targets, self.changes = self.arrays
        self.inverses = np.empty(self.blocks.variables - self.blocks.columns)
        self.rates = np.empty(self.blocks.pairs)

    def linearize(self, double mu, double relative, allowance):
        """Set the system's diagonal, and the errors that a solve is allowed."""
        self.at, self.mu, self.regularization.relative = self.gauge.at, mu, relative
        self.allowance.primal, self.allowance.dual, self.allowance.gap = allowance[:3]
        self.allowance.rounding, self.allowance.slack_share = allowance[3:]
        self.blocks.run(<Task> Equations.linearize_block, self)

    def aim_at_optimum(self):
        self.set_right(OPTIMUM)

    def aim_at_second_order(self, double mu, double weight, double toll, double dual_reach, double room):
        """At products of mu after a full step along the heading, with bounds relaxed and slacks charged."""
        self.mu, self.weight, self.toll, self.dual_reach, self.room = mu, weight, toll, dual_reach, room
        self.set_right(SECOND_ORDER)

    def aim_at_centre(self, double primal, double dual, double least, double most):
        """At products between least and most after these steps along the heading."""
        self.primal, self.dual, self.least, self.most = primal, dual, least, most
        self.set_right(CENTRE)

    def aim_at_targets(self):
        """At those that the caller has put there."""
        self.set_right(GIVEN)

    def take(self):
        """As the heading, or added to it, or for given targets only as `changes` of the slacks."""
        self.blocks.run(<Task> Equations.take_block, self)
        if self.aim != GIVEN:
            self.heading.conclude_survey()

    def try_weights(self, double least):
        """For weights of the corrector from 1 down to `least`: each with its longest primal and dual step."""
        cdef int i
        for i in range(WEIGHTS):
            self.weights[i] = 1 - (1 - least) * i / (WEIGHTS - 1)
        self.blocks.run(<Task> Equations.try_block, self)
        return [
            (self.weights[i], 1 / self.blocks.leader(i)[0], 1 / self.blocks.leader(WEIGHTS + i)[0])
            for i in range(WEIGHTS)
        ]

    def take_weighted(self, double primal, double dual):
        self.primal, self.dual = primal, dual
        self.blocks.run(<Task> Equations.add_block, self)
        self.heading.conclude_survey()

    cdef void set_right(self, Aim aim):
        self.aim = aim
        self.blocks.run(<Task> Equations.aim_block, self)

    cdef void linearize_block(self, int number, int member) noexcept nogil:
        cdef Block* block = &self.blocks.each[number]
        cdef Py_ssize_t j, k, side
        for j in range(block.begin, block.end):
            self.diagonal[j] = 0
        for side in range(2):
            for k in range(block.first[side], block.last[side]):
                self.rates[k] = (1 - 2 * side) / self.at.slacks[k]
            for k in range(block.first[side], block.last[side]):
                self.diagonal[self.blocks.owners[k]] += fabs(self.rates[k]) * self.at.duals[k]
        if block.has_rows:
            self.linearize_rows(block)
        else:
            self.linearize_columns(block)

    cdef inline void linearize_columns(self, Block* block) noexcept nogil:
        cdef Regularization regularization = self.regularization
        cdef Allowance allowance = self.allowance
        cdef Py_ssize_t j
        cdef double total, size, inverse
        for j in range(block.begin, block.end):
            size, inverse = self.gauge.dual_sizes[j], 1 / self.gauge.primal_sizes[j]
            total = self.diagonal[j] + regularization.relative * size * inverse
            if self.blocks.is_fixed(j):
                total = regularization.huge
            elif min(-self.blocks.lower[j], self.blocks.upper[j]) >= regularization.no_limit:
                total += regularization.free_weight * self.mu * inverse * inverse
            self.diagonal[j] = -total - self.curvature[j]
            self.allowed[j] = allowed_error(&allowance, allowance.dual, size, inverse)

    cdef inline void linearize_rows(self, Block* block) noexcept nogil:
        cdef Regularization regularization = self.regularization
        cdef Allowance allowance = self.allowance
        cdef Py_ssize_t j, n = self.blocks.columns
        cdef double resistance, size, inverse, least = 1 / regularization.huge
        for j in range(block.begin, block.end):
            size, inverse = self.gauge.primal_sizes[j], 1 / self.gauge.dual_sizes[j]
            resistance = 0 if self.blocks.is_fixed(j) else 1 / max(self.diagonal[j], least)
            self.inverses[j - n] = resistance
            self.diagonal[j] = resistance + regularization.relative * size * inverse
            self.allowed[j] = allowed_error(&allowance, allowance.primal, size, inverse)
            self.allowed[j] += allowance.slack_share * fabs(self.at.unknowns[j] * resistance)

    cdef void aim_block(self, int number, int member) noexcept nogil:
        cdef Block* block = &self.blocks.each[number]
        cdef Py_ssize_t j, k, side, n = self.blocks.columns
        cdef double toll = self.toll if self.aim == SECOND_ORDER else 0
        cdef bint has_residuals = self.aim == OPTIMUM
        for j in range(block.begin, block.end):
            self.right[j] = toll * self.blocks.sides[j] if toll else 0
        for side in range(2):
            self.set_targets(block.first[side], block.last[side])
            for k in range(block.first[side], block.last[side]):
                self.right[self.blocks.owners[k]] -= (1 - 2 * side) * self.at.duals[k] * self.targets[k]
        for j in range(block.begin, block.end if block.has_rows else 0):
            self.right[j] *= -self.inverses[j - n]
        for j in range(block.begin, block.end if has_residuals else 0):
            self.right[j] += self.gauge.residuals[j]
        for j in range(block.begin, block.end):
            self.solution[j] = self.right[j]

    cdef inline void set_targets(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """Each pair's target less its shift. The shift waits in `changes`."""
        cdef double mu = self.mu, weight = self.weight, reach = self.dual_reach, room = self.room
        cdef double primal = self.primal, dual = self.dual, least = self.least, most = self.most, trial, shift
        cdef Py_ssize_t k
        if self.aim == OPTIMUM:
            for k in range(first, last):
                shift = self.gauge.bound_residuals[k] * fabs(self.rates[k])
                self.changes[k], self.targets[k] = shift, -1 - shift
        elif self.aim == SECOND_ORDER:
            for k in range(first, last):
                self.changes[k] = mu * fabs(self.rates[k]) / (reach + room * self.blocks.penalties[k])
            for k in range(first, last):
                trial = weight * self.heading.slacks[k] * self.heading.duals[k]
                self.targets[k] = mu / self.gauge.products[k] - trial - self.changes[k]
        elif self.aim == CENTRE:
            for k in range(first, last):
                trial = self.gauge.products[k] * (1 + primal * self.heading.slacks[k])
                trial *= 1 + dual * self.heading.duals[k]
                self.targets[k] = max(min(max(trial, least), most) - trial, -most) / self.gauge.products[k]

    cdef inline void expand(self, Block* block, bint is_shifted) noexcept nogil:
        """Leave each dt / t in `changes` and each dw / w in `targets`. A row's `right` becomes its dv."""
        cdef Py_ssize_t j, k, side, n = self.blocks.columns
        cdef const double* moves = &self.right[0] if block.has_rows else &self.solution[0]
        cdef double change
        if block.has_rows:
            for j in range(block.begin, block.end):
                self.right[j] -= self.solution[j] * self.inverses[j - n]
        else:
            for j in range(block.begin, block.end):
                self.solution[j] = 0 if self.blocks.is_fixed(j) else self.solution[j]
        for side in range(2):
            for k in range(block.first[side], block.last[side]):
                change = self.rates[k] * moves[self.blocks.owners[k]]
                self.changes[k] = self.changes[k] + change if is_shifted else change
                self.targets[k] -= change

    cdef void take_block(self, int number, int member) noexcept nogil:
        cdef Block* block = &self.blocks.each[number]
        cdef Py_ssize_t j, k, side
        self.expand(block, self.aim != GIVEN)
        if self.aim == SECOND_ORDER:
            self.add(block, 1, 1)
        elif self.aim == OPTIMUM:
            for j in range(block.begin, block.end):
                self.heading.unknowns[j] = self.solution[j]
            for side in range(2):
                for k in range(block.first[side], block.last[side]):
                    self.heading.slacks[k], self.heading.duals[k] = self.changes[k], self.targets[k]
            self.heading.survey(block)

    cdef void add_block(self, int number, int member) noexcept nogil:
        self.add(&self.blocks.each[number], self.primal, self.dual)

    cdef void add(self, Block* block, double primal, double dual) noexcept nogil:
        cdef Py_ssize_t j, k, side
        cdef double weight = dual if block.has_rows else primal
        for j in range(block.begin, block.end if weight else 0):
            self.heading.unknowns[j] += weight * self.solution[j]
        for side in range(2):
            for k in range(block.first[side], block.last[side] if primal else 0):
                self.heading.slacks[k] += primal * self.changes[k]
            for k in range(block.first[side], block.last[side] if dual else 0):
                self.heading.duals[k] += dual * self.targets[k]
        self.heading.survey(block)

    cdef void try_block(self, int number, int member) noexcept nogil:
        cdef Block* block = &self.blocks.each[number]
        self.expand(block, False)
        cdef double* falls = block.tallies
        with cython.boundscheck(False):
            fastest_falls(block, &self.heading.slacks[0], &self.changes[0], self.weights, falls)
            fastest_falls(block, &self.heading.duals[0], &self.targets[0], self.weights, falls + WEIGHTS)


cdef inline void fastest_falls(
    Block* block, const double* changes, const double* correction, const double* weights, double* falls
) noexcept nogil:
    """The greatest of 1 and -(changes + weight * correction), for each of some sorted weights."""
    cdef Py_ssize_t i, k, side
    cdef double first = weights[0], last = weights[WEIGHTS - 1], mildest = 1
    for i in range(WEIGHTS):
        falls[i] = 1
    for side in range(2):
        for k in range(block.first[side], block.last[side]):
            # A line is lowest at one of its ends, so most pairs are dismissed at once.
            if min(changes[k] + first * correction[k], changes[k] + last * correction[k]) < -mildest:
                for i in range(WEIGHTS):
                    falls[i] = max(falls[i], -(changes[k] + weights[i] * correction[k]))
                    mildest = min(mildest, falls[i]) if i else falls[0]
