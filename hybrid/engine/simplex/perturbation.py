"""Random changes of the working costs or bounds that break ties and keep the basis feasible."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.engine.simplex.form import BASIC
from hybrid.engine.simplex.state import SimplexState

# By status: the sign of a change of cost that keeps a reduced cost feasible.
_AWAY_FROM_ZERO = np.array([0.0, 1.0, -1.0, 0.0])


def perturb_costs(state: SimplexState, size: float) -> None:
    magnitudes = np.abs(state.cost)
    typical = min(magnitudes.sum() / max(np.count_nonzero(magnitudes), 1), 100.0) or 1.0
    signs = _AWAY_FROM_ZERO[state.status] * (state.lower < state.upper)
    state.cost += signs * _amounts(state, size) * (magnitudes + typical)


def widen_bounds(state: SimplexState, size: float) -> None:
    basic = np.flatnonzero((state.status == BASIC) & (state.lower < state.upper))
    amounts = _amounts(state, size)[basic]
    state.lower[basic] -= amounts * (1 + np.abs(state.lower[basic]))
    state.upper[basic] += amounts * (1 + np.abs(state.upper[basic]))


def _amounts(state: SimplexState, size: float) -> Vector:
    """Smaller after each check, so that cleaning up after one perturbation does not undo the work."""
    state.perturbed = True
    state.perturbations += 1
    size *= 0.1 ** min(state.checks - 1, 3)
    return np.random.default_rng(state.perturbations).uniform(size, 2 * size, len(state.status))
