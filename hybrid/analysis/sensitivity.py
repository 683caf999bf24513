"""Sensitivity ranges of a result or a saved run."""

import shlex

from hybrid.analysis import ranging as kernel
from hybrid.api import Location, Run
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.result import Result, basis_of
from hybrid.problem.problem import Basis


def ranging(solved: Result | Location) -> kernel.Ranges:
    """For each cost and right-hand side, the interval over which the optimal basis stays optimal."""
    result = solved if isinstance(solved, Result) else Run(solved).result
    return kernel.ranging(result.model, optimal_basis(result))


def optimal_basis(result: Result) -> Basis:
    """The result's basis, or an error that says how to get one."""
    basis = basis_of(result)
    if result.model.Q is not None:
        raise InputError("a quadratic program has no vertex to offer, and so no basis and no ranges")
    if result.status is not Status.OPTIMAL:
        raise InputError(f"the run is {result.status}, so it has no optimal basis")
    if basis is None:
        how = (
            "solve with vertex=True"
            if result.run is None
            else f"hybrid resume {shlex.quote(str(result.run))} --vertex"
        )
        raise InputError(f"the solution is an interior one, with no basis; to get one: {how}")
    return basis
