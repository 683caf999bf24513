"""The major iterations of a crossover before its clean-up: first the dual pushes, then the primal."""

import numpy as np

from hybrid.engine.problem.problem import Point
from hybrid.engine.simplex._kernels import HUGE_VALUE, Stop, Tableau, push_duals, push_primals
from hybrid.engine.simplex.bases import listed
from hybrid.engine.simplex.form import BASIC, LOWER, ComputationalForm
from hybrid.engine.simplex.state import Phase, SimplexState


def push(state: SimplexState, tableau: Tableau) -> int:
    """Push until fresh factors are due, and move on to the next phase when nothing is left to push."""
    tableau.place_nonbasics()
    basic = state.status == BASIC
    off_bounds = ~basic & (state.values != tableau.values)
    tableau.values[:], tableau.reduced_costs[:] = state.values, state.reduced_costs
    tableau.load_basics()
    if state.phase is Phase.DUAL_PUSH:
        stop = push_duals(tableau, listed(basic & (state.reduced_costs != 0)))
    else:
        stop = push_primals(tableau, listed(off_bounds))
    tableau.store_basics()
    state.values[:], state.reduced_costs[:] = tableau.values, tableau.reduced_costs
    if stop == Stop.FINISHED and state.phase is Phase.DUAL_PUSH:
        state.phase = Phase.PRIMAL_PUSH
    elif stop == Stop.FINISHED:
        state.phase = Phase.CHECK
        state.values, state.reduced_costs = np.empty(0), np.empty(0)
    return stop


def leave_huge_bounds(form: ComputationalForm, state: SimplexState, optimum: Point) -> None:
    """Have the variables pushed that sit at a huge bound and could leave it at no cost."""
    values = np.concatenate([optimum.x, form.problem.A @ optimum.x])
    bounds = np.choose(state.status, [values, form.lower, form.upper, 0.0])
    reduced_costs = np.concatenate([optimum.z, optimum.y])
    idle = (state.status != BASIC) & (np.abs(bounds) >= HUGE_VALUE) & (np.abs(reduced_costs) < 1e-9)
    idle &= form.lower < form.upper
    if idle.any():
        state.phase, state.reduced_costs = Phase.PRIMAL_PUSH, reduced_costs
        state.values = np.where(
            idle, np.nextafter(bounds, np.where(state.status == LOWER, np.inf, -np.inf)), bounds
        )
        state.cost[:], state.lower[:], state.upper[:] = form.cost, form.lower, form.upper
