"""Options of the interior-point method."""

from dataclasses import dataclass

from specs.option import Effect, option


@dataclass(frozen=True)
class BarrierOptions:
    correctors: int | None = option(
        None,
        "Most centrality correctors in a barrier iteration; none sets it by the cost of a factorization.",
        Effect.STEP,
        minimum=0,
        maximum=100,
    )
    centring: float = option(
        0.03,
        "Largest share of the mean complementary product that a barrier step aims at.",
        Effect.STEP,
        minimum=1e-4,
        maximum=0.9,
    )
    step_fraction: float = option(
        0.99999,
        "Largest fraction of the way to the boundary that a barrier step goes. "
        "From 0.999 on, early steps may go past a few bounds.",
        Effect.STEP,
        minimum=0.1,
        maximum=0.999999999,
    )
    refinements: int = option(
        10, "Most refinement steps for one solve of the barrier.", Effect.STEP, minimum=0, maximum=100
    )
    regularization: float = option(
        1e-10,
        "Least primal and dual regularization of the barrier, relative to the iterate.",
        Effect.STEP,
        minimum=1e-20,
        maximum=1e-4,
    )
    starting_primal: float = option(
        0.0, "Least slack of a bound in the barrier's cold start.", Effect.SETUP, minimum=0, maximum=1e20
    )
    starting_dual: float = option(
        0.0, "Least dual of a bound in the barrier's cold start.", Effect.SETUP, minimum=0, maximum=1e20
    )
