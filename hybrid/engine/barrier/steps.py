"""How far to go along a direction."""

from typing import NamedTuple

from hybrid.engine.barrier._kernels import Heading
from hybrid.engine.barrier.form import Form

Lengths = tuple[float, float]  # of the primal and of the dual step

LEAST_FRACTION = 0.9
# The pair that blocks a step keeps this share of the mean product.
BLOCKING_SHARE = 0.1


# A stride is at most this many times the step and this much more, and never longer than the last.
STRETCH, EXTENSION, LONGEST_STRIDE = 1.5, 0.1, 0.85
# The share of the pairs that it may take past the boundary. Among fewer than so many, none is an outlier.
CROSSING_SHARE = 0.02
LEAST_PAIRS = 2000
# In multiples of the mean product: what a pair may be left with, and what a mended one gets.
TOLERATED, MENDED = 0.25, 2.5


class Step(NamedTuple):
    primal: float
    dual: float
    # A pair whose product is crushed below the first gets the second.
    tolerated: float = 0.0
    mended: float = 0.0


def stride(form: Form, heading: Heading, lengths: Lengths, mu: float) -> Step:
    """A step past the few pairs that hold up all the others. Those are then put back inside.

    Slacks and duals are unknowns of their own, so this costs only residuals, of the size of the slacks and
    duals that were in the way. The next iterations remove them along with the products.
    """
    primal, dual = (max(min(STRETCH * length + EXTENSION, LONGEST_STRIDE), length) for length in lengths)
    if form.pairs >= LEAST_PAIRS and (primal, dual) != lengths:
        primal, dual = heading.longest_strides(lengths, (primal, dual), CROSSING_SHARE * form.pairs)
        if (primal, dual) != lengths:
            mean = max(heading.mean_product(primal, dual), (1 - min(primal, dual)) * mu / 2)
            return Step(primal, dual, TOLERATED * mean, MENDED * mean)
    return Step(*lengths)


def step_lengths(form: Form, heading: Heading, fraction: float) -> Lengths:
    """Mehrotra's rule: stop where the blocking pair's product is a fixed share of the mean."""
    if not form.pairs:
        return 1.0, 1.0
    primal, dual = heading.longest_steps()
    kept = BLOCKING_SHARE * heading.mean_product(primal, dual)
    lengths = (
        _damped(*heading.blocker(0, dual), kept, fraction),
        _damped(*heading.blocker(1, primal), kept, fraction),
    )
    # Q puts x into the dual equations, so unequal steps would spoil them.
    return lengths if form.is_linear else (min(lengths), min(lengths))


def _damped(fall: float, product: float, kept: float, fraction: float) -> float:
    share = 1 - kept / product if product > kept else 0.0
    return min(1.0, min(max(share, LEAST_FRACTION), fraction) / fall) if fall else 1.0
