"""How far an iterate is from the optimum, and the storage in which iterates take turns."""

import math
from functools import cached_property

from hybrid.engine.barrier._kernels import Blocks, Gauge, Heading, Position
from hybrid.engine.barrier.form import Form, Iterate
from hybrid.engine.barrier.steps import Step
from hybrid.engine.linalg.newton import NewtonSystem
from hybrid.engine.problem.problem import Point
from hybrid.engine.problem.verification import Residuals


class Evaluation:
    """An iterate's errors, as `hybrid.verification` measures them. Its arrays last until the next but one."""

    def __init__(self, form: Form, iterate: Iterate, gauge: Gauge, position: Position) -> None:
        self.form, self.iterate, self.gauge, self.position = form, iterate, gauge, position
        primal, worst, dual, self.largest_size, is_interior, self.complementarity, *rest = gauge.measure(
            position
        )
        costs, curvature, earned, self.primal_total, self.dual_total, weighted = rest
        self.mu = weighted / (form.pairs or 1)
        self.worst_row = worst - form.columns if worst >= form.columns else None
        offset, value = form.problem.offset, costs + curvature
        self.objective, self.dual_objective = offset + value, offset + earned - curvature
        self.objective_size = 1 + min(abs(value), abs(self.objective))
        # Residuals can cancel the products in the objectives' difference, by chance.
        gap = max(abs(value - earned + curvature), self.complementarity) / self.objective_size
        self.errors = Residuals(primal, dual, gap if gap + self.primal_total < math.inf else math.inf)
        self.error = max(self.errors)
        self.is_sound = is_interior and self.error < math.inf

    @property
    def imbalance(self) -> float:
        """The residuals' part in the difference of the objectives, in multiples of the products."""
        return abs((self.objective - self.dual_objective) / self.complementarity - 1)

    @cached_property
    def point(self) -> Point:
        """In arrays of its own."""
        x, y = self.iterate.x.copy(), self.iterate.y.copy()
        return self.form.point(x, y, self.form.net(self.iterate.duals))


class Track:
    """Two positions, of which the one not in use takes the next iterate. So a step allocates nothing."""

    def __init__(self, form: Form, system: NewtonSystem) -> None:
        self.form = form
        blocks = Blocks(form, system.blocks, system.team)
        self._gauge = Gauge(blocks, form.problem, system.transposed, system.left)
        self.heading = Heading(self._gauge)
        self._positions = Position(blocks), Position(blocks)
        self._iterates = [self._iterate_in(position) for position in self._positions]

    def placed(self, iterate: Iterate, beside: Evaluation | None = None) -> Evaluation:
        spare = self._spare(beside)
        own = self._iterates[spare]
        own.x[:], own.y[:], own.slacks[:], own.duals[:] = iterate.x, iterate.y, iterate.slacks, iterate.duals
        return Evaluation(self.form, own, self._gauge, self._positions[spare])

    def advanced(self, at: Evaluation, step: Step) -> Evaluation:
        spare = self._spare(at)
        self.heading.advance(step.primal, step.dual, self._positions[spare], step.tolerated, step.mended)
        return Evaluation(self.form, self._iterates[spare], self._gauge, self._positions[spare])

    def return_to(self, at: Evaluation) -> None:
        self._gauge.measure(at.position)

    def _spare(self, beside: Evaluation | None) -> int:
        return int(beside is not None and beside.position is self._positions[0])

    def _iterate_in(self, position: Position) -> Iterate:
        unknowns, slacks, duals = position.arrays
        return Iterate(unknowns[: self.form.columns], unknowns[self.form.columns :], slacks, duals)
