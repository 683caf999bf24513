"""Options of the simplex method and crossover."""

from dataclasses import dataclass

from specs.option import Effect, option


@dataclass(frozen=True)
class SimplexOptions:
    simplex_perturbation: float = option(
        5e-7,
        "Relative size of the simplex's passing changes to costs and bounds against ties; 0 makes none.",
        Effect.STEP,
        minimum=0,
        maximum=1e-2,
    )
    simplex_pivot_threshold: float = option(
        0.1,
        "Least ratio of a pivot to the largest entry of its column when a basis is factorized.",
        Effect.SETUP,
        minimum=1e-4,
        maximum=1,
    )
