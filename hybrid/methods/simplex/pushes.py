"""The rounds of a crossover before its clean-up: first the dual pushes, then the primal."""

import numpy as np

from hybrid.methods.simplex._pushes import push_duals, push_primals
from hybrid.methods.simplex._tableau import Outcome, Tableau
from hybrid.methods.simplex.bases import listed
from hybrid.methods.simplex.form import BASIC
from hybrid.methods.simplex.state import Phase, SimplexState


def push(state: SimplexState, tableau: Tableau) -> int:
    """Push until the factors are worn, and move on to the next phase when nothing is left to push."""
    basic = state.status == BASIC
    off_bounds = ~basic & (state.values != tableau.values)
    tableau.values[:], tableau.reduced_costs[:] = state.values, state.reduced_costs
    tableau.seat_basics()
    if state.phase is Phase.DUAL_PUSH:
        outcome = push_duals(tableau, listed(basic & (state.reduced_costs != 0)))
    else:
        outcome = push_primals(tableau, listed(off_bounds))
    tableau.store_basics()
    state.values[:], state.reduced_costs[:] = tableau.values, tableau.reduced_costs
    if outcome == Outcome.FINISHED and state.phase is Phase.DUAL_PUSH:
        state.phase = Phase.PRIMAL_PUSH
    elif outcome == Outcome.FINISHED:
        state.phase = Phase.REVIEW
        state.values, state.reduced_costs = np.empty(0), np.empty(0)
    return outcome
