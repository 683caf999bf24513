"""A major iteration of the simplex: fresh factors, a choice of phase, and pivots until the next factors.

It is a function of the state alone. It keeps its basis feasible on one side, by shifting the working costs
or bounds where it must, and pivots towards feasibility on the other. An optimality check then puts the true
data back, and either finds the basis optimal or chooses the next phase. The dual phase 1 is the dual simplex
on bounds of 0 and +-1, whose optimum has the least sum of dual infeasibilities; there is no primal phase 1,
since the dual simplex on shifted costs finds a feasible basis.
"""

from collections.abc import Callable
from dataclasses import dataclass

from hybrid.base.status import Status
from hybrid.engine.problem.verification import CHECK_TOLERANCE
from hybrid.engine.simplex import bases, pushes
from hybrid.engine.simplex._kernels import DualPivots, PrimalPivots, Stop, Tableau
from hybrid.engine.simplex.certificates import (
    Certificate,
    infeasibility_certificate,
    unboundedness_certificate,
)
from hybrid.engine.simplex.form import BASIC, ComputationalForm
from hybrid.engine.simplex.optimality import check_optimality, set_tolerances
from hybrid.engine.simplex.perturbation import perturb_costs, widen_bounds
from hybrid.engine.simplex.state import PUSHES, Phase, SimplexState
from specs import Options

MAJOR_ITERATION_WORK = 3e8
MOST_CHECKS = 40
MOST_REJECTED = 100
MOST_PIVOTS_PER_VARIABLE = 200


@dataclass(frozen=True)
class Termination:
    status: Status
    proof: Certificate | None = None
    note: str = ""


class MajorIterations:
    def __init__(self, form: ComputationalForm, options: Options, tableau: Tableau) -> None:
        self.form, self.options, self.tableau = form, options, tableau
        self.dual, self.primal = DualPivots(tableau), PrimalPivots(tableau)
        self.paused = False
        self._factorized: tuple[float, bytes] | None = None

    def iterate(self, state: SimplexState, pivot_limit: int) -> Termination | None:
        """Advance the state. If that needs more pivots than the limit, `paused` is set."""
        tableau = self.tableau
        self.paused = False
        self.refactorize(state)
        tableau.pivots, tableau.pivot_limit = 0, pivot_limit
        tableau.work = tableau.factors.factor_work
        allowed = max(MAJOR_ITERATION_WORK, 10 * tableau.work)
        if state.work_budget is not None:
            allowed = min(allowed, state.work_budget - state.work)
        tableau.work_limit = int(allowed)
        optimal = state.phase is Phase.CHECK and check_optimality(
            self.form, tableau, self.dual, state, self.options
        )
        termination = (
            Termination(Status.OPTIMAL) if optimal else self._reason_to_stop(state) or self._pivot(state)
        )
        state.pivots += tableau.pivots
        state.work += tableau.work
        return termination

    def refactorize(self, state: SimplexState) -> None:
        factors = self.tableau.factors
        if factors.updates or self._factorized != self._identity(state):
            if not bases.factorize(factors, state.status, state.pivot_threshold) and state.pivots:
                _raise_pivot_threshold(state)
                bases.factorize(factors, state.status, state.pivot_threshold)
                state.checks += 1
            self._factorized = self._identity(state)

    def forget_factors(self) -> None:
        self._factorized = None

    @staticmethod
    def _identity(state: SimplexState) -> tuple[float, bytes]:
        return state.pivot_threshold, (state.status == BASIC).tobytes()

    def _reason_to_stop(self, state: SimplexState) -> Termination | None:
        if state.work_budget is not None and state.work >= state.work_budget:
            note = f"the simplex used up its budget of work in {state.pivots} pivots"
        elif state.checks > MOST_CHECKS:
            note = "rounding errors undo the simplex's progress"
        elif state.pivots > MOST_PIVOTS_PER_VARIABLE * (len(state.status) + 100):
            note = "the simplex is making no progress"
        else:
            return None
        return Termination(Status.INACCURATE, note=note)

    def _pivot(self, state: SimplexState) -> Termination | None:
        set_tolerances(self.tableau, state, self.options)
        self.tableau.attach(state.cost, state.lower, state.upper, state.status)
        if state.phase in PUSHES:
            self.paused = pushes.push(state, self.tableau) == Stop.PAUSED
            return None
        self.tableau.compute_reduced_costs()
        return self._primal_pivots(state) if state.phase is Phase.PRIMAL else self._dual_pivots(state)

    def _dual_pivots(self, state: SimplexState) -> Termination | None:
        self.dual.make_feasible(shift=True)
        self.tableau.compute_values()
        self.dual.load(state.dual_weights)
        stop, proof = self._run(state, self.dual, infeasibility_certificate)
        self.dual.store(state.dual_weights)
        if stop == Stop.STALLED or (stop == Stop.REFACTORIZE and not state.perturbed):
            perturb_costs(state, self.options.simplex_perturbation)
        elif stop in (Stop.FINISHED, Stop.UNBOUNDED) and state.phase is Phase.DUAL_FEASIBILITY:
            state.phase = Phase.DUAL
            state.lower[:], state.upper[:] = self.form.lower, self.form.upper
        elif stop in (Stop.FINISHED, Stop.UNBOUNDED):
            state.phase = Phase.CHECK
            state.primal_tolerance_factor *= _relaxation(state, stop, proof)
        return proof and Termination(proof.status, proof)

    def _primal_pivots(self, state: SimplexState) -> Termination | None:
        self.tableau.compute_values()
        self.primal.make_feasible()
        self.primal.load(state.primal_weights, state.reference)
        stop, proof = self._run(state, self.primal, unboundedness_certificate)
        state.dual_weights[state.status != BASIC] = 1.0
        if stop == Stop.STALLED or (stop == Stop.REFACTORIZE and not state.perturbed):
            widen_bounds(state, self.options.simplex_perturbation)
        elif stop in (Stop.FINISHED, Stop.UNBOUNDED):
            state.phase = Phase.CHECK
            state.dual_tolerance_factor *= _relaxation(state, stop, proof)
        return proof and Termination(proof.status, proof)

    def _run(
        self,
        state: SimplexState,
        pivots: DualPivots | PrimalPivots,
        prove: Callable[[ComputationalForm, Tableau], Certificate],
    ) -> tuple[int, Certificate | None]:
        """Pivot, rejecting candidates that give neither a sound pivot nor a convincing ray.

        UNBOUNDED comes with a proof, or else means that only such candidates are left on fresh factors.
        """
        tableau, rejected = self.tableau, 0
        best: Certificate | None = None
        watch_for_stalls = self.options.simplex_perturbation > 0
        while (stop := pivots.run(watch_for_stalls)) in (Stop.UNBOUNDED, Stop.UNSTABLE):
            if stop == Stop.UNSTABLE:
                _raise_pivot_threshold(state)
            elif state.phase is not Phase.DUAL_FEASIBILITY and not state.polishing:
                proof = prove(self.form, tableau)
                tableau.work += 10 * (self.form.problem.A.nnz + len(state.status))
                if proof.error <= CHECK_TOLERANCE * 0.01 ** (1 + state.retries):
                    return stop, proof
                if proof.error <= (best.error if best else CHECK_TOLERANCE):
                    best = proof
            pivots.reject()
            rejected += 1
            if rejected > MOST_REJECTED:
                stop = Stop.FINISHED
                break
        self.paused = stop == Stop.PAUSED
        if stop == Stop.FINISHED and rejected:
            return (Stop.REFACTORIZE, None) if tableau.pivots else (Stop.UNBOUNDED, best)
        return stop, None


def _relaxation(state: SimplexState, stop: int, proof: Certificate | None) -> float:
    """An error that no pivot can mend, and that proves nothing, has to be tolerated."""
    return 10.0 if stop == Stop.UNBOUNDED and proof is None and not state.polishing else 1.0


def _raise_pivot_threshold(state: SimplexState) -> None:
    state.pivot_threshold = min(2 * state.pivot_threshold, 0.9)
