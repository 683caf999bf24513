"""Securing for a solver in memory, whose calls do not wait for the disk."""

import os
import threading
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import recovery
from hybrid.region.plan import Setup
from hybrid.region.region import Region
from hybrid.region.sections import sections_of
from hybrid.run.events import Events
from hybrid.run.securer import Securer, is_small
from hybrid.solving.course import Course

if TYPE_CHECKING:
    from hybrid.run.mirrors import Mirror

# Between the starts of two writes, in seconds: half of what a kill may lose, so that a write fits in too.
INTERVAL = 0.5


class BackgroundSecurer(Securer):
    """A thread writes the newest region that was offered to it, and passes over those in between.

    It runs while there is one to write and is no daemon, so a program that forgets to close loses nothing.
    """

    def __init__(self, store: recovery.Store, mirror: "Mirror | None" = None) -> None:
        super().__init__(store, mirror)
        self._changed = threading.Condition()
        self.newest: Region | None = None  # of all that were offered
        self._offered: Region | None = None
        self._is_behind = False  # the last write failed
        self._setup: Setup | None = None  # of the last write
        self._process = os.getpid()
        self._is_writing = self._is_urgent = self._has_written = False
        self._last_start = -INTERVAL
        self._release: Callable[[], None] | None = None

    def begin(self, course: Course) -> None:
        region = course.region
        self._last_time, self._last_iteration = time.monotonic(), region.summary.iterations
        if not (region.is_secured or is_small(region)):
            self.offer(region)  # its set-up, or one step, may outlast the second that a kill may lose

    def after_setup(self, course: Course) -> None:
        if self.is_due(course.region):
            self.secure(course)

    def secure(self, course: Course, files: int = 1, periodic: bool = False) -> None:
        region = course.region
        region.state = None if course.stage is None else course.stage.state_tree()
        self._last_time, self._last_iteration = time.monotonic(), region.summary.iterations
        self.offer(region)
        if region.options.secure_every is not None:
            self.flush()

    def end(self, course: Course) -> None:
        self.offer(course.region)

    def list_solution(self, region: Region) -> None:
        """Left to `finish`."""

    def flush_mirror(self, region: Region, events: Events) -> None:
        """Left to `await_mirror`."""

    def await_mirror(self, region: Region) -> None:
        """After `flush`. No result is left to carry a notice, so a mirror that stays behind is warned of."""
        if self._mirror is not None and (notice := self._mirror.flush(region, Events([self.log.msg]))):
            warnings.warn(notice, stacklevel=1)

    def offer(self, region: Region) -> None:
        region.is_secured = True
        copy = region.copy()
        with self._changed:
            self._offered = self.newest = copy
            if not self._is_writing:
                threading.Thread(target=self._write_offers, name="hybrid-secure", daemon=False).start()
                self._is_writing = True

    def wait(self) -> None:
        """Raise the error of a write that failed. What it was to write is left to `catch_up`."""
        failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def catch_up(self) -> None:
        """After a write that failed, write again. Raises if that fails too."""
        if self._is_behind:
            assert self.newest is not None
            with suppress(Exception):
                self.flush()
            self.offer(self.newest)
            self.flush()

    def flush(self) -> None:
        """Return once all that was offered is on the disk."""
        with self._changed:
            self._is_urgent = True
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._is_writing)
            self._is_urgent = False
        self.wait()

    def release_when_written(self, release: Callable[[], None]) -> None:
        """This does not wait, since the collector may call it on any thread, the writing one too."""
        if self._process != os.getpid():
            return
        with self._changed:
            self._release, self._is_urgent = release, True
            self._changed.notify_all()
        self._let_go()

    def _let_go(self) -> None:
        with self._changed:
            if self._is_writing:  # that thread will come here too
                return
            release, self._release = self._release, None
        if release is not None:
            if self.newest is not None:
                self.await_mirror(self.newest)
            release()
            self.close()
            if self._is_behind:
                warnings.warn(f"{self._folder} lacks the last revisions: a write failed", stacklevel=1)

    def finish(self, region: Region) -> None:
        try:
            with suppress(Exception):
                self.flush()
            self.catch_up()
            if self._has_written or not self.is_listed():
                super().list_solution(region)
            self.await_mirror(region)
        finally:
            self.close()

    def _write_offers(self) -> None:
        while region := self._next_offer():
            began = time.thread_time()
            try:
                self._remove_listing()
                # Both files at first, so that neither is left with a run that this one replaces.
                self._write(sections_of(region), files=1 if self._has_written else 2, is_paced=True)
                self._has_written, self._is_behind, self._failure = True, False, None
            except BaseException as error:
                self._is_behind, self._failure = True, error
            # Only a write of the state alone says what the next will cost.
            is_periodic = region.answer is None and region.setup is not None and region.setup is self._setup
            self._cost = time.thread_time() - began if is_periodic else 0.0
            self._setup = region.setup
            if self._log is not None:
                with suppress(OSError):
                    self._log.flush()
        self._let_go()

    def _next_offer(self) -> Region | None:
        with self._changed:
            if self._offered is not None:
                self._changed.wait_for(
                    lambda: self._is_urgent, self._last_start + INTERVAL - time.monotonic()
                )
                self._last_start = time.monotonic()
            region, self._offered = self._offered, None
            if region is None:
                self._is_writing = False
                self._changed.notify_all()
            return region
