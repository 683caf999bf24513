"""The look at a basis with the true costs and bounds: is it optimal, and if not, which phase comes next."""

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.engine.problem.verification import CHECK_TOLERANCE
from hybrid.engine.simplex._kernels import DualPivots, Tableau
from hybrid.engine.simplex.form import BASIC, ComputationalForm
from hybrid.engine.simplex.perturbation import perturb_costs
from hybrid.engine.simplex.state import Phase, SimplexState
from specs import Options

TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-12, 1e-4
POLISH = 0.01
# More checks than this mean that rounding undoes each clean-up; the tolerances then give way.
CHECKS_BEFORE_RELAXING = 6
# In the dual phase 1, wide bounds draw the free variables into the basis first.
FREE_VARIABLE_BOX = 1000.0


def set_tolerances(tableau: Tableau, state: SimplexState, options: Options) -> None:
    def tolerance(stated: float | None, factor: float, rounding: float) -> float:
        wanted = (stated or options.tolerance) * factor * (POLISH if state.polishing else 1.0)
        return min(max(wanted, rounding, TIGHTEST_TOLERANCE), LOOSEST_TOLERANCE)

    tableau.primal_tolerance = tolerance(
        options.primal_tolerance, state.primal_tolerance_factor, state.primal_rounding
    )
    tableau.dual_tolerance = tolerance(
        options.dual_tolerance, state.dual_tolerance_factor, state.dual_rounding
    )


def check_optimality(
    form: ComputationalForm, tableau: Tableau, dual: DualPivots, state: SimplexState, options: Options
) -> bool:
    """True if the basis is optimal. Otherwise the state is made ready for a phase."""
    violation = form.evaluate(tableau, state.status)
    if not state.retries:
        state.primal_rounding = _rounding(tableau.values)
        state.dual_rounding = _rounding(tableau.reduced_costs[form.problem.columns :])
    for polishing in (False,) if state.polished else (False, True):
        state.polishing = polishing
        set_tolerances(tableau, state, options)
        feasible = violation <= tableau.primal_tolerance
        wrong_signs, unboxed = tableau.dual_infeasibilities()
        if wrong_signs or not feasible:
            break
    else:
        state.polishing = False
        return True
    state.polished |= state.polishing
    state.cost[:], state.lower[:], state.upper[:] = form.cost, form.lower, form.upper
    state.perturbed = False
    state.checks += 1
    if state.checks > CHECKS_BEFORE_RELAXING:
        state.primal_tolerance_factor *= 1 if feasible else 2
        state.dual_tolerance_factor *= 2 if wrong_signs else 1
    if feasible and not state.cold:
        _begin_primal(state)
    else:
        dual.make_feasible(shift=False)
        _begin_dual(state, options, is_dual_feasible=not unboxed)
    return False


def _begin_primal(state: SimplexState) -> None:
    state.phase = Phase.PRIMAL
    state.primal_weights[:] = 1.0
    state.reference[:] = state.status != BASIC


def _begin_dual(state: SimplexState, options: Options, is_dual_feasible: bool) -> None:
    """A basis near an optimum has its wrong signs shifted away, since a phase 1 would wander far from it."""
    state.phase = Phase.DUAL
    if not state.cold:
        return
    state.cold = False
    perturb_costs(state, options.simplex_perturbation)
    if not is_dual_feasible:
        state.phase = Phase.DUAL_FEASIBILITY
        no_lower, no_upper = np.isinf(state.lower), np.isinf(state.upper)
        size = np.where(no_lower & no_upper, FREE_VARIABLE_BOX, 1.0)
        state.lower[:], state.upper[:] = -size * no_lower, size * no_upper


def _rounding(solution: Vector) -> float:
    """The error that rounding alone leaves in a solution, as far as the final check can bear it."""
    return min(4e-16 * largest(np.abs(solution)), CHECK_TOLERANCE / 2)
