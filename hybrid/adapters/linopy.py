"""Hybrid as a linopy solver, and so PyPSA's. Importing this module registers `solver_name="hybrid"`."""

from functools import wraps
from pathlib import Path
from typing import Any, ClassVar

import linopy
import numpy as np
from linopy import solvers
from linopy.constants import Solution, SolverReport, SolverStatus, TerminationCondition
from linopy.constants import Status as LinopyStatus
from linopy.io import get_printers_scalar

from hybrid.adapters._linopy_solves import ModelSolves, solves_of
from hybrid.adapters._shared import (
    StopReason,
    cause_of_stop,
    distinct,
    is_feasible,
    logged,
    objective_of,
    stated,
)
from hybrid.analysis.explanation import explain
from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.formats.solutions.basis import write_basis
from hybrid.formats.solutions.listing import write_listing
from hybrid.model.model import Model
from hybrid.model.result import Result, basis_of

__all__ = ["Hybrid"]

NAME = "hybrid"
CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.optimal,
    Status.INFEASIBLE: TerminationCondition.infeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.INACCURATE: TerminationCondition.imprecise,
    StopReason.TIME: TerminationCondition.time_limit,
    StopReason.ITERATIONS: TerminationCondition.iteration_limit,
    StopReason.CALLER: TerminationCondition.user_interrupt,
}


class Hybrid(solvers.Solver[None]):
    """Solver options are the keywords of `hybrid.solve`. The `hybrid.Result` is `model.solver_model`.

    A model that is solved again restarts warm, as does a PyPSA network that is optimised again.
    """

    display_name: ClassVar[str] = "Hybrid"
    features: ClassVar[frozenset[Any]] = frozenset(
        solvers.SolverFeature[name]
        for name in ("QUADRATIC_OBJECTIVE", "DIRECT_API", "SOLUTION_FILE_NOT_NEEDED", "IIS_COMPUTATION")
    )
    supports_persistent_update: ClassVar[bool] = True
    supports_sign_update: ClassVar[bool] = True
    _has_coordinate_names = False
    _solves: ModelSolves | None = None

    @classmethod
    def is_available(cls) -> bool:
        return True

    def solve(self, model: Any = None, assign: bool = False, *arguments: Any, **keywords: Any) -> Any:
        """linopy's persistent interface would leave the last solution in a model that has none."""
        result = super().solve(model, assign, *arguments, **keywords)
        if assign and not result.status.is_ok:
            (self.model if model is None else model).reset_solution()
        return result

    def _build_direct(self, explicit_coordinate_names: bool = False, **unused: Any) -> None:
        self._has_coordinate_names |= explicit_coordinate_names  # linopy forgets it when it builds again
        self.io_api = "direct"
        self._take(self.model)

    def apply_update(self, diff: Any, var_label_index: Any, con_label_index: Any) -> None:
        """The edits are found from the changed model's arrays, since linopy's difference is not scaled."""
        self._take(var_label_index._variables.model)

    def _take(self, source: Any) -> None:
        # linopy looks for these when it builds a solver, but not when it updates one.
        if source.variables.sos or source.variables.semi_continuous or source.indicator_constraints:
            raise InputError(
                "Hybrid takes no special ordered sets, semi-continuous variables or indicator constraints; "
                "use another solver"
            )
        self.solver_model = _model(source, self._has_coordinate_names)
        self.sense = self.solver_model.sense
        self._cache_model_labels(source)
        self._solves = self._solves or solves_of(source)
        self._solves.go_on_with(source, self._has_coordinate_names)

    def _build_file(self, **keywords: Any) -> None:
        """Arrays are taken directly whatever `io_api` says. A file is written only if it was named."""
        path = self._problem_fn = keywords.get("problem_fn")
        if path is not None and not Path(path).name.startswith("linopy-problem-"):
            super()._build_file(**keywords)
        self._build_direct(keywords.get("explicit_coordinate_names", False))

    def _run_direct(
        self,
        solution_fn: Path | None = None,
        log_fn: Path | None = None,
        warmstart_fn: Path | None = None,
        basis_fn: Path | None = None,
        **unused: Any,
    ) -> Any:
        settings = stated(start=warmstart_fn, vertex=basis_fn and True) | self.options
        if "log_to_console" in settings:  # PyPSA's way of saying it to any solver
            settings.setdefault("verbose", settings.pop("log_to_console"))
        held = self.solver_model
        model = held.model if isinstance(held, Result) else held
        assert self._solves is not None
        with logged(log_fn, settings) as settings:
            result = self._solves.incremental.solve(model, settings)
        basis = basis_of(result)
        if basis_fn is not None and basis is not None:
            write_basis(basis_fn, result.model, basis)
        if solution_fn is not None:
            write_listing(solution_fn, result, 0.0)
        stopped = result.status is Status.STOPPED
        condition = CONDITIONS[cause_of_stop(result, settings) if stopped else result.status]
        status = LinopyStatus.from_termination_condition(condition)
        if status.is_ok and not is_feasible(
            result
        ):  # on `ok`, linopy and PyPSA store the point as a solution
            status.status = SolverStatus.warning
        status.legacy_status = result.status.value
        return self._make_result(
            status, self._solution(result), result, SolverReport(result.seconds["solve"])
        )

    def conflict(self) -> list[int]:
        """The labels of the constraints in an irreducible infeasible set. Bounds in it have no label."""
        result: Any = self.solver_model
        if result.status is not Status.INFEASIBLE:
            raise ValueError(f"the model is {result.status}; only an infeasible one has infeasibilities")
        rows = {member.name for member in explain(result).conflict if member.kind == "row"}
        names = result.model.row_names
        return [int(label) for name, label in zip(names, self._clabels, strict=True) if name in rows]

    def _solution(self, result: Result) -> Any:
        if not is_feasible(result):
            return Solution()
        values = _by_label(result.x, self._vlabels, self._n_vars)
        return Solution(values, _by_label(result.duals, self._clabels, self._n_cons), objective_of(result))


def _model(source: Any, coordinate_names: bool) -> Model:
    arrays = source.matrices
    name_columns, name_rows = get_printers_scalar(source, explicit_coordinate_names=coordinate_names)
    has_rows = arrays.A is not None
    fit = distinct if coordinate_names else list  # a coordinate may hold a line break
    return Model(
        arrays.c,
        arrays.A,
        np.where(arrays.sense == "<", -np.inf, arrays.b) if has_rows else None,
        np.where(arrays.sense == ">", np.inf, arrays.b) if has_rows else None,
        arrays.lb,
        arrays.ub,
        arrays.Q,
        sense=source.sense,
        row_names=fit(name_rows(arrays.clabels)) if has_rows else None,
        column_names=fit(name_columns(arrays.vlabels)),
        integer=arrays.vtypes != "C",
    )


def _by_label(values: Vector, labels: Any, count: int) -> Vector:
    spread = np.full(count, np.nan)
    spread[np.asarray(labels, int)] = values
    return spread


def _register() -> None:
    """linopy takes subclasses of `Solver`, but looks their names up in a closed enum and a fixed list."""
    names: Any = solvers.SolverName
    if NAME in names._value2member_map_:
        return
    member = object.__new__(names)
    member._name_, member._value_ = Hybrid.__name__, NAME
    names._value2member_map_[NAME] = names._member_map_[Hybrid.__name__] = member
    names._member_names_.append(Hybrid.__name__)
    vars(solvers).update(Hybrid=Hybrid, _SOLVER_PROBE_ORDER=(*solvers._SOLVER_PROBE_ORDER, NAME))
    solvers.available_solvers.refresh()
    solvers.QUADRATIC_SOLVERS.append(NAME)
    type(solvers.quadratic_solvers)._filter = frozenset(solvers.QUADRATIC_SOLVERS)
    solvers.quadratic_solvers.refresh()
    for_others = linopy.Model.compute_infeasibilities

    @wraps(for_others)
    def compute_infeasibilities(model: Any) -> Any:
        return model.solver.conflict() if isinstance(model.solver, Hybrid) else for_others(model)

    setattr(linopy.Model, for_others.__name__, compute_infeasibilities)


_register()
