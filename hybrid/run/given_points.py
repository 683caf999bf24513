"""Starts and reference points from another run, result or file, matched by name."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError
from hybrid.formats.solutions.named import NamedSolution, read_solution
from hybrid.formats.streams.files import uncompressed_name
from hybrid.model.model import Model, sign_of
from hybrid.model.names import Names
from hybrid.model.result import Result, start_of
from hybrid.problem.problem import Point, origin
from hybrid.problem.start import Start
from hybrid.region.region import Region
from hybrid.region.summary import is_run
from hybrid.remote.addresses import as_path
from hybrid.run.folders import read_region
from hybrid.run.results import result_of
from hybrid.solving import warm_start
from hybrid.solving.course import course_of
from specs import Options

Source = Result | str | os.PathLike[str]
BASIS_SUFFIX = ".bas"


def start_from(source: Source, region: Region, options: Options) -> tuple[Start | None, list[str]]:
    """The start and what the user should hear of it. One that is of no use costs a warning, not the solve."""
    model = region.model
    notices: list[str] = []
    try:
        if not isinstance(source, Result) and uncompressed_name(source).suffix.lower() == BASIS_SUFFIX:
            from hybrid.formats.solutions.basis import read_basis

            if region.problem.Q is not None or options.method not in ("auto", "simplex"):
                raise InputError("only the simplex starts from a basis file")
            return Start(origin(region.problem), basis=read_basis(source, model, options, notices)), notices
        start, row_names, column_names = _named_start(source, model, options, notices)
        rows, columns = _Matching(row_names, model.row_names), _Matching(column_names, model.column_names)
        columns.require_some()
    except InputError as error:
        return None, [f"the start is unusable, so this is a cold start: {error.messages[0]}"]
    notices += columns.notices("the start", "column") + rows.notices("the start", "row")
    return warm_start.carried(start, region.problem, rows, columns), notices


def reference_from(source: Source, model: Model, options: Options) -> tuple[Vector, list[str]]:
    """A column that the reference lacks is 0 there."""
    notices: list[str] = []
    start, _, column_names = _named_start(source, model, options, notices)
    columns = _Matching(column_names, model.column_names)
    columns.require_some()
    return columns(start.point.x, 0.0), notices + columns.notices("the reference point", "column")


def _named_start(
    source: Source, model: Model, options: Options, notices: list[str]
) -> tuple[Start, Names, Names]:
    if not isinstance(source, Result):
        if not (Path(source).is_dir() or is_run(source)):
            return _start_of_file(read_solution(source, options, notices), model)
        region = read_region(as_path(source))
        if region.answer is None:
            course_of(region).abandon_stage()
        source = replace(result_of(region), _start=region.start) if region.start else result_of(region)
    start = start_of(source)
    if start is None or not np.isfinite(start.point.x).all():
        raise InputError("it holds no point")
    return start, source.model.row_names, source.model.column_names


def _start_of_file(solution: NamedSolution, model: Model) -> tuple[Start, Names, Names]:
    sign = sign_of(model)
    point = Point(solution.values, sign * solution.duals, sign * solution.reduced_costs)
    return Start(point, basis=solution.basis), solution.row_names, solution.column_names


class _Matching:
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
