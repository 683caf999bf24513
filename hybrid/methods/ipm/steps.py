"""How far to go along a direction."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.methods.ipm import _kernels
from hybrid.methods.ipm.directions import Direction
from hybrid.methods.ipm.evaluation import Evaluation
from hybrid.methods.ipm.form import Iterate

Lengths = tuple[float, float]  # of the primal and of the dual step

LEAST_FRACTION = 0.9
# The pair that blocks a step keeps this share of the mean product.
BLOCKING_SHARE = 0.1


def longest_steps(direction: Direction) -> Lengths:
    return -1 / float(direction.slacks.min(initial=-1.0)), -1 / float(direction.duals.min(initial=-1.0))


def step_lengths(at: Evaluation, direction: Direction, fraction: float) -> Lengths:
    """Mehrotra's rule: stop where the blocking pair's product is a fixed share of the mean."""
    if not at.form.pairs:
        return 1.0, 1.0
    primal, dual = longest_steps(direction)
    kept = BLOCKING_SHARE * _kernels.mean_product(
        at.products, direction.slacks, direction.duals, primal, dual
    )
    lengths = (
        _damped(at.products, direction.slacks, direction.duals, dual, kept, fraction),
        _damped(at.products, direction.duals, direction.slacks, primal, kept, fraction),
    )
    # Q puts x into the dual equations, so unequal steps would spoil them.
    return lengths if at.form.is_linear else (min(lengths), min(lengths))


def _damped(
    products: Vector, changes: Vector, partners: Vector, partner_length: float, kept: float, fraction: float
) -> float:
    blocking = int(changes.argmin())
    if changes[blocking] >= 0:
        return 1.0
    product = products[blocking] * (1 + partner_length * partners[blocking])
    share = 1 - kept / product if product > kept else 0.0
    return min(1.0, -min(max(share, LEAST_FRACTION), fraction) / float(changes[blocking]))


def advance(at: Evaluation, direction: Direction, lengths: Lengths) -> Iterate:
    iterate, (primal, dual) = at.iterate, lengths
    slacks, duals = np.empty(at.form.pairs), np.empty(at.form.pairs)
    _kernels.advance(iterate.slacks, primal, direction.slacks, slacks)
    _kernels.advance(iterate.duals, dual, direction.duals, duals)
    return at.form.iterate(iterate.x + primal * direction.x, iterate.y + dual * direction.y, slacks, duals)
