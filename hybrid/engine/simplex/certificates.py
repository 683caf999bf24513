"""The rays that an unblocked step stands for, and how well each proves its claim."""

from typing import NamedTuple

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.status import Status
from hybrid.engine.linalg.certificates import certificate
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import (
    CHECK_TOLERANCE,
    column_ray_error,
    rightly_signed,
    row_ray_error,
)
from hybrid.engine.simplex._kernels import Tableau
from hybrid.engine.simplex.form import ComputationalForm


class Certificate(NamedTuple):
    status: Status
    ray: Vector
    error: float


def infeasibility_certificate(form: ComputationalForm, tableau: Tableau) -> Certificate:
    """The row of the inverse for a basic variable that no other can bring back within its bounds."""
    problem, variable = form.problem, tableau.candidate
    tableau.store_basics()
    ray = tableau.last_inverse_row() * (1 if tableau.values[variable] > form.upper[variable] else -1)
    ray = rightly_signed(ray, problem.row_lower, problem.row_upper)
    return _certified(problem, Status.INFEASIBLE, ray, row_ray_error(problem, ray))


def unboundedness_certificate(form: ComputationalForm, tableau: Tableau) -> Certificate:
    """The edge of a nonbasic variable that no bound stops."""
    problem, variable = form.problem, tableau.candidate
    edge = -tableau.last_column()
    edge[variable] = 1.0
    ray = edge[: problem.columns] * (1 if tableau.reduced_costs[variable] < 0 else -1)
    ray[np.isfinite(np.where(ray > 0, problem.upper, problem.lower))] = 0.0
    return _certified(problem, Status.UNBOUNDED, ray, column_ray_error(problem, ray))


def _certified(problem: Problem, status: Status, ray: Vector, error: float) -> Certificate:
    exact = certificate(problem, status, ray) if error <= CHECK_TOLERANCE else None
    return Certificate(status, ray, np.inf) if exact is None else Certificate(status, exact, error)
