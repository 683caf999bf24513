"""How the penalty, the proximal step and the inner tolerance change at each multiplier update."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.engine.multipliers.metric import Metric
from hybrid.engine.multipliers.state import Parameters
from hybrid.engine.multipliers.subproblem import Accuracy, Effort
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import tolerances, violation
from specs import Options

# The next five are tuned on the benchmark sets.
# The stiffness of a subproblem is sqrt(penalty * proximal step). An update does about the work of that
# many first-order steps, and a Newton system has about its square as a condition number.
LARGEST_STIFFNESS = 1e9
# A failed minimisation cuts the stiffness, and each later success lifts the ceiling that this sets.
REDUCTION = 0.2
RECOVERY = 1.3
# The power of the imbalance between the two moves that an update corrects.
BALANCE = 0.3
# Solodov and Svaiter's relative error, which must be below 1.
RELATIVE_ACCURACY = 0.9
# The relative error of a sum in double precision, and a limit that keeps squares of parameters finite.
ROUNDING, EXTREME = 1e-14, 1e40
# The options that replace a rule of the schedule.
RULES = (
    "penalty",
    "penalty_growth",
    "penalty_fast_growth",
    "penalty_limit",
    "proximal_step",
    "proximal_growth",
    "proximal_limit",
    "inner_tolerance",
    "inner_tolerance_factor",
    "inner_tolerance_limit",
    "inner_norm",
    "multiplier_tolerance",
)


@dataclass(frozen=True, eq=False)
class MultiplierUpdate:
    """What one minimisation achieved: the new centre, the changes that led to it, and their cost."""

    x: Vector
    y: Vector
    dx: Vector
    dy: Vector
    iterations: int
    completed: bool
    stalled: int


class AdaptiveSchedule:
    """Stiffen the subproblems as fast as the minimiser can bear, on the side that has far to go.

    An option that is set replaces the rule for its own quantity.
    """

    def __init__(self, problem: Problem, options: Options, metric: Metric, effort: Effort) -> None:
        self.problem, self.options, self.metric, self.effort = problem, options, metric, effort
        self.magnitudes = abs(problem.A)
        self.largest_entry = largest(self.magnitudes.data) or 1.0

    def first(self, penalty: float, step: float) -> Parameters:
        """The first parameters, given the ones that suit the starting point."""
        options = self.options
        tolerance = options.inner_tolerance or tolerances(options).primal * self.largest_entry
        return self.limited(options.penalty or penalty, options.proximal_step or step, tolerance)

    def accuracy(self, parameters: Parameters) -> Accuracy:
        if not self.has_inner_tolerance():
            return Accuracy(RELATIVE_ACCURACY)
        return Accuracy(1e-6, parameters.inner_tolerance, self.options.inner_norm == "euclidean")

    def has_inner_tolerance(self) -> bool:
        options = self.options
        given = options.inner_tolerance, options.inner_tolerance_factor, options.inner_tolerance_limit
        return any((*given, options.inner_norm))

    def has_own_rules(self) -> bool:
        """Whether no option has replaced any."""
        return not any(getattr(self.options, name) for name in RULES)

    def multiplier_tolerance(self) -> float:
        return self.options.multiplier_tolerance or math.inf

    def following(self, parameters: Parameters, update: MultiplierUpdate) -> Parameters:
        options = self.options
        penalty, step = self.suggested(parameters, update)
        growth = options.penalty_growth
        if update.iterations <= self.effort.slight:
            growth = options.penalty_fast_growth or growth
        if growth and update.completed:
            penalty = parameters.penalty * growth
        if options.proximal_growth and update.completed:
            step = parameters.proximal_step * options.proximal_growth
        tolerance = parameters.inner_tolerance * (options.inner_tolerance_factor or 0.75)
        if self.has_inner_tolerance():
            outside = violation(self.problem.A @ update.x, self.problem.row_lower, self.problem.row_upper)
            tolerance *= min(1.0, largest(outside))
        ceiling = parameters.ceiling * RECOVERY if update.completed else math.sqrt(penalty * step)
        return replace(self.limited(penalty, step, tolerance), ceiling=ceiling)

    def limited(self, penalty: float, step: float, tolerance: float) -> Parameters:
        options = self.options
        return Parameters(
            min(max(penalty, 1 / EXTREME), options.penalty_limit or EXTREME),
            min(max(step, 1 / EXTREME), options.proximal_limit or EXTREME),
            max(tolerance, options.inner_tolerance_limit or tolerances(options).primal / 100),
        )

    def suggested(self, parameters: Parameters, update: MultiplierUpdate) -> tuple[float, float]:
        penalty, step = parameters.penalty, parameters.proximal_step
        if not update.completed:
            return penalty * REDUCTION, step * REDUCTION
        growth = self._growth(update)
        balance = self._balance(parameters, update)
        # The balance shares out the growth. To take from one side for the other would make them oscillate.
        least, most = min(growth, 1.0), max(growth**2, 1.0)
        penalty *= min(max(growth / balance, least), most)
        step *= min(max(growth * balance, least), most)
        excess = max(math.sqrt(penalty * step) / min(parameters.ceiling, LARGEST_STIFFNESS), 1.0)
        return penalty / excess, step / excess

    def _growth(self, update: MultiplierUpdate) -> float:
        # Cheap minimisations that lead nowhere are no saving.
        ease = self.effort.target * 1.04 ** min(update.stalled, 100) / update.iterations
        return min(max(ease**self.effort.power, self.effort.least_growth), self.effort.most_growth)

    def _balance(self, parameters: Parameters, update: MultiplierUpdate) -> float:
        """Above 1 if the values moved further than the multipliers, each in its own metric.

        A move that rounding in the other side could explain does not count, or it would feed itself.
        """
        metric, penalty, step = self.metric, parameters.penalty, parameters.proximal_step
        x, y = np.abs(update.x), np.abs(update.y)
        x_noise = ROUNDING * (x + metric.steps(penalty, step) * (self.magnitudes.T @ y))
        y_noise = ROUNDING * (y + metric.penalties(penalty) * (self.magnitudes @ x))
        dx = metric.of_values(np.maximum(np.abs(update.dx) - x_noise, ROUNDING * x))
        dy = metric.of_multipliers(np.maximum(np.abs(update.dy) - y_noise, ROUNDING * y))
        ratio = (dx / math.sqrt(step) + 1e-150) / (dy / math.sqrt(penalty) + 1e-150)
        return float(min(max(ratio, 1e-2), 1e2) ** BALANCE)


class ClassicSchedule(AdaptiveSchedule):
    """HYBRID's schedule of 1984: fixed factors up to fixed limits, and an absolute inner tolerance."""

    def __init__(self, problem: Problem, options: Options, metric: Metric, effort: Effort) -> None:
        super().__init__(problem, options, metric, effort)
        feasibility, growth = tolerances(options).primal, options.penalty_growth or 2.0
        rules: dict[str, Any] = {
            "penalty": 1.0,
            "penalty_growth": growth,
            "penalty_fast_growth": 4.0,
            "penalty_limit": max(512.0, options.penalty or 0.0),
            "proximal_step": 1 / self.largest_entry,
            "proximal_growth": growth**2,
            "proximal_limit": 1e4 / math.sqrt(feasibility),
            "inner_norm": "max",
            "multiplier_tolerance": feasibility,
        }
        unset = {name: value for name, value in rules.items() if getattr(options, name) is None}
        self.options = replace(options, **unset)
