"""The problem as the user stated it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hybrid.base.arrays import Mask, Vector
from hybrid.base.errors import InputError
from hybrid.base.matrix import Matrix, canonical
from hybrid.base.records import evolved
from hybrid.model.details import Details, stated_rows
from hybrid.model.names import Names
from hybrid.problem.problem import Problem

if TYPE_CHECKING:
    import scipy.sparse as sp

T = TypeVar("T")


class _ForUsers(Generic[T]):
    """A field that holds the engine's matrix, and gives its SciPy twin."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, model: "Model", owner: type) -> T:
        matrix: Any = None if model is None else vars(model)[self._name]
        return matrix and matrix.scipy  # type: ignore[no-any-return]

    def __set__(self, model: "Model", value: Any) -> None:
        vars(model)[self._name] = value


@dataclass(frozen=True, init=False, eq=False, repr=False, kw_only=True)
class Model:
    """Minimise or maximise offset + c'x + x'Qx/2 over row_lower <= Ax <= row_upper, lower <= x <= upper.

    `A` and `Q` are dense or sparse, and `Q` is symmetric with both triangles given. A bound is a number
    or one number a row or column; 1e20 and beyond is infinite. Unless stated, rows are free and columns
    non-negative. The arguments are copied. `integer` marks columns, which must be fixed or relaxed.
    """

    c: Vector
    A: "_ForUsers[sp.csc_array]" = field(default=_ForUsers("A"), metadata={"stored": Matrix})
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    Q: "_ForUsers[sp.csc_array | None]" = field(default=_ForUsers("Q"), metadata={"stored": Matrix | None})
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
        details = details or Details()
        row_bounds = _bounds("row_", row_lower, row_upper, rows, -np.inf, details.infinity)
        column_bounds = _bounds("", lower, upper, columns, 0.0, details.infinity)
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
            details=evolved(details, row_types=row_types, rhs=rhs),
        )

    def __repr__(self) -> str:
        rows, columns = matrix_of(self).shape
        kind = "LP" if hessian_of(self) is None else "QP"
        size = f"{rows} rows, {columns} columns, {matrix_of(self).nnz} nonzeros"
        return f"<Model {self.name!r}: {self.sense} {kind}, {size}>"


def matrix_of(model: Model) -> Matrix:
    matrix: Matrix = vars(model)["A"]
    return matrix.as_written_to()


def hessian_of(model: Model) -> Matrix | None:
    hessian: Matrix | None = vars(model)["Q"]
    return hessian and hessian.as_written_to()


def rebuilt(model: Model, **changes: Any) -> Model:
    """As `dataclasses.replace`, which copies and checks everything, but with no need of SciPy."""
    parts: dict[str, Any] = {"A": matrix_of(model), "Q": hessian_of(model), **changes}
    return Model(**(vars(model) | parts))


def read_only(model: Model) -> Model:
    """The same model, through views that refuse to be written to."""

    def guarded(part: Any) -> Any:
        if isinstance(part, Matrix):
            return Matrix(guarded(part.data), guarded(part.indices), guarded(part.indptr), part.shape)
        if isinstance(part, Details):
            return evolved(part, row_types=guarded(part.row_types), rhs=guarded(part.rhs))
        if isinstance(part, np.ndarray):
            part = part.view()
            part.flags.writeable = False
        return part

    return evolved(model, **{name: guarded(part) for name, part in vars(model).items()})


def sign_of(model: Model) -> float:
    """What the objective is multiplied by to make the model a minimisation."""
    return -1.0 if model.sense == "max" else 1.0


def problem_of(model: Model) -> Problem:
    """The model as a nameless minimisation. Its duals are `sign_of(model)` times the user's."""
    c, hessian, offset = model.c, hessian_of(model), model.offset
    if model.sense == "max":
        c, hessian, offset = -c, hessian and -hessian, -offset
    bounds = model.row_lower, model.row_upper, model.lower, model.upper
    return Problem(c, matrix_of(model), *bounds, hessian, offset)


def _numbers(name: str, values: ArrayLike) -> Vector:
    try:
        result = np.array(values)
        if result.dtype != np.float64:
            if result.dtype.kind == "c":
                raise TypeError("complex values")
            result = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers ({error})") from None
    if np.count_nonzero(result != result):
        position = int(np.flatnonzero(np.isnan(result))[0])
        raise InputError(f"{name}[{position}] is not a number; give a value, or inf for no bound")
    return result


def _costs(c: ArrayLike) -> Vector:
    costs = _numbers("c", c)
    if costs.ndim != 1 or np.count_nonzero(np.isinf(costs)):
        raise InputError("c must be a one-dimensional array of finite numbers, one for each column")
    return costs


def _vector(name: str, values: ArrayLike | None, length: int, default: float) -> Vector:
    result = np.array(default) if values is None else _numbers(name, values)
    if result.ndim == 0:
        return np.full(length, result)
    if result.shape != (length,):
        raise InputError(f"{name} has shape {result.shape}; give one number, or {length} of them")
    return result


def _bounds(
    prefix: str, lower: ArrayLike | None, upper: ArrayLike | None, length: int, floor: float, infinity: float
) -> tuple[Vector, Vector]:
    names = f"{prefix}lower", f"{prefix}upper"
    bounds = _vector(names[0], lower, length, floor), _vector(names[1], upper, length, np.inf)
    for name, bound, outward in zip(names, bounds, (-np.inf, np.inf), strict=True):
        endless = np.abs(bound) >= infinity
        if np.count_nonzero(endless) == np.count_nonzero(bound == outward):
            continue
        impossible = endless & ((bound > 0) != (outward > 0))
        if impossible.any():
            raise InputError(
                f"{name}[{impossible.argmax()}] is {-outward}, which no value can meet; "
                f"use {outward} for no bound"
            )
        bound[endless] = outward
    return bounds


def _matrix(name: str, values: Any, columns: int) -> Matrix:
    if not isinstance(values, Matrix):
        values = values if hasattr(values, "tocsc") else _numbers(name, values)
        if np.iscomplexobj(values):
            raise InputError(f"{name} must hold real numbers (complex values)")
    if len(values.shape) != 2 or values.shape[1] != columns:
        raise InputError(
            f"{name} has shape {values.shape}; it must be a matrix of {columns} columns, as c has"
        )
    try:
        matrix = canonical(values)
    except ValueError as error:
        raise InputError(f"{name} is not a sound sparse matrix ({error})") from None
    if np.count_nonzero(np.isfinite(matrix.data)) != matrix.nnz:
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
    if hessian.equals(hessian.transposed()):
        return hessian
    given = hessian.scipy
    if abs(given - given.T).max() > 1e-10 * abs(given.data).max():
        raise InputError("Q is not symmetric; give both triangles, for example as (Q + Q.T) / 2")
    return canonical(given / 2 + given.T / 2)


def _offset(value: float) -> float:
    if type(value) is float and abs(value) < np.inf:
        return value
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
