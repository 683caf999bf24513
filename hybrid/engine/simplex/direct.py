"""Making a `SimplexSolver`, the simplex for callers that change a problem and solve it again many times."""

import numpy as np

from hybrid.base.status import Status
from hybrid.engine.problem.problem import Problem
from hybrid.engine.simplex._kernels import Driver, Ending, SimplexSolver
from hybrid.engine.simplex.form import ComputationalForm
from hybrid.engine.simplex.major_iterations import load
from hybrid.engine.simplex.state import SimplexState
from specs import Options

NO_LIMIT = 2**62
STATUSES: dict[int, Status] = {
    Ending.OPTIMAL: Status.OPTIMAL,
    Ending.INFEASIBLE: Status.INFEASIBLE,
    Ending.NO_FINITE_OPTIMUM: Status.UNBOUNDED,
    Ending.OBJECTIVE_LIMIT: Status.STOPPED,
    Ending.PIVOT_LIMIT: Status.STOPPED,
    Ending.NUMERICAL_TROUBLE: Status.INACCURATE,
    Ending.NO_PROGRESS: Status.INACCURATE,
}


def solver_for(problem: Problem, options: Options, spare_rows: int = 0) -> SimplexSolver:
    """A solver at the basis of all activities, with room for so many more rows.

    It has its own copy of the problem, which should be scaled, and whose offset it leaves out.
    """
    if problem.Q is not None or problem.columns == 0:
        raise ValueError("the simplex needs a linear program with a column")
    form = ComputationalForm.of(problem)
    driver, spare = Driver(form.tableau(spare_rows)), (0, spare_rows)
    status = np.pad(form.slack_statuses(), spare)
    form = ComputationalForm(problem, *(np.pad(part, spare) for part in (form.cost, form.lower, form.upper)))
    state = SimplexState.at(form, status)
    state.cold, state.polished, state.pivot_threshold = True, True, options.simplex_pivot_threshold
    load(driver, form, state, options)
    return SimplexSolver(driver)
