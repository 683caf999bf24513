"""The tests behind every verdict: how far a point is from optimal, and a ray from being a proof."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid.arrays import Vector, largest
from hybrid.problem import Point, Problem

CHECK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Residuals:
    """Relative errors in feasibility, in the dual equations and signs, and between the objectives."""

    primal: float
    dual: float
    gap: float

    @property
    def worst(self) -> float:
        return max(self.primal, self.dual, self.gap)


def violation(values: Vector, lower: Vector, upper: Vector) -> Vector:
    """How far each value lies outside its bounds."""
    return np.maximum(np.maximum(lower - values, values - upper), 0.0)


def support(duals: Vector, lower: Vector, upper: Vector) -> tuple[float, Vector]:
    """The duals' share of the dual objective, and the part of each that leans on an infinite bound."""
    leaned_on = np.where(duals > 0, lower, upper)
    missing = np.isinf(leaned_on)
    leaned_on[missing] = 0.0
    return float(duals @ leaned_on), np.abs(duals) * missing


def primal_errors(problem: Problem, x: Vector) -> tuple[Vector, Vector]:
    """The violation of each row and of each column's bounds, relative to 1 + the size of its terms."""
    rows = violation(problem.A @ x, problem.row_lower, problem.row_upper)
    size = np.abs(x)
    return rows / (1 + abs(problem.A) @ size), violation(x, problem.lower, problem.upper) / (1 + size)


def dual_errors(problem: Problem, point: Point) -> Vector:
    """The error in each column's dual equation, wrong signs included, relative to 1 + its terms."""
    magnitudes = abs(problem.A).T
    size = 1 + np.abs(problem.c) + magnitudes @ np.abs(point.y)
    if problem.Q is not None:
        size += abs(problem.Q) @ np.abs(point.x)
    _, wrong_rows = support(point.y, problem.row_lower, problem.row_upper)
    _, wrong_columns = support(point.z, problem.lower, problem.upper)
    equation = problem.gradient(point.x) - problem.A.T @ point.y - point.z
    errors: Vector = (np.abs(equation) + wrong_columns + magnitudes @ wrong_rows) / size
    return errors


def relative_gap(problem: Problem, point: Point) -> float:
    """|primal - dual| over 1 + |objective|, taken with or without the offset, whichever is stricter."""
    curvature = 0.0 if problem.Q is None else float(point.x @ (problem.Q @ point.x)) / 2
    primal = float(problem.c @ point.x) + curvature
    from_rows, _ = support(point.y, problem.row_lower, problem.row_upper)
    from_columns, _ = support(point.z, problem.lower, problem.upper)
    size = 1 + min(abs(primal), abs(primal + problem.offset))
    gap = abs(primal - (from_rows + from_columns - curvature)) / size
    return gap if np.isfinite(gap) else np.inf


def infeasibility(problem: Problem, x: Vector) -> float:
    return max(map(largest, primal_errors(problem, x)))


def residuals(problem: Problem, point: Point) -> Residuals:
    with np.errstate(all="ignore"):
        dual = largest(dual_errors(problem, point))
        return Residuals(infeasibility(problem, point.x), dual, relative_gap(problem, point))


def row_ray_error(problem: Problem, ray: Vector) -> float:
    """Farkas: with z = -A'y every feasible x has 0 = y'Ax + z'x >= support(y) + support(z).

    A positive support is therefore a proof. The error is the largest entry that leans on an infinite
    bound, relative to that support; a support that could be rounding alone proves nothing.
    """
    with np.errstate(all="ignore"):
        costs = -(problem.A.T @ ray)
        from_rows, wrong_rows = support(ray, problem.row_lower, problem.row_upper)
        from_columns, wrong_columns = support(costs, problem.lower, problem.upper)
        proof = from_rows + from_columns
        sides = np.where(ray > 0, problem.row_lower, problem.row_upper)
        ends = np.where(costs > 0, problem.lower, problem.upper)
        terms = np.abs(ray) @ _finite_size(sides) + np.abs(costs) @ _finite_size(ends)
        if not 1e-14 * terms < proof < np.inf:
            return np.inf
        if not _is_noise(wrong_columns, abs(problem.A).T, ray) or not _is_noise(wrong_rows, None, ray):
            return np.inf
        return max(largest(wrong_rows), largest(wrong_columns)) / proof


def column_ray_error(problem: Problem, ray: Vector) -> float:
    """The most that a bound or the curvature resists the ray, relative to what the ray gains."""
    with np.errstate(all="ignore"):
        gain = -float(problem.c @ ray)
        if not 1e-14 * float(np.abs(problem.c) @ np.abs(ray)) < gain < np.inf:
            return np.inf
        rows = violation(problem.A @ ray, _recession(problem.row_lower), _recession(problem.row_upper))
        columns = violation(ray, _recession(problem.lower), _recession(problem.upper))
        curvature = 0.0 if problem.Q is None else largest(np.abs(problem.Q @ ray))
        if not _is_noise(rows, abs(problem.A), ray) or not _is_noise(columns, None, ray):
            return np.inf
        if problem.Q is not None and not _is_noise(np.abs(problem.Q @ ray), abs(problem.Q), ray):
            return np.inf
        return max(largest(rows), largest(columns), curvature) / gain


def has_crossed_bounds(problem: Problem) -> bool:
    return bool((problem.lower > problem.upper).any() or (problem.row_lower > problem.row_upper).any())


def _is_noise(flaws: Vector, magnitudes: Any, ray: Vector) -> bool:
    """Whether a ray's flaws are small beside the entries that produced them.

    Beside the proof alone they would be small for any model with a huge solution: x >= 1e9 is feasible.
    """
    sizes = 1.0 if magnitudes is None else magnitudes @ np.ones(len(ray))
    return bool((flaws <= CHECK_TOLERANCE * largest(np.abs(ray)) * sizes).all())


def _finite_size(bounds: Vector) -> Vector:
    return np.where(np.isinf(bounds), 0.0, np.abs(bounds))


def _recession(bounds: Vector) -> Vector:
    return np.where(np.isinf(bounds), bounds, 0.0)
