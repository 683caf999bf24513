"""What the simplex knows between two major iterations. Vectors have the columns first, then the rows."""

import copy
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self

import numpy as np

from hybrid.base.arrays import Codes, Vector, require, require_indices, require_length
from hybrid.engine.problem.problem import BasisStatus, Problem
from hybrid.engine.simplex.form import ComputationalForm


class Phase(StrEnum):
    DUAL_PUSH = "dual push"
    PRIMAL_PUSH = "primal push"
    CHECK = "optimality check"  # look at the basis with the true costs and bounds
    DUAL_FEASIBILITY = "dual phase 1"
    DUAL = "dual"
    PRIMAL = "primal"


PUSHES = Phase.DUAL_PUSH, Phase.PRIMAL_PUSH


@dataclass(eq=False)
class SimplexState:
    status: Codes
    # The costs and bounds as perturbed and shifted.
    cost: Vector
    lower: Vector
    upper: Vector
    # Steepest-edge weights of the basic variables; Devex weights of the others, and their reference set.
    dual_weights: Vector
    primal_weights: Vector
    reference: Codes
    phase: Phase = Phase.CHECK
    # The solution that a crossover is pushing to a vertex; empty otherwise.
    values: Vector = field(default_factory=lambda: np.empty(0))
    reduced_costs: Vector = field(default_factory=lambda: np.empty(0))
    cold: bool = False  # the basis is still that of the activities, and tells nothing
    perturbed: bool = False
    # An optimal basis gets one try at tighter tolerances, since unscaling can magnify what they let pass.
    polishing: bool = False
    polished: bool = False
    perturbations: int = 0  # the seed of the next one
    checks: int = 0
    retries: int = 0
    # The tolerances are the options' times the factors, and no less than the rounding errors.
    primal_rounding: float = 0.0
    dual_rounding: float = 0.0
    primal_tolerance_factor: float = 1.0
    dual_tolerance_factor: float = 1.0
    pivot_threshold: float = 0.1
    pivots: int = 0
    # Pivots of the next major iteration that were reported already, because a limit cut it short.
    reported_pivots: int = 0
    work: float = 0.0
    work_budget: float | None = None

    @classmethod
    def at(cls, form: ComputationalForm, status: Codes, spent: Self | None = None) -> Self:
        """With the arrays of a `spent` one of the same size, if there is one."""
        if spent is None:
            vectors = [np.empty(len(status)) for _ in range(5)]
        else:
            vectors = [spent.cost, spent.lower, spent.upper, spent.dual_weights, spent.primal_weights]
        cost, lower, upper, dual_weights, primal_weights = vectors
        cost[:], lower[:], upper[:] = form.cost, form.lower, form.upper
        dual_weights[:] = primal_weights[:] = 1.0
        return cls(status, cost, lower, upper, dual_weights, primal_weights, np.zeros(len(status), np.uint8))

    def copy(self) -> Self:
        twin = copy.copy(self)
        vars(twin).update(
            {name: item.copy() for name, item in vars(self).items() if type(item) is np.ndarray}
        )
        return twin

    def validate(self, problem: Problem) -> None:
        size = problem.columns + problem.rows
        pushing = self.phase in PUSHES
        require_length(size * pushing, values=self.values, reduced_costs=self.reduced_costs)
        require_length(size, status=self.status, cost=self.cost, lower=self.lower, upper=self.upper)
        require_length(size, dual_weights=self.dual_weights, primal_weights=self.primal_weights)
        require_length(size, reference=self.reference)
        require_indices(len(BasisStatus), status=self.status)
        for vector in self.cost, self.values, self.reduced_costs:
            require(np.isfinite(vector).all(), "a cost or a value is not finite")
        require((self.lower <= self.upper).all(), "the simplex's bounds cross")
        require((self.dual_weights > 0).all() and (self.primal_weights > 0).all(), "a weight is not positive")
        require(0 < self.pivot_threshold <= 1, "the pivot threshold is out of range")
        require(
            self.primal_tolerance_factor > 0 and self.dual_tolerance_factor > 0, "a tolerance is not positive"
        )
        counts = self.perturbations, self.checks, self.retries, self.pivots, self.reported_pivots
        require(0 <= min(counts) <= max(counts) < 2**62 and 0 <= self.work < 1e30, "a count is out of range")
        require(self.work_budget is None or self.work_budget >= 0, "the budget is negative")
