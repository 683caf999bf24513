"""A solver kept in memory: one region, and the stages that the next solve can build on."""

import os
import weakref
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from hybrid.base import interrupts
from hybrid.base.errors import InputError, StorageError
from hybrid.base.status import Status
from hybrid.model.model import Model, read_only
from hybrid.model.result import Result, guard_model
from hybrid.region.region import Region
from hybrid.run import folders, given_points, operations
from hybrid.run.background import BackgroundSecurer
from hybrid.run.driver import Driver
from hybrid.run.operations import Call, Settings
from hybrid.run.results import result_of
from hybrid.run.revisions import Edits
from hybrid.solving.course import course_of
from hybrid.solving.settings import of_one_call, refuse_mirror
from hybrid.solving.stage import Stage
from recovery import Store
from specs import Options

if TYPE_CHECKING:
    from hybrid.run.mirrors import Mirror


class Resident:
    """The operations on a region that stays in memory. With a folder, it holds the lock until closed."""

    def __init__(self, region: Region, securer: BackgroundSecurer | None, resources: ExitStack) -> None:
        self.region = region
        self._securer = securer
        self._is_closed = self._is_busy = False
        self._resources = resources
        self._process = os.getpid()
        self._shown: tuple[Model, Model] | None = None
        if region.answer is None:
            region.summary.status = Status.STOPPED
        if securer is not None:
            # Of a solver that is dropped unclosed, what was offered is written before the lock goes.
            self._finalizer = weakref.finalize(self, securer.release_when_written, resources.close)
        self._stages: dict[str, Stage] = {}
        # A limit, say, that the solver was made with holds for each of its calls.
        self._standing: Mapping[str, object] = of_one_call(region.options)

    @classmethod
    def of(cls, model: Model, options: Options, call: Call, start: given_points.Source | None) -> Self:
        with ExitStack() as resources:
            new = operations.first_region(model, options, call, start)
            mirror = resources.enter_context(folders.mirrored(call.folder, options))
            region, store = resources.enter_context(folders.claimed(call.folder, new, call.overwrite, mirror))
            securer = None if store is None else _securer(region, store, mirror, resources)
            if securer is not None and not region.is_secured:
                securer.offer(region)
                securer.flush()  # so that the folder is a run, and this one, from the start
            return cls(region, securer, resources.pop_all())

    @classmethod
    def opened(cls, path: Path, options: Options) -> Self:
        with ExitStack() as resources:
            mirror = resources.enter_context(folders.mirrored(path, options))
            region, store = resources.enter_context(folders.writable(path, mirror))
            region.options = replace(region.options, **of_one_call(options))  # type: ignore[arg-type]
            return cls(region, _securer(region, store, mirror, resources), resources.pop_all())

    @property
    def model(self) -> Model:
        """For the user, whose writing into it would leave the answer and the journal wrong."""
        if self._shown is None or self._shown[0] is not self.region.model:
            self._shown = self.region.model, read_only(self.region.model)
        return self._shown[1]

    def solve(self, settings: Settings, call: Call) -> Result:
        return self._drive(lambda: self._resumed(settings, call), call)

    def modify(self, edits: Edits, settings: Settings, call: Call, cold: bool, source: str) -> Result:
        # Making the next revision ends the stage under way, and may yet fail.
        base, given = self.region if self.region.setup is None else self.region.copy(), self._with(settings)
        return self._drive(lambda: operations.next_region(base, edits, given, call, cold, source), call)

    def undo(self, to: int | None) -> Result:
        return self._drive(lambda: operations.undone_region(self.region.copy(), to), Call())

    def close(self) -> None:
        self._refuse_while_busy()
        was_closed, self._is_closed, self._stages = self._is_closed, True, {}
        if not was_closed and not self._is_inherited():
            with self._resources:
                if self._securer is not None:
                    self._finalizer.detach()
                    self._securer.finish(self.region)

    def _is_inherited(self) -> bool:
        """A forked process has neither the run's lock nor the thread that secures it."""
        return self._securer is not None and self._process != os.getpid()

    def _refuse_while_busy(self) -> None:
        if self._is_busy:
            raise InputError(
                "this solver is solving; have the callback return True to stop it first, "
                "and give each thread a solver of its own"
            )

    def _resumed(self, settings: Settings, call: Call) -> Region:
        region = operations.resumed_region(self.region.copy(), self._with(settings), call)
        if not region.summary.stages:  # nothing was begun, so nothing is resumed
            region.summary.resumed_from, region.history.marks = None, []
        return region

    def _with(self, settings: Settings) -> Settings:
        if settings:
            refuse_mirror(settings, "a solver has one for its whole life; give it to Solver or Solver.open")
        return {**self._standing, **settings} if self._standing else settings

    def _drive(self, next_region: Callable[[], Region], call: Call) -> Result:
        self._refuse_while_busy()
        if self._is_closed:
            raise InputError("this solver is closed; make another, or open its run with Solver.open")
        if self._is_inherited():
            raise InputError(
                f"{self.region.path} is held by the process that made this solver; make another in this one"
            )
        self._is_busy = True
        try:
            with operations.Solving(self.region.path):
                if self._securer is not None:
                    self._securer.catch_up()
                result = self._result_of(next_region(), call)
                # A signal that was held may end the process as soon as it is passed on.
                if self._securer and (result.status is Status.STOPPED or interrupts.stop_requested()):
                    self._securer.flush()
                    if interrupts.stop_requested():
                        self._securer.await_mirror(self.region)
                guard_model(result)
                return result
        except BaseException as error:
            if self._securer is not None and not isinstance(error, StorageError):
                self._securer.flush()
            raise
        finally:
            self._is_busy = False

    def _result_of(self, region: Region, call: Call) -> Result:
        if region.answer is not None and region.is_secured:
            self.region = region
            return result_of(region)
        driver = Driver(course_of(region, self._stages), self._securer, call.callback, call.began)
        untouched, offered = region.copy(), self._newest_offer()
        try:
            self.region = region
            return driver.run()
        except BaseException:
            self._stages = {}
            if not driver.has_ended:
                newest = self._newest_offer()
                self._go_back(untouched if newest is None or newest is offered else newest.copy())
            if self._securer is not None:
                self._securer.offer(self.region)
            raise

    def _newest_offer(self) -> Region | None:
        return None if self._securer is None else self._securer.newest

    def _go_back(self, region: Region) -> None:
        """A step that an exception cut short is not to be trusted, so its last whole state takes over."""
        if region.answer is None:
            region.summary.status = Status.STOPPED
        self.region = region


def _securer(
    region: Region, store: Store, mirror: "Mirror | None", resources: ExitStack
) -> BackgroundSecurer:
    if mirror is not None:
        resources.callback(mirror.close)  # before the lock goes
        mirror.begin(store, region)
    return BackgroundSecurer(store, mirror)
