"""Options of orderings and Newton systems."""

from dataclasses import dataclass

from specs.option import Effect, option


@dataclass(frozen=True)
class LinearAlgebraOptions:
    linear_system: str = option(
        "auto",
        "The Newton system: normal equations, the augmented system, or the form of least predicted work.",
        Effect.SETUP,
        choices=("auto", "normal", "augmented"),
    )
    ordering: str = option(
        "auto",
        "The pivot order: minimum degree, minimum local fill, nested dissection, the model's own order, "
        "or the best of those worth trying.",
        Effect.SETUP,
        choices=("auto", "amd", "amf", "metis", "natural"),
    )
    dense_column: int | None = option(
        None,
        "Entries from which a column is kept out of the normal equations when linear_system is auto; "
        "none decides by predicted work.",
        Effect.SETUP,
        minimum=1,
    )
    pivot_tolerance: float = option(
        1e-15,
        "A pivot of the Newton system below this share of the terms it was summed from is regularized.",
        Effect.SETUP,
        minimum=0,
        maximum=1e-4,
    )
