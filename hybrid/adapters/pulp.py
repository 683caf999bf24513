"""Hybrid as a PuLP solver: `problem.solve(Hybrid(run="plan.run"))`."""

from typing import Any

import numpy as np
import pulp
import scipy.sparse as sp

from hybrid.adapters._shared import has_point, is_feasible, stated
from hybrid.api import solve
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.model import Model
from hybrid.model.result import Result

__all__ = ["Hybrid"]

STATUSES = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}


class Hybrid(pulp.LpSolver):
    """Besides PuLP's `mip`, `msg` and `timeLimit`, the keywords are those of `hybrid.solve`.

    The `hybrid.Result` is `problem.solverModel`.
    """

    name = "Hybrid"

    def __init__(
        self, mip: bool = True, msg: bool = False, timeLimit: float | None = None, **settings: Any
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = settings

    def available(self) -> bool:
        return True

    def copy(self) -> "Hybrid":
        return Hybrid(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **settings: Any) -> int:
        own = stated(relax=not self.mip, verbose=bool(self.msg), time_limit=self.timeLimit)
        settings = own | self.optionsDict | settings
        variables, constraints = lp.variables(), dict(lp._constraints)
        if not settings["relax"] and (lp.isMIP() or lp.sos1 or lp.sos2):
            raise pulp.PulpSolverError(
                "Hybrid solves continuous models only, and this one has integer variables or special "
                "ordered sets; to solve the relaxation, give mip=False"
            )
        try:
            result = lp.solverModel = solve(_model(lp, variables, constraints), **settings)
        except InputError as error:
            raise pulp.PulpSolverError(str(error)) from error
        _assign(result, variables, list(constraints.values()))
        unfinished = pulp.LpSolutionIntegerFeasible if is_feasible(result) else pulp.LpSolutionNoSolutionFound
        status, solution_status = STATUSES.get(result.status, (pulp.LpStatusNotSolved, unfinished))
        lp.assignStatus(status, solution_status)
        return int(status)


def _model(lp: Any, variables: list[Any], constraints: dict[str, Any]) -> Model:
    positions = {variable.name: position for position, variable in enumerate(variables)}
    terms = [constraint.items() for constraint in constraints.values()]
    columns = [positions[variable.name] for row in terms for variable, _ in row]
    values = [value for row in terms for _, value in row]
    starts = np.cumsum([0, *map(len, terms)])
    return Model(
        [lp.objective.get(variable, 0.0) for variable in variables],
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
