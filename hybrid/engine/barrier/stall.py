"""How a stall is detected, and the settings of the attempts that follow one."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.engine.barrier.evaluation import Evaluation
from hybrid.engine.problem.verification import CHECK_TOLERANCE, Residuals


@dataclass(frozen=True)
class AttemptSettings:
    description: str
    centring: float = 0.0  # the least value of the option
    regularization: float = 1.0  # factors on the options
    refinements: int = 1
    start: float = 0.0  # the least starting values, as a share of the last attempt's size bounds
    augmented: bool = False


# A safeguard against an attempt that creeps on: many times the iterations of a usual solve.
MOST_ITERATIONS = 500

# Tuned on netlib and energy:
# The attempts, in the order in which they are made.
ATTEMPTS = (
    AttemptSettings("from a cold start"),
    AttemptSettings("on the augmented system, with more regularization", 0.3, 30.0, 2, 0.1, augmented=True),
    AttemptSettings("with less regularization and more refinement", 0.3, 1e-4, 4),
)
# A measure makes progress when it falls below this share of its least value so far.
PROGRESS = 0.8
# Complementarity below this share of the gap's tolerance counts as zero.
NEGLIGIBLE_GAP = 1e-3
# Above this relative error, which may stay near 1 while the residual falls, absolute residuals count too.
FAR_FROM_FEASIBLE = 1e-3
# The iterations without progress that make a stall, if the best point's error is within each limit.
PATIENCE = (CHECK_TOLERANCE / 10, 3), (CHECK_TOLERANCE, 8), (np.inf, 15)


@dataclass(eq=False)
class StallDetector:
    """The least errors, gap, complementarity and absolute residuals of one attempt."""

    least_measures: list[float] = field(default_factory=lambda: [np.inf] * 6)
    iterations: int = 0
    since_progress: int = 0

    @property
    def least_gap(self) -> float:
        return self.least_measures[2]

    def observe(self, current: Evaluation, wanted: Residuals) -> None:
        """What falls far below its tolerance is no progress."""
        measures = (
            max(current.errors.primal, wanted.primal),
            max(current.errors.dual, wanted.dual),
            max(current.errors.gap, wanted.gap),
            max(current.complementarity, NEGLIGIBLE_GAP * wanted.gap * current.objective_size),
            current.primal_total if current.errors.primal > FAR_FROM_FEASIBLE else np.inf,
            current.dual_total if current.errors.dual > FAR_FROM_FEASIBLE else np.inf,
        )
        self.iterations += 1
        self.since_progress += 1
        for index, measure in enumerate(measures):
            if measure < PROGRESS * self.least_measures[index]:
                self.least_measures[index], self.since_progress = measure, 0

    def has_stalled(self, best_error: float) -> bool:
        patience = next(count for limit, count in PATIENCE if not best_error > limit)
        return self.since_progress >= patience or self.iterations >= MOST_ITERATIONS
