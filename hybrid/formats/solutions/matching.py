"""A solution by name, laid over the rows and columns of a model."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Mask, Vector
from hybrid.base.errors import InputError
from hybrid.formats.messages import listing
from hybrid.formats.solutions.named import NamedSolution, read_solution
from hybrid.formats.streams.files import Location, label_of
from hybrid.model.model import Model, problem_of
from hybrid.model.names import Names
from hybrid.problem import verification
from specs import Options

# A solution without names that misses the model's rows by more has its columns in another order.
NAMELESS_TOLERANCE = 1e-4


class Matching:
    """Moves values from the positions of one list of names to those of another."""

    def __init__(self, given: Names, wanted: Names) -> None:
        self._given, self._wanted = len(given), len(wanted)
        self._origin = wanted.positions_in(given)
        self._matched = int((self._origin >= 0).sum())

    def __call__(self, values: NDArray[Any], fill: float) -> NDArray[Any]:
        return np.append(values, np.array([fill], values.dtype))[self._origin]

    def require_some(self) -> None:
        if self._wanted and not self._matched:
            raise InputError(
                f"none of its {self._given} column names is the model's; is it of another model?"
            )

    def notices(self, source: str, kind: str) -> list[str]:
        lacking, unknown = self._wanted - self._matched, self._given - self._matched
        if not lacking and not unknown:
            return []
        return [
            f"{source} matches {self._matched} of {self._wanted} {kind}s by name; "
            f"unmatched: {lacking} of the model's and {unknown} of its own"
        ]


def solution_for(model: Model, path: Location, options: Options, notices: list[str]) -> NamedSolution:
    """A file's solution, with what its form leaves out taken from the model: the names, or the zeros."""
    solution, label, count = read_solution(path, options, notices), label_of(path), len(model.c)
    if solution.is_nameless:
        if len(solution.values) != count:
            raise InputError(
                f"{label}: has {len(solution.values)} columns and no names, and the model has {count}; "
                "is it of another model?"
            )
        notices.append(f"{label} has no names, so its columns are matched by position")
        return replace(solution, column_names=model.column_names, row_names=Names(b""), duals=np.empty(0))
    if not solution.omits_zeros:
        return solution
    names = _as_written(model, solution)
    # A name spelt otherwise would pass for a zero.
    if (unknown := np.flatnonzero(solution.column_names.positions_in(names) < 0)).size:
        strangers = listing(map(solution.column_names.peek, unknown.tolist()), len(unknown))
        raise InputError(
            f"{label}: the model has no column {strangers}, "
            "so what this file leaves out cannot be taken for 0; write the solution with its zeros"
        )
    columns = Matching(solution.column_names, names)
    values, costs = columns(solution.values, 0.0), columns(solution.reduced_costs, 0.0)
    return replace(solution, column_names=model.column_names, values=values, reduced_costs=costs)


def discrete_values(solution: NamedSolution, model: Model, discrete: Mask, label: str) -> Vector:
    """By the model's columns, of which only the discrete ones need have a value."""
    if solution.is_infeasible:
        raise InputError(f"{label}: is not a feasible solution, by its own account; give one that is")
    x = Matching(solution.column_names, _as_written(model, solution))(solution.values, np.nan)
    if (lacking := np.flatnonzero(discrete & ~np.isfinite(x))).size:
        names = listing(map(model.column_names.peek, lacking.tolist()), len(lacking))
        raise InputError(f"{label}: has no value for {names}; give a solution of this model, with its zeros")
    if (rounded := np.flatnonzero(model.integer & (np.abs(x) >= 10.0**solution.digits))).size:
        raise InputError(
            f"{label}: has only {solution.digits} digits, too few for {model.column_names.peek(rounded[0])}; "
            "write the solution in a raw style, or as JSON"
        )
    if solution.is_nameless and verification.infeasibility(problem_of(model), x) > NAMELESS_TOLERANCE:
        raise InputError(
            f"{label}: has no names, and in the order of this model's columns it is not feasible; "
            "write the solution in a style with names"
        )
    return np.where(discrete, x, 0.0)


def _as_written(model: Model, solution: NamedSolution) -> Names:
    """The model's column names; with _ for a blank if the solution has none, since HiGHS writes them so."""
    names = model.column_names
    if b" " not in names.packed or b" " in solution.column_names.packed:
        return names
    plain = Names(names.packed.replace(b" ", b"_"))
    return plain if len(plain.positions) == len(plain) else names
