"""The loop that owns time, signals, logging and securing."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass

import numpy as np

import recovery
from hybrid.base import interrupts
from hybrid.base.status import Status
from hybrid.formats.solutions.listing import LISTING_FILE, write_listing
from hybrid.methods.protocol import Progress
from hybrid.region.plan import Plan, Purpose
from hybrid.region.sections import sections_of
from hybrid.region.summary import Seconds, storage_errors
from hybrid.run.events import Events
from hybrid.run.results import result_of
from hybrid.run.securer import Securer
from hybrid.solving.course import Course


@dataclass(frozen=True)
class Iteration:
    """What a callback is told after each step. Residuals are the method's own, on its scaled problem."""

    iteration: int
    method: str
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    seconds: float


Callback = Callable[[Iteration], object]

CARDS_ECHOED = 100
# A model with fewer rows, columns and nonzeros is set up, and written, sooner than a thread could help.
SMALL_MODEL = 50_000
REASONS = {
    Purpose.VERTEX: "moving from the optimum to a vertex",
    Purpose.NEAREST: "looking for the optimal point nearest the reference",
    Purpose.LEAST_SQUARES: "checking feasibility first",
    Purpose.ELASTIC: "looking for a feasible point, or a proof that there is none",
    Purpose.RAY: "looking for an unbounded direction",
}


class Driver:
    """Takes one region as far as this call's limits allow."""

    def __init__(
        self,
        course: Course,
        store: recovery.Store | None,
        callback: Callback | None,
        began: float,
        is_new: bool,
    ) -> None:
        self._course = course
        self._region = course.region
        self._store = store
        self._callback = callback
        self._began = began
        self._is_new = is_new  # the secure files do not hold this revision under these options yet
        self._is_small = course.problem.A.nnz + course.problem.rows + course.problem.columns < SMALL_MODEL
        self._first_iteration = course.region.summary.iterations
        self._lap = time.monotonic()
        # A finished revision that is only written out again keeps the times it took.
        self._seconds = Seconds() if course.region.answer else course.region.summary.seconds
        self._seconds.read += self._lap - began
        self._stop_wanted = False
        self._told_notices = 0
        self._securer: Securer | None = None
        self._events: Events

    def run(self) -> None:
        region, options = self._region, self._region.options
        with ExitStack() as resources:
            if self._store is not None:
                with storage_errors():
                    (self._store.folder / LISTING_FILE).unlink(missing_ok=True)
                self._securer = Securer(self._store, options.secure_every, region.summary.iterations)
                resources.callback(self._securer.close)
            if region.answer is None:
                region.summary.status = Status.RUNNING
            if self._is_new and not self._is_small:
                # Both files get the model now, while presolve leaves a core idle.
                self._secure(files=2)
            self._events = Events(region.path if self._store else None, options.verbose, resources)
            self._course.note = lambda text: self._events.tell("note", text=text)
            self._open()
            try:
                with np.errstate(all="ignore"):
                    self._advance()
            except _CallbackError as failure:
                self._close()
                raise failure.error from None
            self._close()

    def _open(self) -> None:
        region = self._region
        opening = {key: getattr(region.summary, key) for key in ("model", "rows", "columns", "nonzeros")}
        standing = {"revision": region.summary.revision, "resumed_from": region.summary.resumed_from}
        self._events.tell("begin", **opening, **standing, tolerance=region.options.tolerance)
        if region.echo:
            self._events.tell("cards", count=len(region.echo), first=region.echo[:CARDS_ECHOED])
        for text in region.warnings:
            self._events.tell("notice", text=text)
        self._tell_notices()

    def _advance(self) -> None:
        course = self._course
        while self._region.answer is None:
            if course.stage is not None:
                # What presolve settled by itself costs no iteration, so no limit holds it up.
                if course.stage.method is not None and self._must_stop():
                    return
                self._step()
            elif (plan := course.next_plan()) is None:
                course.finish()
            elif interrupts.stop_requested() or self._stop_wanted:
                return
            else:
                self._begin_stage(plan)

    def _must_stop(self) -> bool:
        limit = self._region.options.time_limit
        out_of_time = limit is not None and time.monotonic() - self._began >= limit
        return out_of_time or self._allowance() == 0 or self._stop_wanted or interrupts.stop_requested()

    def _allowance(self) -> int | None:
        limit = self._region.options.iteration_limit
        made = self._region.summary.iterations - self._first_iteration
        return None if limit is None else max(0, limit - made)

    def _begin_stage(self, plan: Plan) -> None:
        reason = self._reason(plan)
        self._course.begin_stage(plan)
        stage = self._course.stage
        if stage is None:
            return
        size = {"rows": stage.scaled.rows, "columns": stage.scaled.columns, "nonzeros": stage.scaled.A.nnz}
        reductions = {} if stage.setup.presolved is None else stage.setup.presolved.counts
        self._events.tell("stage", **asdict(plan), reason=reason, **size, reductions=reductions)
        if stage.method is not None:
            self._secure()

    def _reason(self, plan: Plan) -> str:
        if plan.purpose is not Purpose.OPTIMUM:
            return REASONS[plan.purpose]
        earlier = [tried for tried in self._region.evidence.tried if tried.purpose is Purpose.OPTIMUM]
        if plan.budgeted:
            return "the saved basis is tried first, within a budget of work"
        if earlier:
            return "the simplex used up its budget" if earlier[-1].budgeted else "the last attempt fell short"
        return "restarting from the saved point" if plan.warm else "solving"

    def _step(self) -> None:
        limits = [self._allowance()]
        if self._securer is not None:
            limits.append(self._securer.iterations_until_due(self._region.summary.iterations))
        progress, claim = self._course.step(min(filter(None, limits), default=None))
        if progress is not None:
            self._tell_progress(progress, claim is not None)
        if claim is not None:
            self._course.consider(claim)
        iterations = self._region.summary.iterations
        if self._course.stage is not None and self._securer is not None and self._securer.is_due(iterations):
            self._secure(periodic=True)
        if progress is not None and self._callback is not None:
            try:
                answer = self._callback(self._iteration(progress))
            except BaseException as error:
                raise _CallbackError(error) from None
            # Not any true value: a callback that ends in file.write(...) returns a count.
            self._stop_wanted = answer is True or answer is np.True_

    def _iteration(self, progress: Progress) -> Iteration:
        summary = self._region.summary
        names = "objective", "dual_objective", "primal_residual", "dual_residual", "gap"
        figures = {name: float(getattr(progress, name)) for name in names}
        seconds = time.monotonic() - self._began
        return Iteration(summary.iterations, summary.stages[-1].method, **figures, seconds=seconds)

    def _tell_progress(self, progress: Progress, last: bool) -> None:
        if self._events.wants_step(last or bool(progress.note)):
            names, row = self._region.model.row_names, progress.worst_row
            self._events.tell(
                "iteration",
                **vars(self._iteration(progress)),
                figures={name: float(value) for name, value in progress.figures.items()},
                worst_row=names.peek(row) if row is not None and row < len(names) else None,
            )
            if progress.note:
                self._events.tell("note", text=progress.note)

    def _tell_notices(self) -> None:
        notices = self._region.summary.notices
        for text in notices[self._told_notices :]:
            self._events.tell("notice", text=text)
        self._told_notices = len(notices)

    def _close(self) -> None:
        region = self._region
        if region.answer is None:
            with np.errstate(all="ignore"):
                self._course.summarise(Status.STOPPED, self._course.point())
        unwritten = self._is_new and self._securer is not None and not self._securer.writes
        self._secure(files=2 if unwritten else 1)
        self._tell_notices()
        if self._securer is not None and region.path is not None:
            if region.answer is not None:
                with storage_errors():
                    write_listing(region.path / LISTING_FILE, result_of(region), region.options.listing_zero)
            self._seconds.solve += self._next_lap()
            self._securer.wait()
            self._seconds.secure += self._next_lap()
        ending = {
            key: getattr(region.summary, key) for key in ("status", "objective", "iterations", "revision")
        }
        self._events.tell("end", **ending, seconds=asdict(region.summary.seconds))

    def _secure(self, files: int = 1, periodic: bool = False) -> None:
        region, stage = self._region, self._course.stage
        self._seconds.solve += self._next_lap()
        if self._securer is None:
            return
        region.state = None if stage is None else stage.state_tree()
        sections = sections_of(region)
        copying = time.monotonic() - self._lap if periodic else None
        self._securer.write(
            sections, region.summary.iterations, files, periodic or not self._is_small, copying
        )
        self._seconds.secure += self._next_lap()
        if periodic:
            self._events.tell("secured", iteration=region.summary.iterations)

    def _next_lap(self) -> float:
        began, self._lap = self._lap, time.monotonic()
        return self._lap - began


class _CallbackError(Exception):
    """Carries a callback's exception out of the loop; the run is secured before it is raised again."""

    def __init__(self, error: BaseException) -> None:
        self.error = error
