"""The simplex method, and crossover from an optimum to an optimal basis."""

from hybrid.engine.simplex.crossover import Crossover
from hybrid.engine.simplex.method import Simplex

__all__ = ["Crossover", "Simplex"]
