"""The simplex method, and crossover from an optimum to an optimal basis."""

from hybrid.methods.simplex.crossover import Crossover
from hybrid.methods.simplex.method import Simplex

__all__ = ["Crossover", "Simplex"]
