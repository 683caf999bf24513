"""Presolve: a smaller problem with the same optimum, and the way back from it."""

from hybrid.engine.presolve.presolved import Presolved
from hybrid.engine.presolve.reduction import reduce_problem
from hybrid.engine.presolve.schedule import is_allowed
from hybrid.engine.problem.problem import Problem
from specs import Options

__all__ = ["Presolved", "presolve", "tests_rows"]


def presolve(problem: Problem, options: Options) -> Presolved:
    """The problem reduced as far as the options allow. Its bounds must not be crossed."""
    if not (options.presolve and options.presolve_level and options.presolve_bits):
        return Presolved.identity(problem)
    return reduce_problem(problem, options)


def tests_rows(options: Options) -> bool:
    """Whether the options allow the reductions that find a row at odds with its bounds or another row."""
    names = "empty_rows", "singleton_rows", "forcing_rows", "duplicate_rows"
    return options.presolve and all(is_allowed(name, options) for name in names)
