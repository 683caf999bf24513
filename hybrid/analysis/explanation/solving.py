"""Side problems, solved in memory within what is left of one time limit."""

import time
from dataclasses import dataclass, field, replace

from hybrid.base import interrupts
from hybrid.methods.simplex import Simplex
from hybrid.model.details import LARGEST_INFINITY, Details
from hybrid.model.model import Model
from hybrid.model.result import Result
from hybrid.problem.problem import Basis, Claim, Problem, origin
from hybrid.problem.start import Start
from hybrid.run import operations
from specs import Options


@dataclass(frozen=True)
class Solver:
    time_limit: float | None = None
    threads: int | None = None
    began: float = field(default_factory=time.monotonic)

    @property
    def expired(self) -> bool:
        late = self.time_limit is not None and time.monotonic() - self.began >= self.time_limit
        return late or interrupts.stop_requested()

    def vertex(self, problem: Problem) -> Result:
        """A basic solution, since those have the fewest nonzeros to read."""
        return self._solve(problem, Options(vertex=True))

    def feasibility(self, problem: Problem) -> Result:
        """Without costs, presolve removes most of a model, and a search for symmetry would be wasted."""
        return self._solve(replace(problem, c=0 * problem.c, Q=None), Options(presolve_folding=False))

    def simplex(self, problem: Problem, basis: Basis | None = None) -> Claim | None:
        """Without presolve, so that a ray is basic in the problem as given. None if time runs out."""
        start = None if basis is None else Start(origin(problem), basis=basis)
        simplex = Simplex.begin(problem, Options(), start)
        while (claim := simplex.step()[1]) is None and not self.expired:
            pass
        return claim

    def _solve(self, problem: Problem, options: Options) -> Result:
        options = replace(options, time_limit=self.time_limit, threads=self.threads)
        model = Model(stated=problem, details=Details(infinity=LARGEST_INFINITY))
        return operations.solve(model, options, operations.Call(began=self.began)).result
