"""Mehrotra's corrector and Gondzio's centrality correctors, each weighted as Colombo and Gondzio propose."""

import math

import numpy as np

from hybrid.arrays import Vector
from hybrid.linalg.newton import NewtonSystem
from hybrid.methods.ipm import _pairs
from hybrid.methods.ipm.directions import Direction, Linearization
from hybrid.methods.ipm.steps import Lengths, longest_steps

# Centrality correctors aim at products within this factor of the target.
SPREAD = 5.0
# A corrector that lengthens the steps by less than this factor is the last.
LEAST_GAIN = 1.01
STRETCH, REACH = 1.5, 0.3
POWER = 4
BASE = 2
MINW = 0.0
JAM = 0
MID = 1
CAP = 0.03
LAG = 3.0
GROWTH = 10.0
FULL = 1
SECOND = 0


def affordable_correctors(system: NewtonSystem) -> int:
    """More correctors pay where a factorization costs many solves."""
    ratio = system.factor_work / max(system.solve_work, 1)
    return int(min(BASE + max(math.log2(max(ratio, 1) / 4), 0), 8))


def correct(linear: Linearization, direction: Direction, limit: int, reach) -> int:
    """Improve the predictor in place. Returns the number of centrality correctors tried."""
    at = linear.at
    lengths = longest_steps(direction)
    reached = _pairs.mean_product(at.products, direction.slacks, direction.duals, *lengths)
    target = at.mu * min(min(reached / at.mu, 1.0) ** POWER, CAP)
    target = max(target, min(LAG * (at.dual_objective - at.objective) / at.form.pairs, GROWTH * at.mu))
    if JAM and min(lengths) < JAM:
        target = max(target, at.mu * min(JAM / min(lengths), GROWTH))
    targets = target / at.products - direction.slacks * direction.duals * (
        min(1.0, SECOND * min(lengths)) if SECOND else 1
    )
    direction.add(linear.damped_corrector(targets, target / reach[1], target / reach[0]), 1.0, 1.0)
    lengths = longest_steps(direction)
    for count in range(limit):
        if min(lengths) > 0.95:
            return count
        if MID:
            centre = max(
                target, MID * _pairs.mean_product(at.products, direction.slacks, direction.duals, *lengths)
            )
        else:
            centre = target
        primal, dual = (min(STRETCH * length + REACH, 1.0) for length in lengths)
        _pairs.centring_targets(
            at.products,
            direction.slacks,
            direction.duals,
            primal,
            dual,
            centre / SPREAD,
            centre * SPREAD,
            targets,
        )
        before, lengths = lengths, _blend(linear, direction, targets, lengths, optional=True)
        if sum(lengths) < LEAST_GAIN * sum(before):
            return count + 1
    return limit


def _blend(
    linear: Linearization, direction: Direction, targets: Vector, lengths: Lengths, optional: bool
) -> Lengths:
    """Add the corrector with the weights that allow the longest steps, and return those."""
    corrector = linear.corrector(targets)
    least = max(lengths[0] * lengths[1], MINW if optional else FULL)
    limits = np.empty((2, 9))
    _pairs.step_limits(direction.slacks, corrector.slacks, least, limits[0])
    _pairs.step_limits(direction.duals, corrector.duals, least, limits[1])
    if linear.form.problem.Q is None:
        choices = [8 - int(side[::-1].argmax()) for side in limits]
    else:
        choices = [8 - int(limits.min(axis=0)[::-1].argmax())] * 2
    weights = [least + (1 - least) * choice / 8 for choice in choices]
    reached = [float(limits[side, choices[side]]) for side in (0, 1)]
    if optional and linear.form.problem.Q is not None:
        if min(reached) < min(lengths):
            return lengths
    elif optional:
        for side in (0, 1):
            if reached[side] < lengths[side]:
                weights[side], reached[side] = 0.0, lengths[side]
    direction.add(corrector, *weights)
    return reached[0], reached[1]
