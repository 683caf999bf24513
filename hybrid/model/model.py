"""The problem as the user stated it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from hybrid.base.arrays import Mask, Matrix, Vector, canonical
from hybrid.base.errors import InputError
from hybrid.model.details import Details, stated_rows
from hybrid.model.names import Names
from hybrid.problem.problem import Problem

INFINITE_BOUND = 1e30


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Model:
    """Minimise or maximise offset + c'x + x'Qx/2 over row_lower <= Ax <= row_upper, lower <= x <= upper.

    `A` and `Q` are dense or sparse, and `Q` is symmetric with both triangles given. A bound is a number
    or one number a row or column; 1e30 and beyond is infinite. Unless stated, rows are free and columns
    non-negative. The arguments are copied. `integer` marks columns, which only `relax=True` solves.
    """

    c: Vector
    A: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    Q: Matrix | None
    offset: float
    sense: str
    name: str
    objective_name: str
    row_names: Names
    column_names: Names
    integer: Mask
    details: Details

    def __init__(
        self,
        c: ArrayLike,
        A: Any = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        Q: Any = None,
        *,
        offset: float = 0.0,
        sense: str = "min",
        name: str = "",
        objective_name: str = "objective",
        row_names: Iterable[str] | None = None,
        column_names: Iterable[str] | None = None,
        integer: ArrayLike | None = None,
        details: Details | None = None,
    ) -> None:
        costs = _costs(c)
        columns = len(costs)
        matrix = _matrix("A", np.empty((0, columns)) if A is None else A, columns)
        rows = matrix.shape[0]
        row_bounds = _bounds("row_lower", row_lower, "row_upper", row_upper, rows, -np.inf)
        column_bounds = _bounds("lower", lower, "upper", upper, columns, 0.0)
        details = details or Details()
        row_types, rhs = stated_rows(details, *row_bounds)
        vars(self).update(
            c=costs,
            A=matrix,
            row_lower=row_bounds[0],
            row_upper=row_bounds[1],
            lower=column_bounds[0],
            upper=column_bounds[1],
            Q=_hessian(Q, columns),
            offset=_offset(offset),
            sense=_sense(sense),
            name=str(name),
            objective_name=str(objective_name),
            row_names=_names("row_names", row_names, "r", rows),
            column_names=_names("column_names", column_names, "x", columns),
            integer=_vector("integer", integer, columns, 0.0) != 0,
            details=replace(details, row_types=row_types, rhs=rhs),
        )

    def __repr__(self) -> str:
        rows, columns = self.A.shape
        kind = "LP" if self.Q is None else "QP"
        size = f"{rows} rows, {columns} columns, {self.A.nnz} nonzeros"
        return f"<Model {self.name!r}: {self.sense} {kind}, {size}>"


def sign_of(model: Model) -> float:
    """What the objective is multiplied by to make the model a minimisation."""
    return -1.0 if model.sense == "max" else 1.0


def problem_of(model: Model) -> Problem:
    """The model as a nameless minimisation. Its duals are `sign_of(model)` times the user's."""
    sign = sign_of(model)
    hessian = model.Q if model.Q is None or sign > 0 else -model.Q
    bounds = model.row_lower, model.row_upper, model.lower, model.upper
    return Problem(sign * model.c, model.A, *bounds, hessian, sign * model.offset)


def _numbers(name: str, values: ArrayLike) -> Vector:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        result = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers ({error})") from None
    if np.isnan(result).any():
        position = int(np.flatnonzero(np.isnan(result))[0])
        raise InputError(f"{name}[{position}] is not a number; give a value, or inf for no bound")
    return result


def _costs(c: ArrayLike) -> Vector:
    costs = _numbers("c", c)
    if costs.ndim != 1 or not np.isfinite(costs).all():
        raise InputError("c must be a one-dimensional array of finite numbers, one for each column")
    return costs


def _vector(name: str, values: ArrayLike | None, length: int, default: float) -> Vector:
    result = _numbers(name, default if values is None else values)
    if result.ndim == 0:
        return np.full(length, result)
    if result.shape != (length,):
        raise InputError(f"{name} has shape {result.shape}; give one number, or {length} of them")
    return result


def _bounds(
    lower_name: str,
    lower: ArrayLike | None,
    upper_name: str,
    upper: ArrayLike | None,
    length: int,
    floor: float,
) -> tuple[Vector, Vector]:
    low, high = _vector(lower_name, lower, length, floor), _vector(upper_name, upper, length, np.inf)
    for name, bound, outward in (lower_name, low, -np.inf), (upper_name, high, np.inf):
        endless = np.abs(bound) >= INFINITE_BOUND
        if not endless.any():
            continue
        impossible = bound >= INFINITE_BOUND if outward < 0 else bound <= -INFINITE_BOUND
        if impossible.any():
            raise InputError(
                f"{name}[{impossible.argmax()}] is {-outward}, which no value can meet; "
                f"use {outward} for no bound"
            )
        if np.count_nonzero(endless) != np.count_nonzero(bound == outward):
            bound[endless] = outward
    return low, high


def _matrix(name: str, values: Any, columns: int) -> Matrix:
    if not sp.issparse(values):
        values = _numbers(name, values)
    if np.iscomplexobj(values):
        raise InputError(f"{name} must hold real numbers (complex values)")
    if values.ndim != 2 or values.shape[1] != columns:
        raise InputError(
            f"{name} has shape {values.shape}; it must be a matrix of {columns} columns, as c has"
        )
    matrix = canonical(values)
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{name} holds a coefficient that is infinite or not a number")
    return matrix


def _hessian(values: Any, columns: int) -> Matrix | None:
    if values is None:
        return None
    hessian = _matrix("Q", values, columns)
    if hessian.shape[0] != columns:
        raise InputError(f"Q has shape {hessian.shape}; it must be {columns} by {columns}")
    if hessian.nnz == 0:
        return None
    by_rows = hessian.tocsr()
    if all(
        np.array_equal(getattr(hessian, part), getattr(by_rows, part))
        for part in ("indices", "indptr", "data")
    ):
        return hessian
    if abs(hessian - hessian.T).max() > 1e-10 * abs(hessian.data).max():
        raise InputError("Q is not symmetric; give both triangles, for example as (Q + Q.T) / 2")
    return canonical(hessian / 2 + hessian.T / 2)


def _offset(value: float) -> float:
    offset = _numbers("offset", value)
    if offset.ndim or not np.isfinite(offset):
        raise InputError("offset must be one finite number")
    return float(offset)


def _sense(sense: str) -> str:
    if str(sense).lower() not in ("min", "max", "minimise", "maximise", "minimize", "maximize"):
        raise InputError(f"sense is {sense!r}; use 'min' or 'max'")
    return sense[:3].lower()


def _names(argument: str, names: Iterable[str] | None, prefix: str, count: int) -> Names:
    if not isinstance(names, Iterable | None):
        raise InputError(f"{argument} must be a sequence of {count} names")
    result = Names.numbered(prefix, count) if names is None else Names.of(names)
    if len(result) != count:
        raise InputError(f"{argument} has {len(result)} names; give {count}")
    return result
