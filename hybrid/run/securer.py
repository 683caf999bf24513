"""When to secure, and doing it beside the solve. The clock decides when to write, never what is computed."""

import threading
import time
from typing import TYPE_CHECKING, Any

import recovery
from hybrid.formats.solutions.listing import LISTING_FILE, write_listing
from hybrid.linalg.threads import thread_count
from hybrid.region.region import Region
from hybrid.region.sections import sections_of
from hybrid.region.summary import storage_errors
from hybrid.run.events import Events, LogFile
from hybrid.run.results import result_of
from hybrid.solving.course import Course

if TYPE_CHECKING:
    from hybrid.run.mirrors import Mirror

SHORTEST_INTERVAL = 1.0  # seconds
# Securing may take this share of the run's time, counting both threads: half of what is promised.
TIME_SHARE = 0.01
# A model with fewer rows, columns and nonzeros is set up, and written, sooner than a thread could help.
SMALL_MODEL = 50_000


class Securer:
    """Keeps a run folder up to date for the driver, which calls `begin`, then `secure`, and `end`.

    It writes in a thread of its own, one write at a time, so that the solve does not wait for the disk.
    """

    def __init__(self, store: recovery.Store, mirror: "Mirror | None" = None) -> None:
        self._store, self._mirror = store, mirror
        self._folder = store.folder.absolute()
        self._log: LogFile | None = None
        self._writer: threading.Thread | None = None
        self._failure: BaseException | None = None
        self._last_time = time.monotonic()
        self._last_iteration = 0
        # Of the last periodic write; the others include the model, and say little of the next.
        self._cost = 0.0

    @property
    def log(self) -> LogFile:
        if self._log is None:
            with storage_errors():
                self._log = LogFile(self._folder)
        return self._log

    def begin(self, course: Course) -> None:
        region = course.region
        self._remove_listing()
        self._last_iteration = region.summary.iterations
        if not (region.is_secured or is_small(region)):
            # Both files get the model now, while presolve leaves a core idle.
            self.secure(course, files=2)

    def after_setup(self, course: Course) -> None:
        self.secure(course)

    def is_due(self, region: Region) -> bool:
        """Also raises the error of a write that failed meanwhile."""
        writing = self._writer is not None and self._writer.is_alive()
        if not writing:
            self.wait()
        if region.options.secure_every is not None:
            return region.summary.iterations - self._last_iteration >= region.options.secure_every
        interval = max(SHORTEST_INTERVAL, self._cost / TIME_SHARE)
        return not writing and time.monotonic() - self._last_time >= interval

    def iterations_until_due(self, region: Region) -> int | None:
        every = region.options.secure_every
        return None if every is None else max(1, self._last_iteration + every - region.summary.iterations)

    def secure(self, course: Course, files: int = 1, periodic: bool = False) -> None:
        region, began = course.region, time.monotonic()
        region.state = None  # before the next copy is made
        region.state = course.stage and course.stage.state_tree()
        sections = sections_of(region)
        copying = time.monotonic() - began if periodic else None
        self.wait()
        self._last_time, self._last_iteration = time.monotonic(), region.summary.iterations
        region.is_secured = True
        if periodic or not is_small(region):
            self._writer = threading.Thread(
                target=self._write_beside, name="hybrid-secure", args=(sections, files, copying)
            )
            self._writer.start()
        else:
            self._write(sections, files, is_paced=False)

    def end(self, course: Course) -> None:
        """The last write of a call, which `wait` completes."""
        self.wait()
        # Where nothing was written before, the other file would keep the revision that this one replaces.
        self.secure(course, files=1 if course.region.is_secured else 2)

    def watch_mirror(self, region: Region, events: Events) -> None:
        if self._mirror is not None:
            self._mirror.watch(region, events)

    def flush_mirror(self, region: Region, events: Events) -> None:
        """After the last write."""
        if self._mirror is not None and (notice := self._mirror.flush(region, events)):
            region.warnings.append(notice)

    def list_solution(self, region: Region) -> None:
        if region.answer is not None:
            with storage_errors():
                path, options = self._folder / LISTING_FILE, region.options
                write_listing(path, result_of(region), options.listing_zero, thread_count(options))

    def is_listed(self) -> bool:
        return (self._folder / LISTING_FILE).exists()

    def wait(self) -> None:
        if self._writer is not None:
            self._writer.join()
        failure, self._writer, self._failure = self._failure, None, None
        if failure is not None:
            raise failure

    def close(self) -> None:
        if self._writer is not None:
            self._writer.join()
        if self._log is not None:
            self._log.close()

    def _remove_listing(self) -> None:
        with storage_errors():
            (self._folder / LISTING_FILE).unlink(missing_ok=True)

    def _write(self, sections: dict[str, Any], files: int, is_paced: bool) -> None:
        mirror, store = self._mirror, self._store
        with storage_errors():
            for _ in range(files):
                store.write(sections)
        if mirror is not None and store.newest is not None:
            # Whoever asks for a write every so many iterations wants them mirrored as soon as may be.
            mirror.offer(sections, *store.newest, is_paced and sections["options"]["secure_every"] is None)

    def _write_beside(self, sections: dict[str, Any], files: int, copying: float | None) -> None:
        began = time.thread_time()
        try:
            self._write(sections, files, is_paced=copying is not None)
        except BaseException as error:
            self._failure = error
        if copying is not None:
            self._cost = copying + time.thread_time() - began


def is_small(region: Region) -> bool:
    return region.summary.nonzeros + region.summary.rows + region.summary.columns < SMALL_MODEL
