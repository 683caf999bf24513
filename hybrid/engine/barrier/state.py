"""Everything that can change a later iterate of the barrier."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.base.arrays import require
from hybrid.engine.barrier.attempts import ATTEMPTS, Watch
from hybrid.engine.barrier.correctors import Reach
from hybrid.engine.barrier.form import Form, Iterate
from hybrid.engine.linalg.newton import Analysis
from hybrid.engine.problem.problem import Point, Problem


@dataclass(eq=False)
class BarrierState:
    analysis: Analysis
    # None when the next step is to compute a cold start.
    iterate: Iterate | None = None
    reach: Reach = field(default_factory=Reach)
    # The best point met, or None while that is the iterate; its error; and whether it has been claimed.
    best: Point | None = None
    best_error: float = np.inf
    best_is_claimed: bool = False
    # Iterates kept for a warm restart.
    earlier: list[Point] = field(default_factory=list)
    # An index into ATTEMPTS.
    attempt: int = 0
    watch: Watch = field(default_factory=Watch)
    # Factors on the options' tolerances and regularization.
    tightening: float = 1.0
    boost: float = 1.0
    last_step: float = 1.0  # the shorter of its two lengths
    # Whether this attempt began warm, and how often it has had to retreat from the boundary.
    is_warm: bool = False
    retreats: int = 0
    # Whether the iterate is good enough, and one more iteration is made for clean values or a safer margin.
    is_lingering: bool = False
    # What the user is to hear with the next step.
    note: str = ""

    def validate(self, problem: Problem) -> None:
        self.analysis.validate(problem.A, problem.Q)
        if self.iterate is not None:
            self.iterate.validate(Form(problem))
        for point in (self.best, *self.earlier):
            if point is not None:
                point.validate(problem)
        require(0 <= self.attempt < len(ATTEMPTS), "the barrier's attempt is unknown")
        require(len(self.watch.records) == len(Watch().records), "the barrier's records are incomplete")
        factors = self.tightening, self.boost, self.reach.slacks, self.reach.duals
        require(all(factor > 0 for factor in factors), "a factor of the barrier is not positive")
