"""A round of the simplex: fresh factors, a decision, and pivots until those factors are worn.

A round is a function of the state alone. It keeps its basis feasible on one side, by shifting the working
costs or bounds where it must, and pivots towards feasibility on the other. A review then puts the true
data back, and either finds the basis optimal or chooses the next phase. The dual phase 1 is the dual simplex
on bounds of 0 and +-1, whose optimum has the least sum of dual infeasibilities; there is no primal phase 1,
since the dual simplex on shifted costs finds a feasible basis.
"""

from collections.abc import Callable
from dataclasses import dataclass

from hybrid.base.status import Status
from hybrid.engine.problem.verification import CHECK_TOLERANCE
from hybrid.engine.simplex import bases, pushes
from hybrid.engine.simplex._kernels import DualPivots, Outcome, PrimalPivots, Tableau
from hybrid.engine.simplex.form import BASIC, Form
from hybrid.engine.simplex.perturbation import perturb_costs, widen_bounds
from hybrid.engine.simplex.proofs import Proof, infeasibility_proof, unboundedness_proof
from hybrid.engine.simplex.review import review, set_tolerances
from hybrid.engine.simplex.state import PUSHES, Phase, SimplexState
from specs import Options

ROUND_WORK = 3e8
MOST_REVIEWS = 40
MOST_PASSED_OVER = 100
MOST_PIVOTS_PER_VARIABLE = 200


@dataclass(frozen=True)
class Verdict:
    status: Status
    proof: Proof | None = None
    note: str = ""


class Rounds:
    def __init__(self, form: Form, options: Options, tableau: Tableau) -> None:
        self.form, self.options, self.tableau = form, options, tableau
        self.dual, self.primal = DualPivots(tableau), PrimalPivots(tableau)
        self.paused = False
        self._factorized: tuple[float, bytes] | None = None

    def play(self, state: SimplexState, pivot_limit: int) -> Verdict | None:
        """Advance the state by a round. If that needs more pivots than the limit, `paused` is set."""
        tableau = self.tableau
        self.paused = False
        self.refactorize(state)
        tableau.pivots, tableau.pivot_limit = 0, pivot_limit
        tableau.work = tableau.factors.factor_work
        allowed = max(ROUND_WORK, 10 * tableau.work)
        if state.work_budget is not None:
            allowed = min(allowed, state.work_budget - state.work)
        tableau.work_limit = int(allowed)
        optimal = state.phase is Phase.REVIEW and review(self.form, tableau, self.dual, state, self.options)
        verdict = Verdict(Status.OPTIMAL) if optimal else self._reason_to_stop(state) or self._pivot(state)
        state.pivots += tableau.pivots
        state.work += tableau.work
        return verdict

    def refactorize(self, state: SimplexState) -> None:
        factors = self.tableau.factors
        if factors.updates or self._factorized != self._identity(state):
            if not bases.factorize(factors, state.status, state.pivot_threshold) and state.pivots:
                _pivot_more_carefully(state)
                bases.factorize(factors, state.status, state.pivot_threshold)
                state.reviews += 1
            self._factorized = self._identity(state)

    def forget_factors(self) -> None:
        self._factorized = None

    @staticmethod
    def _identity(state: SimplexState) -> tuple[float, bytes]:
        return state.pivot_threshold, (state.status == BASIC).tobytes()

    def _reason_to_stop(self, state: SimplexState) -> Verdict | None:
        if state.work_budget is not None and state.work >= state.work_budget:
            note = f"the simplex used up its budget of work in {state.pivots} pivots"
        elif state.reviews > MOST_REVIEWS:
            note = "rounding errors undo the simplex's progress"
        elif state.pivots > MOST_PIVOTS_PER_VARIABLE * (len(state.status) + 100):
            note = "the simplex is making no progress"
        else:
            return None
        return Verdict(Status.INACCURATE, note=note)

    def _pivot(self, state: SimplexState) -> Verdict | None:
        set_tolerances(self.tableau, state, self.options)
        self.tableau.attach(state.cost, state.lower, state.upper, state.status)
        if state.phase in PUSHES:
            self.paused = pushes.push(state, self.tableau) == Outcome.PAUSED
            return None
        self.tableau.compute_reduced_costs()
        return self._primal_pivots(state) if state.phase is Phase.PRIMAL else self._dual_pivots(state)

    def _dual_pivots(self, state: SimplexState) -> Verdict | None:
        self.dual.make_feasible(shift=True)
        self.tableau.compute_values()
        self.dual.load(state.dual_weights)
        outcome, proof = self._run(state, self.dual, infeasibility_proof)
        self.dual.store(state.dual_weights)
        if outcome == Outcome.STALLED or (outcome == Outcome.WORN and not state.perturbed):
            perturb_costs(state, self.options.simplex_perturbation)
        elif outcome in (Outcome.FINISHED, Outcome.UNBLOCKED) and state.phase is Phase.DUAL_FEASIBILITY:
            state.phase = Phase.DUAL
            state.lower[:], state.upper[:] = self.form.lower, self.form.upper
        elif outcome in (Outcome.FINISHED, Outcome.UNBLOCKED):
            state.phase = Phase.REVIEW
            state.primal_leeway *= _easing(state, outcome, proof)
        return proof and Verdict(proof.status, proof)

    def _primal_pivots(self, state: SimplexState) -> Verdict | None:
        self.tableau.compute_values()
        self.primal.make_feasible()
        self.primal.load(state.primal_weights, state.reference)
        outcome, proof = self._run(state, self.primal, unboundedness_proof)
        state.dual_weights[state.status != BASIC] = 1.0
        if outcome == Outcome.STALLED or (outcome == Outcome.WORN and not state.perturbed):
            widen_bounds(state, self.options.simplex_perturbation)
        elif outcome in (Outcome.FINISHED, Outcome.UNBLOCKED):
            state.phase = Phase.REVIEW
            state.dual_leeway *= _easing(state, outcome, proof)
        return proof and Verdict(proof.status, proof)

    def _run(
        self, state: SimplexState, pivots: DualPivots | PrimalPivots, prove: Callable[[Form, Tableau], Proof]
    ) -> tuple[int, Proof | None]:
        """Pivot, passing over candidates that give neither a sound pivot nor a convincing ray.

        UNBLOCKED comes with a proof, or else means that only such candidates are left on fresh factors.
        """
        tableau, passed_over = self.tableau, 0
        best: Proof | None = None
        watch_for_stalls = self.options.simplex_perturbation > 0
        while (outcome := pivots.run(watch_for_stalls)) in (Outcome.UNBLOCKED, Outcome.UNSTABLE):
            if outcome == Outcome.UNSTABLE:
                _pivot_more_carefully(state)
            elif state.phase is not Phase.DUAL_FEASIBILITY and not state.polishing:
                proof = prove(self.form, tableau)
                tableau.work += 10 * (self.form.problem.A.nnz + len(state.status))
                if proof.error <= CHECK_TOLERANCE * 0.01 ** (1 + state.retries):
                    return outcome, proof
                if proof.error <= (best.error if best else CHECK_TOLERANCE):
                    best = proof
            pivots.pass_over()
            passed_over += 1
            if passed_over > MOST_PASSED_OVER:
                outcome = Outcome.FINISHED
                break
        self.paused = outcome == Outcome.PAUSED
        if outcome == Outcome.FINISHED and passed_over:
            return (Outcome.WORN, None) if tableau.pivots else (Outcome.UNBLOCKED, best)
        return outcome, None


def _easing(state: SimplexState, outcome: int, proof: Proof | None) -> float:
    """An error that no pivot can mend, and that proves nothing, has to be tolerated."""
    return 10.0 if outcome == Outcome.UNBLOCKED and proof is None and not state.polishing else 1.0


def _pivot_more_carefully(state: SimplexState) -> None:
    state.pivot_threshold = min(2 * state.pivot_threshold, 0.9)
