"""Looking a model over for faults, without solving it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.analysis import statistics
from hybrid.analysis.checks import numbers, parallel, structure
from hybrid.analysis.checks.findings import KINDS, Finding, Inspection
from hybrid.base.errors import InputError
from hybrid.model.model import Model, problem_of
from specs import Options

if TYPE_CHECKING:
    from hybrid.analysis.sources import Source

CASES_SHOWN = 10
PARALLEL_ROW_KINDS = "conflicting-rows", "dominated-row", "range-pair"
Test = Callable[[Inspection], Iterator[Finding]]
_QUICK: tuple[Test, ...] = (
    numbers.crossed_limits,
    numbers.reach_of_rows,
    numbers.runaway_columns,
    numbers.huge_limits,
    numbers.wide_ranges,
    parallel.parallel_rows,
)
_ALL = (*_QUICK, parallel.parallel_columns, structure.sparse_lines, structure.sightings)


@dataclass(frozen=True)
class Diagnosis:
    """A model's summary, the spread of its numbers as stated and as scaled, and its faults, worst first."""

    summary: dict[str, Any]
    statistics: dict[str, dict[str, float]]
    scaled_statistics: dict[str, dict[str, float]]
    findings: tuple[Finding, ...]
    notices: tuple[str, ...]


def check(source: "Source", *, limit: int | None = CASES_SHOWN, **options: Any) -> Diagnosis:
    """Look for faults in a model, a model file, a run or a result. Nothing is solved.

    Each finding lists at most `limit` cases, or with None all of them.
    """
    if limit is not None and not (isinstance(limit, int | np.integer) and limit >= 0):
        raise InputError(f"limit is {limit!r}; give a count, or None for every case")
    return checked(source, options, limit)


def checked(source: "Source", settings: Mapping[str, object], limit: int | None) -> Diagnosis:
    from hybrid.analysis.sources import SCALING_OPTIONS, opened, refuse_solving_options

    refuse_solving_options(settings, *SCALING_OPTIONS)
    model, options, _ = opened(source, settings, lenient=True)
    return diagnosis(model, options, limit)


def diagnosis(model: Model, options: Options, limit: int | None = CASES_SHOWN) -> Diagnosis:
    from hybrid.presolve.scaling import scale

    problem = problem_of(model)
    with np.errstate(all="ignore"):
        spreads = statistics.spreads(problem), statistics.spreads(scale(problem, options).apply(problem))
    return Diagnosis(
        statistics.summary(model), *spreads, _findings(model, _ALL, limit), model.details.notices
    )


def serious_findings(model: Model) -> list[str]:
    """A sentence for each fault that rules out an optimum or endangers accuracy. It takes a few passes."""
    return [
        f"{finding.title} ({finding.count}): {finding.cases[0].text}; see `hybrid check`"
        for finding in _findings(model, _QUICK, 1)
        if finding.severity != "note"
    ]


def _findings(model: Model, tests: Iterable[Test], limit: int | None) -> tuple[Finding, ...]:
    look = Inspection(model, limit)
    with np.errstate(all="ignore"):
        found = {finding.kind: finding for test in tests for finding in test(look)}
    return tuple(found[kind] for kind in KINDS if kind in found)
