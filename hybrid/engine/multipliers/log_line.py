"""The iteration report."""

import numpy as np

from hybrid.engine.method import Progress
from hybrid.engine.multipliers.state import MultiplierState
from hybrid.engine.multipliers.subproblem import Estimate
from hybrid.engine.problem.problem import Point, Problem
from hybrid.engine.problem.verification import Residuals, primal_errors, support, violation


def progress(
    problem: Problem,
    state: MultiplierState,
    estimate: Estimate,
    point: Point,
    errors: Residuals,
    tolerance: float,
) -> Progress:
    """The line for a step that ended at this estimate; rows violated by `tolerance` or less count as met."""
    outside = violation(problem.A @ point.x, problem.row_lower, problem.row_upper)
    outside[primal_errors(problem, point.x)[0] <= tolerance] = 0.0
    violated = np.count_nonzero(outside)
    figures = {
        "gradient_max": estimate.gradient_max,
        "gradient_norm": estimate.gradient_norm,
        "infeasibilities": violated,
        "infeasibility_sum": outside.sum(),
        "infeasibility_max": outside.max(initial=0.0),
        "penalty": state.parameters.penalty,
        "proximal_step": state.parameters.proximal_step,
        "step_length": estimate.step_length,
        "inner_iterations": state.inner_iterations,
        "multiplier_updates": state.updates + estimate.done,
        "multiplier_norm": np.linalg.norm(point.y),
        "multiplier_change": np.linalg.norm(point.y - state.y),
        "active_rows": np.count_nonzero((point.y != 0) | (problem.row_lower == problem.row_upper)),
        "basic_columns": np.count_nonzero((problem.lower < point.x) & (point.x < problem.upper)),
    }
    return Progress(
        estimate.iterations,
        problem.objective(point.x),
        _dual_objective(problem, point),
        errors.primal,
        errors.dual,
        errors.gap,
        {name: float(value) for name, value in figures.items()},
        int(outside.argmax()) if violated else None,
    )


def _dual_objective(problem: Problem, point: Point) -> float:
    from_rows, _ = support(point.y, problem.row_lower, problem.row_upper)
    from_columns, _ = support(point.z, problem.lower, problem.upper)
    curvature = float((problem.gradient(point.x) - problem.c) @ point.x) / 2
    return problem.offset + from_rows + from_columns - curvature
