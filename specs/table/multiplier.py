"""Options of the multiplier method. Where the default is none, the schedule chooses."""

from dataclasses import dataclass

from specs.option import Effect, option

_SIZE = {"minimum": 1e-20, "maximum": 1e20}
_GROWTH = {"minimum": 1.0, "maximum": 1e6}


@dataclass(frozen=True)
class MultiplierOptions:
    inner: str = option(
        "newton",
        "Minimiser of the augmented Lagrangian: semismooth Newton, or matrix-free conjugate gradients.",
        Effect.SETUP,
        choices=("newton", "cg"),
    )
    schedule: str = option(
        "adaptive",
        "How penalties and inner tolerances change: with the progress made, or by HYBRID's fixed rules.",
        Effect.SETUP,
        choices=("adaptive", "classic"),
    )
    first_multipliers: str = option(
        "zero",
        "Multipliers of a cold start: zero, or computed from the rows that the first point violates.",
        Effect.SETUP,
        choices=("zero", "computed"),
    )
    penalty: float | None = option(None, "First penalty on violated rows.", Effect.SETUP, **_SIZE)
    penalty_growth: float | None = option(
        None, "Factor on the penalty at a multiplier update.", Effect.STEP, **_GROWTH
    )
    penalty_fast_growth: float | None = option(
        None, "Factor on the penalty after a minimisation that took almost no work.", Effect.STEP, **_GROWTH
    )
    penalty_limit: float | None = option(None, "Largest penalty.", Effect.STEP, **_SIZE)
    proximal_step: float | None = option(
        None, "First step s of the proximal term |x - last x|^2 / 2s.", Effect.SETUP, **_SIZE
    )
    proximal_growth: float | None = option(
        None, "Factor on the proximal step at a multiplier update.", Effect.STEP, **_GROWTH
    )
    proximal_limit: float | None = option(None, "Largest proximal step.", Effect.STEP, **_SIZE)
    inner_tolerance: float | None = option(
        None, "Norm of the gradient at which the first minimisation stops.", Effect.SETUP, **_SIZE
    )
    inner_tolerance_factor: float | None = option(
        None,
        "Factor on the inner tolerance at a multiplier update.",
        Effect.STEP,
        minimum=1e-6,
        maximum=1.0,
    )
    inner_tolerance_limit: float | None = option(None, "Smallest inner tolerance.", Effect.STEP, **_SIZE)
    inner_norm: str | None = option(
        None,
        "Norm of the gradient that is held against the inner tolerance.",
        Effect.STEP,
        choices=("max", "euclidean"),
    )
    multiplier_tolerance: float | None = option(
        None, "Largest relative change of a multiplier in the update that ends a solve.", Effect.STEP, **_SIZE
    )
