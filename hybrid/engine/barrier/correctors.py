"""Mehrotra's corrector, and Gondzio's centrality correctors weighted as Colombo and Gondzio propose."""

import math
from dataclasses import dataclass
from typing import Self

from hybrid.engine.barrier.directions import Linearization
from hybrid.engine.barrier.evaluation import Evaluation
from hybrid.engine.barrier.form import NO_LIMIT
from hybrid.engine.barrier.steps import Lengths
from hybrid.engine.linalg.newton import NewtonSystem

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
        slacks, duals = at.gauge.mean_sizes(NO_LIMIT, 1e3 * at.largest_size)
        return type(self)(max(self.slacks, ROOM * slacks), max(self.duals, ROOM * duals))


def affordable_correctors(system: NewtonSystem) -> int:
    """Two, and one more for each doubling of what a factorization costs beyond four solves."""
    ratio = system.factor_work / max(system.solve_work, 1)
    return min(2 + int(math.log2(max(ratio / 4, 1))), MOST_CORRECTORS)


def add_mehrotra_corrector(linear: Linearization, centring: float, reach: Reach) -> float:
    """Add centring and the second-order term to the predictor. Returns the mu that it aims at."""
    at, lengths = linear.at, linear.heading.longest_steps()
    predicted = linear.heading.mean_product(*lengths)
    mu = at.mu * min(min(predicted / at.mu, 1.0) ** 4, centring)
    # When residuals outweigh the products, the iterate is too small for the solution and would jam.
    lag = (at.dual_objective - at.objective) / at.form.pairs
    mu = max(mu, min(LAG * lag, MOST_GROWTH * at.mu))
    linear.equations.aim_at_second_order(
        mu, min(min(lengths) / BLOCKED, 1.0), mu / reach.slacks, reach.duals, ROOM
    )
    linear.solve()
    linear.equations.take()
    return mu


def add_centrality_correctors(linear: Linearization, mu: float, limit: int) -> int:
    """Lengthen the steps by moving outlying products towards the mean. Returns the number tried."""
    lengths = linear.heading.longest_steps()
    for count in range(limit):
        if min(lengths) > LONG_ENOUGH:
            return count
        centre = max(mu, linear.heading.mean_product(*lengths))
        aspired = min(2 * lengths[0] + 0.4, 1.0), min(2 * lengths[1] + 0.4, 1.0)
        linear.equations.aim_at_centre(*aspired, centre / SPREAD, centre * SPREAD)
        linear.solve()
        before, lengths = lengths, _add_weighted(linear, lengths)
        if sum(lengths) < LEAST_GAIN * sum(before):
            return count + 1
    return limit


def _add_weighted(linear: Linearization, lengths: Lengths) -> Lengths:
    """Add the corrector with the weights that allow the longest steps, and return those steps."""
    weights, primal, dual = zip(*linear.equations.try_weights(lengths[0] * lengths[1]), strict=True)
    if not linear.at.form.is_linear:
        primal = dual = tuple(map(min, primal, dual))
        lengths = min(lengths), min(lengths)
    primal_weight, primal_length = _best(weights, primal, lengths[0])
    dual_weight, dual_length = _best(weights, dual, lengths[1])
    if primal_weight or dual_weight:
        linear.equations.take_weighted(primal_weight, dual_weight)
    return primal_length, dual_length


def _best(weights: tuple[float, ...], limits: tuple[float, ...], uncorrected: float) -> tuple[float, float]:
    longest = max(limits)
    return (weights[limits.index(longest)], longest) if longest >= uncorrected else (0.0, uncorrected)
