"""How far to go along a direction."""

from hybrid.methods.ipm._kernels import Heading
from hybrid.methods.ipm.form import Form

Lengths = tuple[float, float]  # of the primal and of the dual step

LEAST_FRACTION = 0.9
# The pair that blocks a step keeps this share of the mean product.
BLOCKING_SHARE = 0.1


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
