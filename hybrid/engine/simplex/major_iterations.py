"""Major iterations on a `SimplexState`: the compiled driver's, and those of a crossover."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hybrid.base.status import Status
from hybrid.engine.problem.verification import CHECK_TOLERANCE
from hybrid.engine.simplex import pushes
from hybrid.engine.simplex._kernels import Driver, Ending, PhaseCode, RayQuality, Stop, Tableau
from hybrid.engine.simplex.certificates import (
    Certificate,
    infeasibility_certificate,
    unboundedness_certificate,
)
from hybrid.engine.simplex.form import ComputationalForm
from hybrid.engine.simplex.state import PUSHES, Phase, SimplexState
from specs import Options

_CODES = {Phase[code.name]: int(code) for code in PhaseCode}
_PHASES = {code: phase for phase, code in _CODES.items()}
_NOTES: dict[int, str] = {
    Ending.WORK_LIMIT: "the simplex used up its budget of work in {pivots} pivots",
    Ending.NUMERICAL_TROUBLE: "rounding errors undo the simplex's progress",
    Ending.NO_PROGRESS: "the simplex is making no progress",
}


@dataclass(frozen=True)
class Termination:
    status: Status
    proof: Certificate | None = None
    note: str = ""


def load(driver: Driver, form: ComputationalForm, state: SimplexState, options: Options) -> None:
    """Have the driver work on the state's arrays in place, and on a copy of its scalars."""
    driver.attach(
        form.cost, form.lower, form.upper, state.dual_weights, state.primal_weights, state.reference
    )
    driver.tableau.attach(state.cost, state.lower, state.upper, state.status)
    driver.scalars, driver.phase = vars(state), _CODES.get(state.phase, 0)
    driver.work_budget = np.inf if state.work_budget is None else state.work_budget
    driver.settings = {
        "primal_tolerance": options.primal_tolerance or options.tolerance,
        "dual_tolerance": options.dual_tolerance or options.tolerance,
        "largest_rounding": CHECK_TOLERANCE / 2,
        "perturbation": options.simplex_perturbation,
        "pivot_threshold": options.simplex_pivot_threshold,
    }


class MajorIterations:
    def __init__(self, form: ComputationalForm, options: Options, tableau: Tableau) -> None:
        self.form, self.options, self.tableau = form, options, tableau
        self.paused = False
        self._driver = Driver(tableau)

    def iterate(self, state: SimplexState, pivot_limit: int) -> Termination | None:
        """Advance the state. If that needs more pivots than the limit, `paused` is set."""
        driver = self._driver
        proofs: list[Certificate] = []
        load(driver, self.form, state, self.options)
        if state.phase in PUSHES:
            ending = self._push(state, pivot_limit)
        else:
            driver.check_ray = partial(_check_ray, self.form, self.tableau, state.retries, proofs)
            ending = driver.iterate(pivot_limit)
            state.phase = _PHASES[driver.phase]
        vars(state).update(driver.scalars)
        self.paused = ending == Ending.PIVOT_LIMIT
        if ending == Ending.OPTIMAL:
            return Termination(Status.OPTIMAL)
        if ending in (Ending.INFEASIBLE, Ending.NO_FINITE_OPTIMUM):
            proof = min(proofs, key=lambda proof: proof.error)
            return Termination(proof.status, proof)
        if ending in _NOTES:
            return Termination(Status.INACCURATE, note=_NOTES[ending].format(pivots=state.pivots))
        return None

    def refactorize(self, state: SimplexState) -> None:
        """Also sets the tableau's tolerances. The state's statuses may be repaired."""
        load(self._driver, self.form, state, self.options)
        self._driver.begin_iteration(0)

    def _push(self, state: SimplexState, pivot_limit: int) -> int:
        ending = self._driver.begin_iteration(pivot_limit)
        if ending == Ending.UNDECIDED and pushes.push(state, self.tableau) == Stop.PAUSED:
            ending = Ending.PIVOT_LIMIT
        self._driver.end_iteration()
        return ending


def _check_ray(
    form: ComputationalForm, tableau: Tableau, retries: int, proofs: list[Certificate], is_dual: bool
) -> int:
    """Add the ray to `proofs` if it passes the check. Each retry asks for a wider margin."""
    proof = (infeasibility_certificate if is_dual else unboundedness_certificate)(form, tableau)
    if not proof.error <= CHECK_TOLERANCE:
        return RayQuality.NO_PROOF
    proofs.append(proof)
    is_clear = proof.error <= CHECK_TOLERANCE * 0.01 ** (1 + retries)
    return RayQuality.PROOF if is_clear else RayQuality.LAST_RESORT
