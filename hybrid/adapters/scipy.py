"""`hybrid.linprog`, with the arguments and results of `scipy.optimize.linprog`."""

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse as sp
from numpy.typing import ArrayLike

from hybrid.adapters._shared import as_start, is_feasible, objective_of, stated
from hybrid.api import Location, solve
from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.model import Model
from hybrid.model.result import Result, iterations_of
from hybrid.session.settings import chosen
from specs.options import lookup

OptimizeResult: Any = scipy.optimize.OptimizeResult  # its stubs know only the fields of `minimize`

# SciPy's methods end at a vertex, except its old interior-point one; so do their counterparts.
METHODS: dict[str, dict[str, Any]] = {
    "highs": {"vertex": True},
    "highs-ipm": {"method": "ipm", "vertex": True},
    "highs-ds": {"method": "simplex"},
    "revised simplex": {"method": "simplex"},
    "interior-point": {"method": "ipm"},
    **{name: {"method": name} for name in ("auto", "ipm", "alm", "simplex")},
}
OPTIONS = {
    "maxiter": "iteration_limit",
    "disp": "verbose",
    "tol": "tolerance",
    "ipm_optimality_tolerance": "tolerance",
    "primal_feasibility_tolerance": "primal_tolerance",
    "dual_feasibility_tolerance": "dual_tolerance",
}
# These steer parts of HiGHS that have no counterpart here.
FOREIGN_OPTIONS = "simplex_dual_edge_weight_strategy", "mip_rel_gap", "mip_max_nodes"
# Keywords of `hybrid.solve` that are no options of the run.
KEYWORDS = "run", "start", "overwrite", "server", "nearest", "callback"
STATUSES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.STOPPED: (1, "Iteration or time limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.INACCURATE: (4, "Numerical difficulties encountered."),
}


class _NotNumbersError(InputError, TypeError):
    """SciPy raises a TypeError for these."""


def linprog(
    c: ArrayLike,
    A_ub: Any = None,
    b_ub: ArrayLike | None = None,
    A_eq: Any = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
    *,
    run: Location | None = None,
    start: Result | Location | None = None,
) -> Any:
    """Minimise c'x subject to A_ub x <= b_ub, A_eq x = b_eq and the bounds; gives an `OptimizeResult`.

    `method` is one of SciPy's names or Hybrid's, and `options` likewise. `callback` gets `nit` and `fun`
    after each step. `run` and `start` are those of `hybrid.solve`.
    """
    if str(method).lower() not in METHODS:
        raise InputError(f"there is no method {method!r}; give one of {', '.join(METHODS)}")
    settings = METHODS[method.lower()] | _settings(options or {}) | stated(run=run, start=start)
    if x0 is not None and settings.get("start") is not None:
        raise InputError("give x0 or start, not both")
    if callback is not None:
        settings["callback"] = partial(_report, callback)
    costs = np.atleast_1d(_array("c", c).squeeze())
    inequalities, most = _rows("ub", A_ub, b_ub, costs.size)
    equations, exactly = _rows("eq", A_eq, b_eq, costs.size)
    model = Model(
        costs,
        sp.vstack([inequalities, equations]),
        np.concatenate([np.full(len(most), -np.inf), exactly]),
        np.concatenate([most, exactly]),
        *_bounds(bounds, costs.size),
        row_names=[*(f"ub{row}" for row in range(len(most))), *(f"eq{row}" for row in range(len(exactly)))],
        integer=integrality,
    )
    if x0 is not None:
        guess = _array("x0", x0).ravel()
        if guess.shape != costs.shape:
            raise InputError(f"x0 has {guess.size} entries; give {costs.size}")
        settings["start"] = as_start(model, guess)
    return _optimize_result(solve(model, **settings), len(most))


def _report(callback: Callable[[Any], object], step: Any) -> None:
    """As in SciPy, what the callback returns does not stop the solve."""
    callback(OptimizeResult(nit=step.iteration, fun=step.objective))


def _settings(options: Mapping[str, Any]) -> dict[str, Any]:
    """As in SciPy, an option that is unknown or invalid is left out with a warning."""
    settings, unknown = {}, {}
    for name, value in options.items():
        own = OPTIONS.get(name, name)
        if name in FOREIGN_OPTIONS:
            if value is not None:
                _warn(f"Invalid option value: {name} has no effect in Hybrid")
        elif own in KEYWORDS:
            settings[own] = value
        elif not _is_option(own):
            unknown[name] = value
        elif value is not None:
            try:
                chosen({own: value})
                settings[own] = value
            except InputError as error:
                _warn(f"Invalid option value: {error}")
    if unknown:
        _warn(f"Unrecognized options detected: {unknown}")
    return settings


def _is_option(name: str) -> bool:
    try:
        lookup(str(name))
    except ValueError:
        return False
    return True


def _warn(message: str) -> None:
    warnings.warn(message, scipy.optimize.OptimizeWarning, stacklevel=4)


def _array(name: str, values: Any) -> Vector:
    try:
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise _NotNumbersError(f"{name} must be an array of numbers ({error})") from None


def _rows(kind: str, matrix: Any, sides: ArrayLike | None, columns: int) -> tuple[Any, Vector]:
    values = np.empty(0) if sides is None else _array(f"b_{kind}", sides).ravel()
    if not sp.issparse(matrix):
        matrix = _array(f"A_{kind}", [] if matrix is None else matrix)
        matrix = matrix if matrix.size else np.empty((0, columns))
    if matrix.shape != (len(values), columns):
        raise InputError(
            f"A_{kind} has shape {matrix.shape}; it needs a row for each of the {len(values)} entries of "
            f"b_{kind} and a column for each of the {columns} entries of c"
        )
    return sp.csr_array(matrix), values


def _bounds(bounds: Any, columns: int) -> tuple[Vector, Vector]:
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = np.atleast_2d(_array("bounds", (0, None) if bounds is None else bounds))
    pairs = pairs if pairs.size else np.array([[0, np.inf]])
    pairs = pairs.T if pairs.shape == (2, 1) else pairs
    if pairs.shape not in ((1, 2), (columns, 2)):
        raise InputError(f"bounds has shape {pairs.shape}; give one (min, max) pair, or {columns} of them")
    lower, upper = np.broadcast_to(pairs, (columns, 2)).T
    # SciPy calls a bound that no value can meet infeasible, as crossed bounds are here.
    impossible = (lower == np.inf) | (upper == -np.inf)
    lower, upper = np.where(impossible, 1.0, lower), np.where(impossible, 0.0, upper)
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _optimize_result(result: Result, inequalities: int) -> Any:
    status, message = STATUSES[result.status]
    model, costs = result.model, result.reduced_costs
    slack, con = np.split(model.row_upper - result.activities, [inequalities])
    sides = {
        "ineqlin": (slack, result.duals[:inequalities]),
        "eqlin": (con, result.duals[inequalities:]),
        "lower": (result.x - model.lower, np.maximum(costs, 0.0)),
        "upper": (model.upper - result.x, np.minimum(costs, 0.0)),
    }

    def shown(values: Vector) -> Vector | None:
        return values if is_feasible(result) else None

    return OptimizeResult(
        x=shown(result.x),
        fun=objective_of(result) if is_feasible(result) else None,
        slack=shown(slack),
        con=shown(con),
        success=status == 0,
        status=status,
        message=message,
        nit=result.iterations,
        crossover_nit=0 if result.method == "simplex" else iterations_of(result, "crossover"),
        **{
            name: OptimizeResult(residual=shown(residual), marginals=shown(marginals))
            for name, (residual, marginals) in sides.items()
        },
    )
