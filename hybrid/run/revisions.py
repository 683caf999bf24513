"""The region to drive: of a new model, an edited one, an earlier revision, or a saved one going on."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hybrid.base.arrays import InconsistentError, Vector
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.editing import Edited, edited
from hybrid.model.model import Model, hessian_of, matrix_of
from hybrid.region.history import Mark
from hybrid.region.journal import Entry, Journal
from hybrid.region.plan import Evidence
from hybrid.region.region import Region
from hybrid.region.reversal import Reversal
from hybrid.region.sections import options_of, saved_options
from hybrid.region.summary import Summary, inconsistent
from hybrid.solving import option_changes, warm_start
from hybrid.solving.admission import CONVEX_WITHIN_BOUNDS, admit
from hybrid.solving.course import course_of
from hybrid.solving.settings import for_saved_run
from hybrid.solving.standing_optimum import accept_carried_start
from specs import Options

Edits = str | Iterable[Any]


def with_sense(model: Model, options: Options) -> Model:
    if options.sense is None or options.sense == model.sense:
        return model
    return replace(model, sense=options.sense, details=replace(model.details, sense_stated=True))


def first(model: Model, options: Options) -> Region:
    region = _region(with_sense(model, options), options, 0)
    region.summary.notices += [*model.details.notices, *admit(region.model, options)]
    return region


def modified(base: Region, edits: Edits, source: str, settings: Mapping[str, object], cold: bool) -> Region:
    """The next revision. The base keeps its result, so that it can be forked again."""
    options = for_saved_run(base.options, settings)
    change = edited(base.model, edits, source, options.max_errors)
    return revised(base, change, source, _digest(edits), options, cold)


def revised(base: Region, change: Edited, source: str, digest: str, options: Options, cold: bool) -> Region:
    if options.sense not in (None, change.model.sense):
        change = replace(change, model=with_sense(change.model, options))
        source = f"{source}, as {options.sense}"
    convex = change.model.sense == base.model.sense and hessian_of(change.model) is hessian_of(base.model)
    convex &= CONVEX_WITHIN_BOUNDS not in base.summary.notices
    region = _region(change.model, options, base.summary.revision + 1)
    region.summary.notices += [*change.warnings, *admit(change.model, options, convex)]
    if base.setup is not None:
        course_of(base).abandon_stage()
    reversal = Reversal.of(base.model, change)
    summary = base.summary
    if summary.status is Status.RUNNING:
        summary = replace(summary, status=Status.STOPPED)
    left = summary, saved_options(base.options), base.reference, base.answer, base.history
    entry = Entry(source, digest, change.changes, reversal, *left)
    region.journal = base.journal.appended(entry, base.start, base.evidence.optimum)
    region.last_changes = change.changes
    _bound_journal(region, base.options)
    region.path, region.warnings, region.echo = base.path, list(base.warnings), change.echo
    if base.reference is not None and options.nearest is not None:
        region.reference = reversal.columns.forward(base.reference, 0.0)
    if base.start is not None and not cold:
        movers = reversal.rows.forward, reversal.columns.forward
        same_shape = reversal.rows.unchanged and reversal.columns.unchanged
        region.start = base.start if same_shape else warm_start.carried(base.start, region.problem, *movers)
        accept_carried_start(region, base, *movers)
    return region


def is_repeated(base: Region, edits: Edits, settings: Mapping[str, object]) -> bool:
    """A requeued job gives the same cards again, and means the unfinished revision that they made."""
    return (
        base.answer is None
        and bool(base.journal)
        and base.journal.newest.digest == _digest(edits) != ""
        and for_saved_run(base.options, settings).sense in (None, base.model.sense)
    )


def continued(region: Region, options: Options, reference: Vector | None) -> Region:
    """A saved revision, ready to go on under these options."""
    admit(region.model, options, convex=True)
    old, options = region.options, replace(options, sense=None)
    if option_changes.adopt(region, options, reference) or saved_options(options) != saved_options(old):
        region.is_secured = False
    _bound_journal(region, old)
    if region.answer is None:
        region.summary.resumed_from = region.summary.iterations
        region.history.marks.append(Mark("resume", region.summary.revision, region.summary.iterations))
    return region


def earlier(region: Region, revision: int | None = None) -> Region:
    """A revision before this one, by default the last. If its solution was not kept, it is unfinished."""
    current, run = region.summary.revision, region.path or "the model"
    oldest = current - len(region.journal)
    if revision is None and current == 0:
        raise InputError(f"{run} has not been edited, so there is nothing to undo")
    revision = current - 1 if revision is None else revision
    if isinstance(revision, bool) or not hasattr(revision, "__index__") or not 0 <= revision <= current:
        raise InputError(f"{run} has no revision {revision!r}; give one from {oldest} to {current}")
    if revision < oldest:
        raise InputError(
            f"{run} no longer has revision {revision}: keep_revisions left {oldest} to {current}"
        )
    while region.summary.revision > revision:
        region = _reverted(region)
    return region


def _region(model: Model, options: Options, revision: int) -> Region:
    """The sense, once applied, is the model's own, so that a later edit can change it."""
    rows, columns = matrix_of(model).shape
    method = "ipm" if options.method == "auto" else options.method
    summary = Summary(method=method, revision=revision, model=model.name, rows=rows, columns=columns)
    summary.nonzeros = matrix_of(model).nnz
    return Region(model, options if options.sense is None else replace(options, sense=None), summary=summary)


def _bound_journal(region: Region, old: Options) -> None:
    kept = region.options.keep_revisions
    region.journal = region.journal.pruned(kept, at_once=kept != old.keep_revisions)


def _digest(edits: Edits) -> str:
    return hashlib.sha256(edits.encode(errors="replace")).hexdigest() if isinstance(edits, str) else ""


def _reverted(region: Region) -> Region:
    journal: Journal = region.journal
    entry, remains, answer = journal.newest, journal.tip.remains, journal.last_answer
    same_options = entry.options is saved_options(region.options)
    try:
        options = region.options if same_options else options_of(entry.options)
    except InconsistentError as error:
        raise inconsistent(region.path, error) from None
    before = Region(entry.reversal.applied(region.model), options, journal.without_newest(), remains.start)
    before.reference, before.evidence, before.answer = (
        entry.reference,
        Evidence(optimum=remains.optimum),
        answer,
    )
    before.summary, before.history = entry.summary.copy(), entry.history.copy()
    before.path, before.warnings = region.path, region.warnings
    if before.start is None and region.start is not None:
        movers = entry.reversal.rows.backward, entry.reversal.columns.backward
        before.start = warm_start.carried(region.start, before.problem, *movers)
        if answer is not None and answer.status is Status.OPTIMAL:
            before.start = replace(before.start, point=answer.point, basis=answer.basis)
    return before
