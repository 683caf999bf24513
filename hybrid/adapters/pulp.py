"""Hybrid as a PuLP solver: `problem.solve(Hybrid(run="plan.run"))`."""

from typing import Any

import numpy as np
import pulp
import scipy.sparse as sp

from hybrid.adapters._shared import Stop, as_start, cause_of_stop, has_point, is_feasible, logged, stated
from hybrid.api import solve
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.model import Model
from hybrid.model.result import Result
from hybrid.solving.settings import chosen

__all__ = ["Hybrid"]

# PuLP 4 keeps its models in Rust, and answers a solve with statistics instead of a number.
IS_VERSION_4 = hasattr(pulp, "LpSolveStatus")
STATUSES = {Status.OPTIMAL: "Optimal", Status.INFEASIBLE: "Infeasible", Status.UNBOUNDED: "Unbounded"}
STOPS = {Stop.TIME: "TimeLimit", Stop.ITERATIONS: "IterationLimit", Stop.CALLER: "Interrupted"}
# The gaps at which a search for integers may end. An optimum is within any.
INTEGER_GAPS = "gapRel", "gapAbs"


class Hybrid(pulp.LpSolver):
    """Besides PuLP's common arguments, the keywords are those of `hybrid.solve`.

    `options` holds more of them, each as "name value" or "name=value". `warmStart` starts from the
    variables' values. `keepFiles` leaves the model in NAME-pulp.mps. The `hybrid.Result` is
    `problem.solverModel`.
    """

    name = "Hybrid"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = False,
        timeLimit: float | None = None,
        *,
        options: list[str] | None = None,
        keepFiles: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, options=options)
        self.keepFiles, self.optionsDict = keepFiles, stated(**settings)

    def available(self) -> bool:
        return True

    def copy(self) -> "Hybrid":
        common: dict[str, Any] = {"options": list(self.options), "keepFiles": self.keepFiles}
        return Hybrid(self.mip, self.msg, self.timeLimit, **common, **self.optionsDict)

    def actualSolve(self, lp: Any, **settings: Any) -> Any:
        began = pulp.apis.core.clocks() if IS_VERSION_4 else None
        own = stated(relax=not self.mip, verbose=bool(self.msg), time_limit=self.timeLimit)
        settings = own | dict(map(_assignment, self.options)) | self.optionsDict | settings
        variables = list(lp.exported_variables() if IS_VERSION_4 else lp.variables())
        constraints = {row.name: row for row in lp.constraints()} if IS_VERSION_4 else dict(lp._constraints)
        try:
            if (lp.isMIP() or _has_sets(lp)) and not chosen({"relax": settings["relax"]}).relax:
                raise pulp.PulpSolverError(
                    "Hybrid solves continuous models only, and this one has integer variables or special "
                    "ordered sets; to solve the relaxation, give mip=False"
                )
            result = lp.solverModel = self._solved(
                lp, _model(lp, variables, constraints), variables, settings
            )
        except InputError as error:
            raise pulp.PulpSolverError(str(error)) from error
        _assign(result, variables, list(constraints.values()))
        if not IS_VERSION_4:
            return _assign_status(lp, result)
        stop = STOPS[cause_of_stop(result, settings)] if result.status is Status.STOPPED else "Undefined"
        status = pulp.LpSolveStatus[STATUSES.get(result.status, stop)]
        return self.buildStats(lp, status, bool(is_feasible(result)), start=began)

    def _solved(self, lp: Any, model: Model, variables: list[Any], given: dict[str, Any]) -> Result:
        settings = {name: value for name, value in given.items() if name not in INTEGER_GAPS}
        if self.keepFiles:
            lp.writeMPS(f"{lp.name}-pulp.mps")
        values = [variable.varValue for variable in variables]
        if settings.pop("warmStart", False) and any(value is not None for value in values):
            last = getattr(lp, "solverModel", None)
            is_unchanged = isinstance(last, Result) and last.x.tolist() == values
            settings.setdefault("start", last if is_unchanged else as_start(model, _limits(values, 0.0)))
        with logged(settings.pop("logPath", None), settings) as settings:
            return solve(model, **settings)


def _assignment(option: str) -> tuple[str, str]:
    name, _, value = option.replace("=", " ", 1).strip().partition(" ")
    return name.lstrip("-"), value.strip() or "true"


def _has_sets(lp: Any) -> bool:
    return bool(lp.has_sos() if IS_VERSION_4 else lp.sos1 or lp.sos2)


def _assign_status(lp: Any, result: Result) -> int:
    if result.status in STATUSES:
        name = STATUSES[result.status]
        lp.assignStatus(getattr(pulp, f"LpStatus{name}"), getattr(pulp, f"LpSolution{name}"))
    else:
        found = pulp.LpSolutionIntegerFeasible if is_feasible(result) else pulp.LpSolutionNoSolutionFound
        lp.assignStatus(pulp.LpStatusNotSolved, found)
    return int(lp.status)


def _model(lp: Any, variables: list[Any], constraints: dict[str, Any]) -> Model:
    positions = {variable.name: position for position, variable in enumerate(variables)}
    terms = [constraint.items() for constraint in constraints.values()]
    columns = [positions[variable.name] for row in terms for variable, _ in row]
    values = [value for row in terms for _, value in row]
    starts = np.cumsum([0, *map(len, terms)])
    costs = {variable.name: cost for variable, cost in lp.objective.items()}
    return Model(
        [costs.get(variable.name, 0.0) for variable in variables],
        sp.csr_array((values, columns, starts), shape=(len(terms), len(variables)), dtype=float),
        _limits([constraint.getLb() for constraint in constraints.values()], -np.inf),
        _limits([constraint.getUb() for constraint in constraints.values()], np.inf),
        _limits([variable.lowBound for variable in variables], -np.inf),
        _limits([variable.upBound for variable in variables], np.inf),
        offset=lp.objective.constant,
        sense="max" if lp.sense == pulp.LpMaximize else "min",
        name=lp.name,
        row_names=constraints,
        column_names=[variable.name for variable in variables],
    )


def _limits(values: list[float | None], missing: float) -> list[float]:
    return [missing if value is None else value for value in values]


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """As PuLP's default solver has them: `pi` is in the problem's own sense, `slack` is rhs - activity."""

    def listed(values: Any) -> list[float | None]:
        return list(values.tolist()) if has_point(result) else [None] * len(values)

    for variable, value, cost in zip(variables, listed(result.x), listed(result.reduced_costs), strict=True):
        variable.varValue, variable.dj = value, cost
    slacks = listed(result.model.details.rhs - result.activities)
    for constraint, dual, slack in zip(constraints, listed(result.duals), slacks, strict=True):
        constraint.pi, constraint.slack = dual, slack


# So that PuLP finds it by name, as when it restores a solver from a dictionary or from JSON.
if hasattr(pulp, "addSolver"):
    pulp.addSolver(Hybrid)
else:
    pulp.apis._all_solvers.append(Hybrid)
