"""The region to drive: of a new model, an edited one, an earlier revision, or a saved one going on."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hybrid.base.arrays import InconsistentError, Vector
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.engine import claims, restart, strategy, warm_start
from hybrid.engine.problem.start import Start
from hybrid.engine.problem.verification import tolerances
from hybrid.engine.state import Evidence, SolveState
from hybrid.model.editing import Edited, edited, script_of
from hybrid.model.fingerprint import fingerprint
from hybrid.model.model import Model, hessian_of, matrix_of, problem_of
from hybrid.session.admission import CONVEX_WITHIN_BOUNDS, admit
from hybrid.session.history import History, Mark
from hybrid.session.journal import Entry, Journal, Remains
from hybrid.session.region import Region
from hybrid.session.reversal import Reversal
from hybrid.session.settings import for_saved_run, options_of, saved_options
from hybrid.session.summary import Summary, inconsistent
from specs import Options

Edits = str | Iterable[Any]


@dataclass
class Request:
    """Edits as a caller gives them. Only a run on disk needs the digests, by which it knows them again."""

    edits: Edits
    source: str = "edits"  # what messages and the journal call them
    cold: bool = False
    again: bool = False  # they are meant, even if an earlier revision had the same
    notices: tuple[str, ...] = ()  # from reading them
    text_digest: str = ""
    digest: str = ""
    is_relative: bool = False

    def with_digests(self, region: Region) -> "Request":
        text = self.edits.encode(errors="replace") if isinstance(self.edits, str) else None
        script = script_of(region.model, self.edits, self.source, region.options.max_errors)
        known = (
            "" if text is None else hashlib.sha256(text).hexdigest(),
            script.digest(),
            script.is_relative(),
        )
        return Request(script, self.source, self.cold, self.again, self.notices, *known)

    def has_made(self, entry: Entry) -> bool:
        return entry.content_digest == self.digest != "" or entry.digest == self.text_digest != ""


def with_sense(model: Model, options: Options) -> Model:
    if options.sense is None or options.sense == model.sense:
        return model
    return replace(model, sense=options.sense, details=replace(model.details, sense_stated=True))


def first(model: Model, options: Options) -> Region:
    region = _region(with_sense(model, options), options, 0)
    region.summary.notices += [*model.details.notices, *admit(region.model, options)]
    return region


def start_at(region: Region, start: Start | None, *before_the_edit: Any) -> None:
    """Give a region that was just made its start, which may be its optimum."""
    region.state.start = start
    if start and (optimum := restart.optimum_at(region.problem, region.options, start, *before_the_edit)):
        region.state.evidence.optimum = optimum
        region.summary.notices.append("the saved point is still optimal")


def modified(base: Region, request: Request, settings: Mapping[str, object]) -> tuple[Region, Edited]:
    """The next revision. The base stays as it is, so that it can be forked again."""
    options, source = for_saved_run(base.options, settings), request.source
    change = edited(base.model, request.edits, source, options.max_errors)
    if options.sense not in (None, change.model.sense):
        change, source = (
            replace(change, model=with_sense(change.model, options)),
            f"{source}, as {options.sense}",
        )
    convex = change.model.sense == base.model.sense and hessian_of(change.model) is hessian_of(base.model)
    convex &= CONVEX_WITHIN_BOUNDS not in base.summary.notices
    region = _region(change.model, options, base.revision + 1)
    region.summary.notices += [*request.notices, *change.warnings, *admit(change.model, options, convex)]
    region.path, region.warnings, region.echo = base.path, base.warnings, change.echo
    state, reversal = _without_stage(base), Reversal.of(base.model, change)
    summary = base.summary
    if summary.status is Status.RUNNING:
        summary = replace(summary, status=Status.STOPPED)
    left = summary, saved_options(base.options), state.reference, state.answer, base.history
    entry = Entry(source, request.text_digest, change.changes, reversal, *left, request.digest, request.again)
    first_model = fingerprint(base.model) if base.revision == 0 and base.path else ""
    remains = Remains(None, state.start, state.evidence.optimum)
    region.journal = base.journal.appended(entry, remains, request.is_relative, first_model)
    _bound_journal(region, base.options)
    if state.reference is not None and options.nearest is not None:
        region.state.reference = reversal.columns.forward(state.reference, 0.0)
    if state.start is not None and not request.cold:
        _carry_start(region, base, state.start, reversal)
    return region, change


def continued(
    saved: Region, options: Options, reference: Vector | None, is_resumed: bool, notices: Iterable[str] = ()
) -> Region:
    """A saved revision, ready to go on under these options."""
    admit(saved.model, options, convex=True)
    options = options if options.sense is None else replace(options, sense=None)
    try:
        state = restart.under_options(saved.problem, saved.options, options, saved.state, reference)
    except InconsistentError as error:
        raise inconsistent(saved.path, error) from None
    region = replace(saved, options=options, state=state)
    _bound_journal(region, saved.options)
    if not region.is_finished:
        notices = dict.fromkeys([*saved.summary.notices, *notices])
        region.summary = replace(saved.summary, status=Status.STOPPED, notices=list(notices))
    if is_resumed and not region.is_finished:
        region.summary.resumed_from = state.iterations
        marks = [*saved.history.marks, Mark("resume", saved.revision, state.iterations)]
        region.history = History(saved.history.values, marks)
    return region


def earlier(region: Region, revision: int | None = None) -> Region:
    """A revision before this one, by default the last. It has no answer if the journal did not keep that."""
    revision = checked_revision(region, revision)
    if revision == region.revision:
        return region
    model, start, journal = region.model, region.state.start, region.journal
    while True:
        model = journal.newest.reversal.applied(model)
        start = _start_before(journal, model, start)
        if journal.newest.summary.revision == revision:
            return left_behind(journal, model, start, region)
        journal = journal.without_newest()


def checked_revision(region: Region, revision: int | None) -> int:
    current, run = region.revision, region.path or "the model"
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
    return revision


def left_behind(journal: Journal, model: Model, start: Start | None, later: Region) -> Region:
    """The revision, of this model, to which the journal's newest edits were applied."""
    entry = journal.newest
    is_same = entry.options is saved_options(later.options)
    options = later.options if is_same else options_of(entry.options, later.path)
    summary, evidence = entry.summary, Evidence(optimum=journal.tip.remains.optimum)
    state = SolveState(summary.method, start, entry.reference, evidence, journal.last_answer)
    state.counts, state.iterations = summary.stages, summary.iterations
    before = Region(model, options, state, summary, journal.without_newest(), entry.history)
    before.path, before.warnings = later.path, later.warnings
    return before


def _region(model: Model, options: Options, revision: int) -> Region:
    """The sense, once applied, is the model's own, so that a later edit can change it."""
    matrix, state = matrix_of(model), strategy.first_state(options)
    summary = Summary(Status.STOPPED, method=state.method, revision=revision, model=model.name)
    (summary.rows, summary.columns), summary.nonzeros = matrix.shape, matrix.nnz
    return Region(model, options if options.sense is None else replace(options, sense=None), state, summary)


def _without_stage(region: Region) -> SolveState:
    if region.state.setup is None:
        return region.state
    try:
        return restart.without_stage(region.problem, region.options, region.state)
    except InconsistentError as error:
        raise inconsistent(region.path, error) from None


def _carry_start(region: Region, base: Region, old: Start, reversal: Reversal) -> None:
    rows, columns = reversal.rows, reversal.columns
    start = old
    if not (rows.unchanged and columns.unchanged):
        start = warm_start.carried(old, region.problem, rows.forward, columns.forward)
    if base.summary.status is not Status.OPTIMAL:
        region.state.start = start
        return

    def old_errors() -> tuple[Vector, Vector]:
        row_errors, column_errors = claims.absolute_errors(base.problem, old.point)
        return rows.forward(row_errors, 0.0), columns.forward(column_errors, 0.0)

    is_stricter = region.options is not base.options and any(
        new < before for new, before in zip(tolerances(region.options), tolerances(base.options), strict=True)
    )
    start_at(
        region, start, 0.0 if is_stricter else max(base.summary.residuals.values(), default=0.0), old_errors
    )


def _start_before(journal: Journal, model: Model, later: Start | None) -> Start | None:
    """Only the last edit's own start is kept. Earlier ones are made of their solution and the later start."""
    start, answer, reversal = journal.tip.remains.start, journal.last_answer, journal.newest.reversal
    if start is not None or later is None:
        return start
    if not (reversal.rows.unchanged and reversal.columns.unchanged):
        later = warm_start.carried(
            later, problem_of(model), reversal.rows.backward, reversal.columns.backward
        )
    if answer is None or answer.status is not Status.OPTIMAL:
        return later
    return replace(later, point=answer.point, basis=answer.basis)


def _bound_journal(region: Region, old: Options) -> None:
    kept = region.options.keep_revisions
    region.journal = region.journal.pruned(kept, at_once=kept != old.keep_revisions)
