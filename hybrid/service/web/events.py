"""A job's log as server-sent events. An event's id is the place in the log where it ends."""

import json
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

import anyio
from starlette.concurrency import run_in_threadpool

from hybrid.base.errors import HybridError
from hybrid.base.json_values import finite
from hybrid.base.status import PENDING
from hybrid.service.jobs.job import Job
from hybrid.service.jobs.records import Record
from hybrid.session.log import LOG_FILE

_HEARTBEAT = 10.0  # seconds
# Seconds between looks. Few jobs run at once, so those can be watched closely; very many may be queued.
_FIRST_PAUSE, _RUNNING_PAUSE, _QUEUED_PAUSE = 0.01, 0.2, 0.25
_SHORTEST_PAUSE = 0.02
_BATCH = 2**18


def log_length(job: Job) -> int:
    """To the end of its last whole line."""
    try:
        with (job.run / LOG_FILE).open("rb") as file:
            start = file.seek(max(0, file.seek(0, 2) - _BATCH))
            return start + file.read().rfind(b"\n") + 1
    except FileNotFoundError:
        return 0


class EventStream:
    """The log's lines after `position`, or none if that is None; and the job, whenever its status changes."""

    def __init__(self, job: Job, record: Callable[[], Record], position: int | None) -> None:
        self._job, self._record, self._position = job, record, position
        self._last_flags: object = None
        self._is_over = self._is_running = False

    async def stream(
        self, seconds: float, is_cut_off: Callable[[], bool], event_count: Callable[[], int]
    ) -> AsyncIterator[bytes]:
        """Until the job has ended, or for so many seconds. `event_count` counts the events of the spool."""
        began = last_sent = time.monotonic()
        yield b"retry: 1000\n\n"
        for turn in count(1):
            seen = event_count()
            try:
                new_events = await run_in_threadpool(self._new_events)
            except (HybridError, OSError):  # it was deleted, which the next request will be told
                return
            if new_events or time.monotonic() - last_sent >= _HEARTBEAT:
                last_sent = time.monotonic()
                yield new_events or b":\n\n"
            if self._is_over or is_cut_off():
                return
            if len(new_events) < _BATCH:
                if time.monotonic() - began >= seconds:
                    return
                await self._pause(turn, event_count, seen)

    async def _pause(self, turn: int, event_count: Callable[[], int], seen: int) -> None:
        """A look takes time from the solve, so looks are few; an event, as at the job's end, brings one."""
        pause = min(_RUNNING_PAUSE if self._is_running else _QUEUED_PAUSE, _FIRST_PAUSE * (1 + turn / 4))
        end = time.monotonic() + pause
        await anyio.sleep(min(pause, _SHORTEST_PAUSE) if self._is_running else pause)
        while event_count() == seen and time.monotonic() < end:
            await anyio.sleep(_SHORTEST_PAUSE)

    def _new_events(self) -> bytes:
        # Asked before the log is read, so that the job's end comes after its last line.
        self._is_running = self._job.is_running()
        flags = self._job.has_ended(), self._is_running, self._job.folder.is_dir()
        lines, has_more = self._lines(self._job.run / LOG_FILE)
        if has_more or flags == self._last_flags:
            return lines
        record = self._record()
        self._is_over = record["status"] not in PENDING
        if self._is_over and not flags[0]:
            self._is_over = False
            return lines
        self._last_flags = flags
        return lines + f"event: job\ndata: {json.dumps(finite({'event': 'job', **record}))}\n\n".encode()

    def _lines(self, log: Path) -> tuple[bytes, bool]:
        """A batch of events, and whether more are there."""
        if self._position is None:
            return b"", False
        try:
            with log.open("rb") as file:
                # A run that was killed before it was first secured begins its log anew.
                file.seek(max(0, self._position - 1))
                if self._position and file.read(1) != b"\n":
                    self._position = file.seek(0)
                lines = file.readlines(_BATCH)
        except FileNotFoundError:
            return b"", False
        events: list[bytes] = []
        for line in lines:
            if not line.endswith(b"\n"):
                return b"".join(events), False
            self._position += len(line)
            with suppress(ValueError):  # a kill may have torn it
                json.loads(line)
                events.append(b"id: %d\ndata: %b\n\n" % (self._position, line.strip()))
        return b"".join(events), sum(map(len, lines)) >= _BATCH
