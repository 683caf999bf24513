"""The loop that owns time, signals, logging and securing."""

import importlib
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from hybrid.base import interrupts, pulse
from hybrid.base.status import Status
from hybrid.methods.protocol import Progress
from hybrid.model.result import Result
from hybrid.region.plan import Plan, Purpose
from hybrid.region.summary import Seconds
from hybrid.run import blas
from hybrid.run.events import Events
from hybrid.run.results import result_of
from hybrid.run.securer import Securer
from hybrid.solving.course import Course
from hybrid.solving.stage import method_class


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
# Seconds for which a phase may go on once a stop is wanted, since what it has done is otherwise lost.
GRACE = 0.7
# Seconds between the reports of a long phase.
PHASE_INTERVAL = 5.0
ENDING = "status", "objective", "iterations", "revision"
REASONS = {
    Purpose.VERTEX: "moving from the optimum to a vertex",
    Purpose.NEAREST: "looking for the optimal point nearest the reference",
    Purpose.LEAST_SQUARES: "checking feasibility first",
    Purpose.ELASTIC: "looking for a feasible point, or a proof that there is none",
    Purpose.RAY: "looking for an unbounded direction",
}


class Solving(interrupts.Deferral):
    """What holds while a call works on a region: signals wait for it, and BLAS keeps to one thread."""

    def __init__(self, folder: Path | None) -> None:
        super().__init__(secured=folder is not None)

    def __enter__(self) -> None:
        blas.hold()
        super().__enter__()

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        blas.release()
        super().__exit__(kind)


class Driver:
    """Takes one region as far as this call's limits allow."""

    def __init__(
        self, course: Course, securer: Securer | None, callback: Callback | None, began: float
    ) -> None:
        self._course = course
        self._region = course.region
        self._securer = securer
        self._callback = callback
        self._began = began
        self._first_iteration = course.region.summary.iterations
        self._lap = time.monotonic()
        # A finished revision that is only written out again keeps the times it took.
        self._seconds = Seconds() if course.region.answer else course.region.summary.seconds
        self._seconds.read += self._lap - began
        self._stop_wanted = False
        self._phase, self._called_off = "setting up", 0.0
        self._told_notices = 0
        self._events = Events([])
        self.has_ended = False  # the region is whole again, whatever is raised afterwards

    def run(self) -> Result:
        if not self._region.options.verbose:
            return self._run()
        from hybrid.run.console import Console

        with Console() as console:
            self._events.listeners.append(console.msg)
            return self._run()

    def _run(self) -> Result:
        self._open()
        with np.errstate(all="ignore"):
            try:
                with pulse.heard_by(self._beat):
                    self._advance()
            except pulse.AbandonedError:
                self._events.tell(
                    "note", text=f"stopped while {self._phase}; a resumed run begins that again"
                )
            except _CallbackError as failure:
                self._close()
                raise failure.error from None
            self._close()
        return result_of(self._region, self._course)

    def _open(self) -> None:
        region = self._region
        if region.answer is None:
            region.summary.status = Status.RUNNING
        if self._securer is not None:
            self._securing(self._securer.begin)
            self._events.listeners.append(self._securer.log.msg)
        if not self._events.listeners:
            return
        events = self._events
        self._course.note = lambda text: events.tell("note", text=text)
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

    def _beat(self, phase: str, share: float | None) -> None:
        now, self._phase = time.monotonic(), phase or self._phase
        # The second time a phase outlasts a time limit it may finish, or a loop of resumes would never end.
        if interrupts.stop_requested() or (self._is_out_of_time() and not self._region.evidence.is_overdue):
            self._called_off = self._called_off or now
            if now - self._called_off >= GRACE:
                self._set_overdue(self._is_out_of_time())
                raise pulse.AbandonedError
        if now - max(self._events.last_told, self._began) >= PHASE_INTERVAL:
            self._events.tell("phase", name=self._phase, share=share, seconds=now - self._began)

    def _set_overdue(self, is_overdue: bool) -> None:
        if self._region.evidence.is_overdue != is_overdue:
            self._region.evidence = replace(self._region.evidence, is_overdue=is_overdue)

    def _must_stop(self) -> bool:
        return (
            self._is_out_of_time()
            or self._allowance() == 0
            or self._stop_wanted
            or interrupts.stop_requested()
        )

    def _is_out_of_time(self) -> bool:
        limit = self._region.options.time_limit
        return limit is not None and time.monotonic() - self._began >= limit

    def _allowance(self) -> int | None:
        limit = self._region.options.iteration_limit
        made = self._region.summary.iterations - self._first_iteration
        return None if limit is None else max(0, limit - made)

    def _begin_stage(self, plan: Plan) -> None:
        self._seconds.solve += self._next_lap()
        _load_code(plan.method, plan.presolve)
        self._seconds.read += self._next_lap()
        self._course.begin_stage(plan)
        stage = self._course.stage
        if stage is None:
            self._tell_notices()
            return
        if self._events.listeners:
            scaled, presolved = stage.scaled, stage.setup.presolved
            size = {"rows": scaled.rows, "columns": scaled.columns, "nonzeros": scaled.A.nnz}
            reductions = {} if presolved is None else presolved.counts
            self._events.tell("stage", **vars(plan), reason=self._reason(plan), **size, reductions=reductions)
            if (forecast := stage.forecast()) is not None:
                self._events.tell("factor", **forecast.with_peak(self._course.problem))
            if stage.setup.is_contest and not plan.lean:
                self._events.tell("note", text="the factor is dear, so other methods get a share of the work")
        if stage.method is not None and self._securer is not None:
            self._securing(self._securer.after_setup)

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
        region, securer, allowance = self._region, self._securer, self._allowance()
        if securer is not None:
            allowance = min(filter(None, (allowance, securer.iterations_until_due(region))), default=None)
        progress, claim = self._course.step(allowance or None)
        self._set_overdue(False)
        if securer is not None and region.options.secure_every is not None:
            self._securing(lambda course: securer.wait())
        if progress is not None and self._events.listeners:
            self._tell_progress(progress, claim is not None)
        if claim is not None:
            self._course.consider(claim)
        if self._course.stage is not None and securer is not None and securer.is_due(region):
            self._securing(lambda course: securer.secure(course, periodic=True))
            self._events.tell("secured", iteration=region.summary.iterations)
        if securer is not None and region.answer is None:
            securer.watch_mirror(region, self._events)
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
        region, securer = self._region, self._securer
        if region.answer is None:
            self._course.summarise(Status.STOPPED, self._course.point())
            region.state = self._course.stage and self._course.stage.state_tree()
        self.has_ended = True
        if securer is None:
            self._seconds.solve += self._next_lap()
        else:
            self._securing(securer.end)
            securer.list_solution(region)
            self._securing(lambda course: securer.wait())
            self._securing(lambda course: securer.flush_mirror(region, self._events))
        if self._events.listeners:
            self._tell_notices()
            ending = {key: getattr(region.summary, key) for key in ENDING}
            self._events.tell("end", **ending, seconds=dict(vars(region.summary.seconds)))

    def _securing(self, action: Callable[[Course], None]) -> None:
        self._seconds.solve += self._next_lap()
        action(self._course)
        self._seconds.secure += self._next_lap()

    def _next_lap(self) -> float:
        began, self._lap = self._lap, time.monotonic()
        return self._lap - began


@cache
def _load_code(method: str, presolve: bool) -> None:
    """Import what a stage needs, so that the time for it is not mistaken for solving."""
    method_class(method)
    if presolve:
        importlib.import_module("hybrid.presolve.reduction")


class _CallbackError(Exception):
    """Carries a callback's exception out of the loop; the run is secured before it is raised again."""

    def __init__(self, error: BaseException) -> None:
        self.error = error
