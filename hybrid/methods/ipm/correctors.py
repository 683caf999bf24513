"""Mehrotra's corrector, and Gondzio's centrality correctors weighted as Colombo and Gondzio propose."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.linalg.newton import NewtonSystem
from hybrid.methods.ipm import _kernels
from hybrid.methods.ipm.directions import Direction, Linearization
from hybrid.methods.ipm.evaluation import Evaluation
from hybrid.methods.ipm.steps import Lengths, longest_steps

# Products are kept at this many times the amount by which the dual objective exceeds the primal.
LAG = 3.0
MOST_GROWTH = 10.0
# The second-order term is that of a full step. After a predictor shorter than this it is scaled down.
BLOCKED = 0.05
# How far beyond their mean at the start slacks and duals may drift.
ROOM = 100.0
# Centrality correctors aim at products within this factor of the mean.
SPREAD = 5.0
# They stop at steps this long, or after one that lengthens them by less than this factor.
LONG_ENOUGH = 0.95
LEAST_GAIN = 1.01
MOST_CORRECTORS = 8
WEIGHT_GRID = np.linspace(0, 1, 9)


@dataclass(frozen=True)
class Reach:
    """The sizes beyond which slacks and duals are not let drift.

    Where the optimal face is unbounded, slacks or duals grow as mu / residual, until rounding swamps the
    rest. So each step aims at a nearby problem that has an interior: bounds are relaxed by mu / duals and
    slacks cost mu / slacks. Both vanish with mu, and a solution that needs larger values still gets them.
    """

    slacks: float = 1.0
    duals: float = 1.0

    def widened(self, at: Evaluation) -> Self:
        if not at.form.pairs:
            return self
        # Far bounds and penalties have no say.
        limits = np.where(at.form.remote, at.primal_sizes[at.form.owners], 1e3 * at.primal_sizes.max())
        slacks = np.minimum(at.iterate.slacks, limits)
        duals = np.maximum(at.iterate.duals - at.form.penalties, 0.0)
        return type(self)(
            max(self.slacks, ROOM * float(slacks.mean())),
            max(self.duals, ROOM * float(duals.mean())),
        )


def affordable_correctors(system: NewtonSystem) -> int:
    """Two, and one more for each doubling of what a factorization costs beyond four solves."""
    ratio = system.factor_work / max(system.solve_work, 1)
    return min(2 + int(math.log2(max(ratio / 4, 1))), MOST_CORRECTORS)


def add_mehrotra_corrector(
    linear: Linearization, direction: Direction, centring: float, reach: Reach
) -> float:
    """Add centring and the second-order term to the predictor. Returns the mu that it aims at."""
    at = linear.at
    lengths = longest_steps(direction)
    predicted = _mean_product(at, direction, lengths)
    mu = at.mu * min(min(predicted / at.mu, 1.0) ** 4, centring)
    # When residuals outweigh the products, the iterate is too small for the solution and would jam.
    lag = (at.dual_objective - at.objective) / at.form.pairs
    mu = max(mu, min(LAG * lag, MOST_GROWTH * at.mu))
    targets, weight = np.empty(at.form.pairs), min(min(lengths) / BLOCKED, 1.0)
    _kernels.second_order_targets(at.products, direction.slacks, direction.duals, mu, weight, targets)
    relaxation = mu / (reach.duals + ROOM * at.form.penalties)
    direction.add(linear.damped_corrector(targets, relaxation, mu / reach.slacks), 1.0, 1.0)
    return mu


def add_centrality_correctors(linear: Linearization, direction: Direction, mu: float, limit: int) -> int:
    """Lengthen the steps by moving outlying products towards the mean. Returns the number tried."""
    at, lengths = linear.at, longest_steps(direction)
    targets = np.empty(at.form.pairs)
    for count in range(limit):
        if min(lengths) > LONG_ENOUGH:
            return count
        centre = max(mu, _mean_product(at, direction, lengths))
        primal, dual = (min(1.5 * length + 0.3, 1.0) for length in lengths)
        changes = direction.slacks, direction.duals
        _kernels.centring_targets(
            at.products, *changes, primal, dual, centre / SPREAD, centre * SPREAD, targets
        )
        before, lengths = (
            lengths,
            _add_weighted(direction, linear.corrector(targets), lengths, at.form.is_linear),
        )
        if sum(lengths) < LEAST_GAIN * sum(before):
            return count + 1
    return limit


def _mean_product(at: Evaluation, direction: Direction, lengths: Lengths) -> float:
    return _kernels.mean_product(at.products, direction.slacks, direction.duals, *lengths)


def _add_weighted(direction: Direction, corrector: Direction, lengths: Lengths, separately: bool) -> Lengths:
    """Add the corrector with the weights that allow the longest steps, and return those steps."""
    weights = 1 - (1 - lengths[0] * lengths[1]) * WEIGHT_GRID
    primal, dual = np.empty((2, len(weights)))
    _kernels.step_limits(direction.slacks, corrector.slacks, weights, primal)
    _kernels.step_limits(direction.duals, corrector.duals, weights, dual)
    if not separately:
        primal = dual = np.minimum(primal, dual)
        lengths = min(lengths), min(lengths)
    primal_weight, primal_length = _best(weights, primal, lengths[0])
    dual_weight, dual_length = _best(weights, dual, lengths[1])
    direction.add(corrector, primal_weight, dual_weight)
    return primal_length, dual_length


def _best(weights: Vector, limits: Vector, uncorrected: float) -> tuple[float, float]:
    choice = limits.argmax()
    return (
        (float(weights[choice]), float(limits[choice]))
        if limits[choice] >= uncorrected
        else (0.0, uncorrected)
    )
