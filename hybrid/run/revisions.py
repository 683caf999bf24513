"""Regions for a new model, an edited one, and the one before. Nothing here touches the disk."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.editing import Edited
from hybrid.model.model import Model, problem_of
from hybrid.problem import verification
from hybrid.problem.problem import Claim
from hybrid.region import journal
from hybrid.region.history import Mark
from hybrid.region.plan import Evidence
from hybrid.region.region import Region
from hybrid.region.reversal import Reversal
from hybrid.region.sections import options_of, saved_options
from hybrid.region.summary import Summary
from hybrid.run.results import course_of
from hybrid.solving import verdicts, warm_start
from hybrid.solving.planning import wants_nearest
from specs import Options

# The most that a start from outside may miss a row or a column's conditions by, and count as optimal.
START_FLAW = 1e-10


def new_region(model: Model, options: Options, revision: int = 0) -> Region:
    """The sense, once applied, is the model's own, so that a later edit can change it."""
    rows, columns = model.A.shape
    method = "ipm" if options.method == "auto" else options.method
    summary = Summary(method=method, revision=revision, model=model.name, rows=rows, columns=columns)
    summary.nonzeros = int(model.A.nnz)
    return Region(model, replace(options, sense=None), summary=summary)


def revised(base: Region, edited: Edited, source: str, digest: str, options: Options, cold: bool) -> Region:
    """The next revision. The base keeps its result, so that it can be forked again."""
    if base.setup is not None:
        course_of(base).abandon_stage()
    reversal = Reversal.between(base.model, edited.model, edited.row_origin, edited.column_origin)
    left = copy.deepcopy(base.summary), saved_options(base.options), base.reference, base.answer, base.start
    region = new_region(edited.model, options, len(base.journal) + 1)
    region.journal = journal.appended(
        base.journal, journal.Entry(source, digest, edited.changes, reversal, *left, base.evidence.optimum)
    )
    region.history = copy.deepcopy(base.history)
    region.history.marks.append(Mark("revision", region.summary.revision, 0))
    region.warnings = list(base.warnings)
    if base.reference is not None and options.nearest is not None:
        region.reference = reversal.columns.forward(base.reference, 0.0)
    if base.start is not None and not cold:
        problem = problem_of(edited.model)
        region.start = warm_start.carried(
            base.start, problem, reversal.rows.forward, reversal.columns.forward
        )
        if base.summary.status is Status.OPTIMAL:
            same_demands = options.tolerance >= base.options.tolerance
            rows, columns = verdicts.flaws(problem_of(base.model), base.start.point)
            flaws = reversal.rows.forward(rows, 0.0), reversal.columns.forward(columns, 0.0)
            accept_start(region, 2 * max(base.summary.residuals.values(), default=0.0) * same_demands, flaws)
    return region


def accept_start(
    region: Region, slack: float = 0.0, old_flaws: tuple[Any, Any] = (START_FLAW, START_FLAW)
) -> None:
    """If the start is an optimum already, the solve has nothing left to find.

    It has to be as good as a method would make it, or within `slack`: as good as it was before the edit.
    Nor may any row or column have a larger flaw than it had, for beside large terms that would not show.
    A start with a basis goes to the simplex, which sees the same in no pivots and keeps the basis.
    """
    start, options = region.start, region.options
    if (
        start is None
        or wants_nearest(options)
        or (start.basis is not None and options.method in ("auto", "simplex") and region.model.Q is None)
    ):
        return
    problem = problem_of(region.model)
    allowed = verdicts.allowed_residuals(options, floor=min(slack, verification.CHECK_TOLERANCE / 2))
    with np.errstate(all="ignore"):
        if not verification.infeasibility(problem, start.point.x) <= allowed.primal:
            return
        for point in start.point, problem.point(start.point.x, start.point.y):
            if verdicts.excess(verification.residuals(problem, point), allowed) <= 1 and all(
                (new <= 2 * old).all()
                for new, old in zip(verdicts.flaws(problem, point), old_flaws, strict=True)
            ):
                region.evidence = Evidence(optimum=Claim(Status.OPTIMAL, point))
                region.summary.notices.append("the saved point is still optimal")
                return


def reverted(region: Region) -> Region:
    """The revision before. If its solution was not kept, the region is unfinished and restarts warm."""
    if not region.journal:
        raise InputError(f"{region.path} has not been edited, so there is nothing to undo")
    entry = region.journal[-1]
    reversal = entry.reversal
    model = reversal.applied(region.model)
    before = Region(model, options_of(entry.options), region.journal[:-1], entry.start, entry.reference)
    before.answer, before.summary, before.history = entry.answer, copy.deepcopy(entry.summary), region.history
    before.history.forget_after(len(before.journal))
    before.evidence = Evidence(optimum=entry.optimum)
    before.path, before.warnings = region.path, region.warnings
    if before.start is None and region.start is not None:
        movers = reversal.rows.backward, reversal.columns.backward
        before.start = warm_start.carried(region.start, problem_of(model), *movers)
    if entry.answer is not None and entry.answer.status is Status.OPTIMAL and before.start is not None:
        before.start = replace(before.start, point=entry.answer.point, basis=entry.answer.basis)
    return before
