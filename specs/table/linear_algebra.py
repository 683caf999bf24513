"""Options of orderings and Newton systems."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LinearAlgebraOptions:
    pass
