"""What a solve by the barrier would cost, from its presolve and its analysis alone."""

from typing import Any

import numpy as np

from hybrid.engine.barrier.handover import analysis_of
from hybrid.engine.linalg.forecast import Forecast
from hybrid.engine.presolve import presolve
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import has_crossed_bounds
from specs import Options


def forecast(problem: Problem, options: Options) -> dict[str, Any] | None:
    """The factor's nonzeros and flops, and the peak memory in bytes.

    None if no factor would be needed. A `MemoryError` if even its order does not fit.
    """
    with np.errstate(all="ignore"):
        presolved = None if has_crossed_bounds(problem) else presolve(problem, options)
    if presolved is None or presolved.claim is not None or not presolved.problem.columns:
        return None
    reduced = presolved.problem
    found = Forecast.of(analysis_of(reduced, options).tree(reduced.A, reduced.Q))
    return found.with_peak(problem)
