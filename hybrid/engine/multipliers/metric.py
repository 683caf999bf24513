"""The units in which the multiplier method measures rows and columns."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.engine.problem.problem import Problem

# How strongly Q shortens the proximal step of a column that it couples to others.
COUPLING_WEIGHT = 30.0


def separable_curvature(problem: Problem) -> Vector:
    """The diagonal of Q in the columns that have no other entry in it, and zero elsewhere."""
    if problem.Q is None:
        return np.zeros(problem.columns)
    return np.where(np.diff(problem.Q.indptr) == 1, problem.Q.diagonal(), 0.0)


class Metric:
    """A weight for each row's penalty and each column's proximal step.

    With these weights the rows of A, and then its columns, have unit length, so that the product of
    penalty and step is about the condition of a subproblem. `plain` makes every weight 1.
    """

    def __init__(self, problem: Problem, plain: bool = False) -> None:
        squares = problem.A.with_values(problem.A.data**2)
        self.rows = np.ones(problem.rows) if plain else 1 / _or_one(squares @ np.ones(problem.columns))
        self.column_squares: Vector = squares.T @ self.rows
        self.columns = np.ones(problem.columns) if plain else 1 / _or_one(self.column_squares)
        self.curvature = np.zeros(problem.columns) if problem.Q is None else np.abs(problem.Q.diagonal())
        self._coupling = 0.0 if plain else COUPLING_WEIGHT * (self.curvature - separable_curvature(problem))

    def penalties(self, penalty: float) -> Vector:
        return penalty * self.rows

    def steps(self, penalty: float, step: float) -> Vector:
        return step / (1 / self.columns + np.maximum(self._coupling, 0.0) / penalty)

    def of_values(self, x: Vector) -> float:
        return _length(x, 1 / self.columns)

    def of_costs(self, costs: Vector) -> float:
        return _length(costs, self.columns)

    def of_multipliers(self, y: Vector) -> float:
        return _length(y, 1 / self.rows)

    def of_activities(self, activities: Vector) -> float:
        return _length(activities, self.rows)


def _length(vector: Vector, weights: Vector) -> float:
    return float(np.sqrt((vector * vector) @ weights))


def _or_one(squares: Vector) -> Vector:
    return np.where(squares > 0, np.clip(squares, 1e-60, 1e60), 1.0)
