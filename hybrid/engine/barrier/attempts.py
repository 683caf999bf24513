"""The way on after a stall: fresh attempts with other tactics, and how a stall is noticed."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.engine.barrier.evaluation import Evaluation
from hybrid.engine.problem.verification import CHECK_TOLERANCE, Residuals


@dataclass(frozen=True)
class Tactics:
    description: str
    centring: float = 0.0  # the least value of the option
    regularization: float = 1.0  # factors on the options
    refinements: int = 1
    start: float = 0.0  # the least starting values, as a share of the last attempt's reach
    augmented: bool = False


ATTEMPTS = (
    Tactics("from a cold start"),
    Tactics("on the augmented system, with more regularization", 0.3, 30.0, 2, 0.1, augmented=True),
    Tactics("with less regularization and more refinement", 0.3, 1e-4, 4),
)
LONGEST_ATTEMPT = 500
# A measure makes progress when it falls below this share of its record.
PROGRESS = 0.8
FAR_OFF = 1e-3


@dataclass(eq=False)
class Watch:
    """The records of one attempt: its least errors, gap, sum of products and absolute residuals."""

    records: list[float] = field(default_factory=lambda: [np.inf] * 6)
    iterations: int = 0
    idle: int = 0  # iterations since a record fell

    @property
    def least_gap(self) -> float:
        return self.records[2]

    def observe(self, at: Evaluation, wanted: Residuals) -> None:
        """What falls far below its tolerance is no progress."""
        measures = (
            max(at.errors.primal, wanted.primal),
            max(at.errors.dual, wanted.dual),
            max(at.errors.gap, wanted.gap),
            max(at.complementarity, 1e-3 * wanted.gap * at.objective_size),
            # Far from feasibility a relative error stays near 1, however much of the residual has gone.
            at.primal_total if at.errors.primal > FAR_OFF else np.inf,
            at.dual_total if at.errors.dual > FAR_OFF else np.inf,
        )
        self.iterations += 1
        self.idle += 1
        for index, measure in enumerate(measures):
            if measure < PROGRESS * self.records[index]:
                self.records[index], self.idle = measure, 0

    def has_stalled(self, best_error: float) -> bool:
        """With a good answer in hand there is less to wait for."""
        patience = 3 if best_error <= CHECK_TOLERANCE / 10 else 8 if best_error <= CHECK_TOLERANCE else 15
        return self.idle >= patience or self.iterations >= LONGEST_ATTEMPT
