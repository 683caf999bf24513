"""A solver kept in memory: one region, and the stages that the next solve can build on."""

import weakref
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Self

from hybrid.base.errors import InputError
from hybrid.base.records import evolved
from hybrid.base.status import Status
from hybrid.model.model import Model
from hybrid.model.result import Result
from hybrid.region.region import Region
from hybrid.run import folders, given_points, operations
from hybrid.run.background import BackgroundSecurer
from hybrid.run.driver import Driver
from hybrid.run.operations import Call, Settings
from hybrid.run.results import result_of
from hybrid.run.revisions import Edits
from hybrid.solving.course import course_of
from hybrid.solving.settings import of_one_call
from hybrid.solving.stage import Stage
from specs import Options


class Resident:
    """The operations on a region that stays in memory. With a folder, it holds the lock until closed."""

    def __init__(self, region: Region, securer: BackgroundSecurer | None, resources: ExitStack) -> None:
        self.region = region
        self._securer = securer
        self._is_closed = self._is_busy = False
        self._resources = resources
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
            region, store = resources.enter_context(folders.claimed(call.folder, new, call.overwrite))
            securer = None if store is None else BackgroundSecurer(store)
            if securer is not None and not region.is_secured:
                securer.offer(region)
            return cls(region, securer, resources.pop_all())

    @classmethod
    def opened(cls, path: Path, options: Options) -> Self:
        with ExitStack() as resources:
            region, store = resources.enter_context(folders.writable(path))
            region.options = replace(region.options, **of_one_call(options))  # type: ignore[arg-type]
            return cls(region, BackgroundSecurer(store), resources.pop_all())

    def solve(self, settings: Settings, call: Call) -> Result:
        return self._drive(lambda: operations.resumed_region(self._copy(), self._with(settings), call), call)

    def modify(self, edits: Edits, settings: Settings, call: Call, cold: bool, source: str) -> Result:
        given = self._with(settings)
        return self._drive(
            lambda: operations.next_region(self.region, edits, given, call, cold, source), call
        )

    def undo(self, to: int | None) -> Result:
        return self._drive(lambda: operations.undone_region(self._copy(), to), Call())

    def close(self) -> None:
        self._refuse_from_callback()
        was_closed, self._is_closed, self._stages = self._is_closed, True, {}
        if not was_closed:
            with self._resources:
                if self._securer is not None:
                    self._finalizer.detach()
                    self._securer.finish(self.region)

    def _refuse_from_callback(self) -> None:
        if self._is_busy:
            raise InputError("this solver is solving; have the callback return True to stop it first")

    def _with(self, settings: Settings) -> Settings:
        return {**self._standing, **settings} if self._standing else settings

    def _copy(self) -> Region:
        """The journal and the thread that secures may share the region's summary and history."""
        region = self.region
        return evolved(region, summary=region.summary.copy(), history=region.history.copy())

    def _drive(self, next_region: Callable[[], Region], call: Call) -> Result:
        self._refuse_from_callback()
        if self._is_closed:
            raise InputError("this solver is closed; make another, or open its run with Solver.open")
        self._is_busy = True
        try:
            with operations.Solving(self.region.path):
                region = self.region = next_region()
                if region.answer is not None and region.is_secured:
                    return result_of(region)
                result = Driver(
                    course_of(region, self._stages), self._securer, call.callback, call.began
                ).run()
                if self._securer is not None and result.status is Status.STOPPED:
                    self._securer.flush()
                return result
        except InputError:
            if self.region.summary.status is Status.RUNNING and self.region.setup is not None:
                self._recover()  # it came from the callback
            raise
        except BaseException:
            self._recover()
            raise
        finally:
            self._is_busy = False

    def _recover(self) -> None:
        """After an exception. A step that it cut short is not to be trusted, so its stage begins again."""
        region = self.region
        self._stages = {}
        if region.summary.status is Status.RUNNING:
            region.setup = region.state = None
            region.summary.status = Status.STOPPED
        if self._securer is not None:
            self._securer.offer(region)
            self._securer.flush()
