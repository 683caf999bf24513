"""Hybrid as a Pyomo solver. Importing this module registers `SolverFactory("hybrid")`."""

import datetime
import io
from collections.abc import Iterable
from contextlib import redirect_stderr
from typing import Any

import numpy as np
import scipy.sparse as sp
from pyomo.common.collections import ComponentMap
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
from pyomo.contrib.solver.common.util import NoFeasibleSolutionError, NoOptimalSolutionError
from pyomo.core import Block, Constraint, Objective, Suffix, maximize, value
from pyomo.core.base.component import ActiveComponent
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn import generate_standard_repn

from hybrid import __version__
from hybrid.adapters._shared import Stop, Succession, cause_of_stop, is_feasible, stated
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.model import Model
from hybrid.model.result import Result

__all__ = ["Hybrid"]

CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.INACCURATE: TerminationCondition.minStepLength,
    Stop.TIME: TerminationCondition.maxTimeLimit,
    Stop.ITERATIONS: TerminationCondition.iterationLimit,
    Stop.CALLER: TerminationCondition.interrupted,
}


class Hybrid(SolverBase):
    """Solver options are the keywords of `hybrid.solve`: `solver.solve(model, options={"run": "plan.run"})`.

    A point is loaded into the model only if it is feasible.
    """

    CONFIG = SolverBase.CONFIG()

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._block: Any = None
        self._succession = Succession()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(self, model: Any, **keywords: Any) -> Any:
        began = datetime.datetime.now(datetime.UTC)
        config = self.config(value=keywords, preserve_implicit=True)
        settings = (
            stated(time_limit=config.time_limit, threads=config.threads) | config.solver_options.value()
        )
        timer = config.timer or HierarchicalTimer()
        translation = _Translation(model)
        timer.start("solve")
        StaleFlagManager.mark_all_as_stale()
        if model is not self._block:
            self._block, self._succession = model, Succession()
        log = io.StringIO()
        result = self._solved(translation.model, settings, config.tee and [*config.tee, log])
        timer.stop("solve")
        results = self._results(result, settings, _Loader(model, translation, result))
        results.solver_config, results.solver_log = config, log.getvalue()
        if not translation.has_objective:
            results.incumbent_objective = results.objective_bound = None
        results.timing_info.start_timestamp, results.timing_info.timer = began, timer
        results.timing_info.wall_time = (datetime.datetime.now(datetime.UTC) - began).total_seconds()
        if config.raise_exception_on_nonoptimal_result and result.status is not Status.OPTIMAL:
            raise NoOptimalSolutionError()
        if not is_feasible(result):
            results.solution_loader = _NothingToLoad(
                model, f"Hybrid does not currently have a valid solution, as the model is {result.status}"
            )
            # The classic interface tells of this by the termination condition alone.
            if config.load_solutions and not isinstance(self, LegacySolverWrapper):
                raise NoFeasibleSolutionError()
        elif config.load_solutions:
            results.solution_loader.load_solution()
        return results

    def _results(self, result: Result, settings: dict[str, Any], loader: Any) -> Any:
        results = Results()
        results.solver_name, results.solver_version, results.solution_loader = (
            self.name,
            self.version(),
            loader,
        )
        stopped = result.status is Status.STOPPED
        results.termination_condition = CONDITIONS[
            cause_of_stop(result, settings) if stopped else result.status
        ]
        results.extra_info.iterations = result.iterations
        if is_feasible(result):
            optimal = result.status is Status.OPTIMAL
            results.solution_status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
            results.incumbent_objective = result.objective
            results.objective_bound = result.objective if optimal else None
        return results

    def _solved(self, model: Model, settings: dict[str, Any], streams: list[Any]) -> Result:
        if not streams:
            return self._succession.solve(model, settings)
        with TeeStream(*streams) as tee, redirect_stderr(tee.STDOUT):
            return self._succession.solve(model, {"verbose": True} | settings)


class _Translation:
    """A Pyomo model's active objective and constraints, over the variables that are in them and not fixed."""

    def __init__(self, block: Any) -> None:
        objectives = list(block.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise InputError(f"the model has {len(objectives)} active objectives; deactivate all but one")
        _refuse_other_conditions(block)
        self.has_objective = bool(objectives)
        self.positions = ComponentMap()
        self.constraints = list(block.component_data_objects(Constraint, active=True))
        goal = self._form(objectives[0].expr if objectives else 0.0, "the objective", quadratic=True)
        rows = [self._form(row.body, row.name, quadratic=False) for row in self.constraints]
        variables = list(self.positions)
        constants = np.array([value(row.constant) for row in rows])
        self.model = Model(
            self._matrix([goal]).toarray()[0],
            self._matrix(rows),
            _limits(self.constraints, "lb", -np.inf) - constants,
            _limits(self.constraints, "ub", np.inf) - constants,
            _limits(variables, "lb", -np.inf),
            _limits(variables, "ub", np.inf),
            self._hessian(goal),
            offset=value(goal.constant),
            sense="max" if objectives and objectives[0].sense == maximize else "min",
            name=block.name,
            row_names=[row.name for row in self.constraints],
            column_names=[variable.name for variable in variables],
            integer=[not variable.is_continuous() for variable in variables],
        )

    def _form(self, expression: Any, name: str, quadratic: bool) -> Any:
        form = generate_standard_repn(expression, quadratic=quadratic)
        if form.nonlinear_expr is not None:
            raise InputError(
                f"{name} is not {'linear or quadratic' if quadratic else 'linear'}; use another solver"
            )
        for variable in (*form.linear_vars, *(factor for pair in form.quadratic_vars for factor in pair)):
            self.positions.setdefault(variable, len(self.positions))
        return form

    def _matrix(self, forms: list[Any]) -> Any:
        columns = [self.positions[variable] for form in forms for variable in form.linear_vars]
        values = [coefficient for form in forms for coefficient in form.linear_coefs]
        starts = np.cumsum([0, *(len(form.linear_vars) for form in forms)])
        return sp.csr_array((values, columns, starts), shape=(len(forms), len(self.positions)), dtype=float)

    def _hessian(self, form: Any) -> Any:
        if not form.quadratic_vars:
            return None
        left, right = ([self.positions[pair[side]] for pair in form.quadratic_vars] for side in (0, 1))
        products = sp.coo_array((list(form.quadratic_coefs), (left, right)), shape=(len(self.positions),) * 2)
        return products + products.T


def _refuse_other_conditions(block: Any) -> None:
    """Whatever else is active says something of the solution, which would be lost: a Disjunction, say."""
    for kind in block.collect_ctypes(active=True) - {Block, Constraint, Objective, Suffix}:
        if issubclass(kind, ActiveComponent):
            for component in block.component_data_objects(kind, active=True):
                raise InputError(
                    f"{component.name} is a {kind.__name__}, and Hybrid takes only linear constraints; "
                    "transform the model first, or deactivate it"
                )


def _limits(components: list[Any], side: str, missing: float) -> Any:
    limits = (getattr(component, side) for component in components)
    return np.array([missing if limit is None else limit for limit in limits], float)


class _Loader(SolutionLoader):
    def __init__(self, block: Any, translation: _Translation, result: Result) -> None:
        self._pyomo_model, self._translation, self._result = block, translation, result

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return self._by_variable(self._result.x.tolist(), vars_to_load)

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        return self._by_variable(self._result.reduced_costs.tolist(), vars_to_load)

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        duals = dict(zip(self._translation.constraints, self._result.duals.tolist(), strict=True))
        return (
            duals if cons_to_load is None else {constraint: duals[constraint] for constraint in cons_to_load}
        )

    def _by_variable(self, values: list[float], wanted: Iterable[Any] | None) -> Any:
        positions = self._translation.positions
        chosen = positions if wanted is None else [variable for variable in wanted if variable in positions]
        return ComponentMap((variable, values[positions[variable]]) for variable in chosen)


class _NothingToLoad(NoSolutionSolutionLoader):
    def load_import_suffixes(self) -> None:
        """Clears stale duals; the caller learns the rest from the termination condition."""
        self._collect_and_clear_import_suffixes()


SolverFactory.register("hybrid", doc="The Hybrid LP and QP solver")(Hybrid)
