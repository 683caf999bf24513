"""Options of the simplex method and crossover."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SimplexOptions:
    pass
