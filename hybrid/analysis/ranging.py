"""Sensitivity ranges: the values of each cost and right-hand side, taken alone, that keep a basis optimal."""

from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import Codes, Mask, Vector
from hybrid.base.errors import InputError
from hybrid.engine.presolve.scaling import scale
from hybrid.engine.problem.problem import Basis
from hybrid.engine.simplex import _kernels, bases
from hybrid.engine.simplex._kernels import Tableau
from hybrid.engine.simplex.form import BASIC, LOWER, UPPER, ComputationalForm, statuses_of
from hybrid.model.model import Model, problem_of
from specs import Options

# Variables ranged between two looks at the keyboard.
BATCH = 2000


@dataclass(frozen=True, eq=False)
class Ranges:
    """The ends of the intervals, in the model's own sense. A ranged row's other side moves with its `rhs`."""

    cost_lower: Vector
    cost_upper: Vector
    rhs_lower: Vector
    rhs_upper: Vector


def ranging(model: Model, basis: Basis, wanted: Mask | None = None) -> Ranges:
    """The ranges of an optimal basis of a linear program.

    `wanted` marks some of the columns and then the rows. The ends of the others are not a number.
    """
    if model.Q is not None:
        raise InputError("a quadratic program has no optimal basis, so it has no ranges")
    problem, options = problem_of(model), Options()
    basis.validate(problem)
    columns = problem.columns
    if columns + problem.rows == 0:
        return Ranges(*np.empty((4, 0)))
    scaling = scale(problem, options)
    form = ComputationalForm.of(scaling.apply(problem))
    tableau, status = form.tableau(), statuses_of(basis)
    if not bases.factorize(tableau.factors, status, options.simplex_pivot_threshold):
        raise InputError("the statuses are not a basis of this model; solve it with --vertex to get one")
    form.evaluate(tableau, status)
    falls, rises = _changes(form, tableau, status, np.ones(len(status), bool) if wanted is None else wanted)
    cost_fall, cost_rise = falls[:columns] / scaling.columns, rises[:columns] / scaling.columns
    if model.sense == "max":
        cost_fall, cost_rise = cost_rise, cost_fall
    rhs_fall, rhs_rise = falls[columns:] / scaling.rows, rises[columns:] / scaling.rows
    rhs = model.details.rhs
    return Ranges(model.c - cost_fall, model.c + cost_rise, rhs - rhs_fall, rhs + rhs_rise)


def _changes(form: ComputationalForm, tableau: Tableau, status: Codes, wanted: Mask) -> tuple[Vector, Vector]:
    """How far each column's cost and each row's bounds can fall, and rise.

    A nonbasic column's cost moves its own reduced cost alone, and a basic row's bounds move nothing else.
    The rest take a row or a column of the tableau each.
    """
    is_row = np.arange(len(status)) >= form.problem.columns
    fixed, free = form.lower == form.upper, np.isinf(form.lower) & np.isinf(form.upper)
    falls = np.where(fixed | (status == UPPER), np.inf, tableau.reduced_costs * (status == LOWER))
    rises = np.where(fixed | (status == LOWER), np.inf, -tableau.reduced_costs * (status == UPPER))
    falls = np.where(is_row, form.upper - tableau.values, falls).clip(min=0)
    rises = np.where(is_row, tableau.values - form.lower, rises).clip(min=0)
    coupled = bases.listed(wanted & np.where(is_row, (status != BASIC) & ~free, status == BASIC))
    for first in range(0, len(coupled), BATCH):
        _kernels.changes(tableau, coupled[first : first + BATCH], falls, rises)
    falls[~wanted] = rises[~wanted] = np.nan
    return falls, rises
