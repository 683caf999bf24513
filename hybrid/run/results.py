"""A region's result, and what an edit moved."""

from itertools import islice
from typing import Any

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.status import Status
from hybrid.model.model import sign_of
from hybrid.model.names import Names
from hybrid.model.result import Result
from hybrid.problem.problem import Claim
from hybrid.problem.start import Start
from hybrid.region.journal import Entry
from hybrid.region.region import Region
from hybrid.region.summary import Summary
from hybrid.solving import warm_start
from hybrid.solving.course import Course, course_of

MOVES_SHOWN = 5


def result_of(region: Region, course: Course | None = None) -> Result:
    """For an unfinished run, the best point of the stage under way, which `course` may already hold."""
    summary, model, answer, start = region.summary, region.model, region.answer, region.start
    if answer is None:
        course = course or course_of(region)
        with np.errstate(all="ignore"):
            answer = Claim(summary.status, course.point())
            course.summarise(summary.status, answer.point)
        start = warm_start.merged(start, Start(answer.point))
    point, maximises = answer.point, model.sense == "max"
    return Result(
        status=summary.status,
        objective=summary.objective,
        x=point.x + 0.0,
        duals=0.0 - point.y if maximises else point.y + 0.0,
        reduced_costs=0.0 - point.z if maximises else point.z + 0.0,
        activities=course.measurement(point).activities.copy() if course else region.problem.A @ point.x,
        ray=None if answer.ray is None else answer.ray + 0.0,
        method=summary.method,
        iterations=summary.iterations,
        resumed_from=summary.resumed_from,
        revision=summary.revision,
        residuals=summary.residuals.copy(),
        seconds=vars(summary.seconds).copy(),
        run=region.path,
        _model=model,
        violation=vars(summary.violation).copy() if summary.violation else None,
        _notices=(*region.warnings, *summary.notices),
        _basis=answer.basis,
        _start=start,
        _stages=[(stage.method, stage.iterations) for stage in summary.stages],
    )


def made_by(region: Region, most: int | None = None) -> list[tuple[Summary, Entry | None]]:
    """The latest revisions, oldest first, each with the entry that made it if the journal has that."""
    entries = list(islice(reversed(region.journal), most))
    summaries = [region.summary, *(entry.summary for entry in entries)]
    return list(zip(summaries, [*entries, None], strict=True))[:most][::-1]


def revisions(region: Region) -> list[dict[str, Any]]:
    """The journal, oldest revision first."""
    return [
        {
            **{
                key: getattr(summary, key)
                for key in ("revision", "status", "objective", "method", "iterations")
            },
            "source": None if entry is None else entry.source,
            "edits": [] if entry is None else [change.as_dict() for change in entry.changes],
        }
        for summary, entry in made_by(region)
    ]


def movement(region: Region) -> dict[str, Any] | None:
    """The objective before the last edit, and the values and duals that moved most; of two optima only."""
    if not region.journal or region.answer is None or region.answer.status is not Status.OPTIMAL:
        return None
    entry, before, model = region.journal.newest, region.journal.last_answer, region.model
    if before is None or before.status is not Status.OPTIMAL:
        return None
    old, new, reversal = before.point, region.answer.point, entry.reversal
    old_sign = -1.0 if reversal.sense == "max" else 1.0
    return {
        "objective": {"old": entry.summary.objective, "new": region.summary.objective},
        "values": _moves(model.column_names, reversal.columns.forward(old.x, 0.0), new.x),
        "duals": _moves(
            model.row_names, reversal.rows.forward(old_sign * old.y, 0.0), sign_of(model) * new.y
        ),
    }


def _moves(names: Names, old: Vector, new: Vector) -> list[dict[str, Any]]:
    distance = np.abs(new - old)
    moved = np.flatnonzero(distance > 1e-6 * (1 + np.abs(old)))
    largest = moved[np.argsort(-distance[moved], kind="stable")[:MOVES_SHOWN]]
    return [{"name": names[index], "old": old[index] + 0.0, "new": new[index] + 0.0} for index in largest]
