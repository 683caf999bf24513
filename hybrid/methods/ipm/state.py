"""Everything that can change a later iterate of the barrier."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.arrays import require
from hybrid.linalg.newton import Analysis
from hybrid.methods.ipm.form import Form, Iterate
from hybrid.problem import Point, Problem


@dataclass(eq=False)
class BarrierState:
    analysis: Analysis
    # None until the step that computes a cold start.
    iterate: Iterate | None = None
    # The best point met and its error; None while that is the iterate.
    best: Point | None = None
    best_error: float = np.inf
    earlier: list[Point] = field(default_factory=list)
    iterations: int = 0
    # Which of the attempts in `remedies` this is, and its iterations.
    attempt: int = 0
    age: int = 0
    # The least primal error, dual error, gap and mu of this attempt, and the iterations since one fell.
    records: list[float] = field(default_factory=lambda: [np.inf] * 4)
    idle: int = 0
    reach: list[float] = field(default_factory=lambda: [1.0] * 2)
    # Factors on the options' tolerances and regularization.
    tightening: float = 1.0
    boost: float = 1.0

    def validate(self, problem: Problem) -> None:
        self.analysis.validate(problem.A)
        if self.iterate is not None:
            self.iterate.validate(Form(problem))
        for point in (self.best, *self.earlier):
            if point is not None:
                point.validate(problem)
        require(len(self.records) == 4, "the barrier's records are incomplete")
        require(self.attempt >= 0 and self.tightening > 0 and self.boost > 0, "a barrier setting is negative")
