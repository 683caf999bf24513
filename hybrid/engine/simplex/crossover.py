"""Crossover: from an optimum that need not be a vertex to an optimal basis.

The optimum is first made exactly complementary, which changes the problem a little. A basis is given, or
guessed from the variables between their bounds. Pushes make it optimal for the changed problem, and the
simplex for the true one.
"""

from hybrid.base.status import Status
from hybrid.engine.problem.start import Start
from hybrid.engine.simplex import bases
from hybrid.engine.simplex._kernels import Tableau
from hybrid.engine.simplex.form import ComputationalForm, statuses_of
from hybrid.engine.simplex.major_iterations import Termination
from hybrid.engine.simplex.method import Simplex
from hybrid.engine.simplex.state import Phase, SimplexState


class Crossover(Simplex):
    @staticmethod
    def _warm_state(
        form: ComputationalForm, tableau: Tableau, start: Start, spent: SimplexState | None
    ) -> SimplexState:
        values, reduced_costs = bases.complementary_pair(form, start.point)
        if start.basis is None:
            status = bases.guess(form, tableau.factors, values)
            bases.replace_priced_rows(form, status, reduced_costs)
        else:
            status = statuses_of(start.basis)
        state = SimplexState.at(form, status, spent)
        state.phase, state.values, state.reduced_costs = Phase.DUAL_PUSH, values, reduced_costs
        return state

    def _iterate(self, pivot_limit: int) -> tuple[SimplexState, Termination | None]:
        reached, termination = super()._iterate(pivot_limit)
        if termination and termination.proof:
            note = f"no basis is optimal: within the simplex's tolerances the model is {termination.status}"
            termination = Termination(Status.INACCURATE, note=note)
        return reached, termination
