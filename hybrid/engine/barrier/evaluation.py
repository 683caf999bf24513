"""How far an iterate is from the optimum, and the storage in which iterates take turns."""

import math
from functools import cached_property
from typing import NamedTuple

from hybrid.engine.barrier._kernels import Blocks, Direction, Evaluator, IterateBuffer
from hybrid.engine.barrier.slack_form import Iterate, SlackForm
from hybrid.engine.linalg.newton import NewtonSystem
from hybrid.engine.problem.problem import Point
from hybrid.engine.problem.verification import Residuals

Lengths = tuple[float, float]  # of the primal and of the dual step


class Step(NamedTuple):
    primal: float
    dual: float
    # In an extended step, a pair whose product falls below the first gets the second.
    least_product: float = 0.0
    reset_product: float = 0.0


class Evaluation:
    """An iterate's errors, as `verification.py` measures them. Its arrays last until the next but one."""

    def __init__(
        self, form: SlackForm, iterate: Iterate, evaluator: Evaluator, buffer: IterateBuffer
    ) -> None:
        self.form, self.iterate, self.evaluator, self.buffer = form, iterate, evaluator, buffer
        measures = evaluator.measure(buffer)
        primal, worst, dual, self.largest_size, is_interior, self.complementarity = measures[:6]
        costs, curvature, bound_terms, self.primal_total, self.dual_total, weighted = measures[6:]
        self.mu = weighted / (form.pairs or 1)
        self.worst_row = worst - form.columns if worst >= form.columns else None
        offset, value = form.problem.offset, costs + curvature
        self.objective, self.dual_objective = offset + value, offset + bound_terms - curvature
        self.objective_size = 1 + min(abs(value), abs(self.objective))
        # Residuals can cancel the products in the objectives' difference, by chance.
        gap = max(abs(value - bound_terms + curvature), self.complementarity) / self.objective_size
        self.errors = Residuals(primal, dual, gap if gap + self.primal_total < math.inf else math.inf)
        self.error = max(self.errors)
        self.is_valid = is_interior and self.error < math.inf

    @property
    def imbalance(self) -> float:
        """The residuals' part in the difference of the objectives, in multiples of the products."""
        return abs((self.objective - self.dual_objective) / self.complementarity - 1)

    @cached_property
    def point(self) -> Point:
        """In arrays of its own."""
        x, y = self.iterate.x.copy(), self.iterate.y.copy()
        return self.form.point(x, y, self.form.net(self.iterate.duals))


class IterateStorage:
    """Two buffers, of which the one not in use takes the next iterate. So a step allocates nothing."""

    def __init__(self, form: SlackForm, system: NewtonSystem) -> None:
        self.form = form
        blocks = Blocks(form, system.blocks, system.team)
        self._evaluator = Evaluator(blocks, form.problem, system.transposed, system.left)
        self.direction = Direction(self._evaluator)
        self._buffers = IterateBuffer(blocks), IterateBuffer(blocks)
        self._iterates = [self._iterate_in(buffer) for buffer in self._buffers]

    def placed(self, iterate: Iterate, beside: Evaluation | None = None) -> Evaluation:
        spare = self._spare(beside)
        own = self._iterates[spare]
        own.x[:], own.y[:], own.slacks[:], own.duals[:] = iterate.x, iterate.y, iterate.slacks, iterate.duals
        return Evaluation(self.form, own, self._evaluator, self._buffers[spare])

    def advanced(self, current: Evaluation, step: Step) -> Evaluation:
        spare = self._spare(current)
        self.direction.advance(
            step.primal, step.dual, self._buffers[spare], step.least_product, step.reset_product
        )
        return Evaluation(self.form, self._iterates[spare], self._evaluator, self._buffers[spare])

    def evaluate_again(self, current: Evaluation) -> None:
        self._evaluator.measure(current.buffer)

    def _spare(self, beside: Evaluation | None) -> int:
        return int(beside is not None and beside.buffer is self._buffers[0])

    def _iterate_in(self, buffer: IterateBuffer) -> Iterate:
        unknowns, slacks, duals = buffer.arrays
        return Iterate(unknowns[: self.form.columns], unknowns[self.form.columns :], slacks, duals)
