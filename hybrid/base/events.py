"""Events on their way through structlog: the host program's processors, and then a file of JSON lines."""

import json
import time
from collections.abc import Callable, MutableMapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from hybrid.base.json_values import finite

Event = dict[str, Any]
Processor = Callable[[Any, str, MutableMapping[str, Any]], Any]

# Public as `hybrid.log_processors`. structlog's global configuration is neither read nor changed.
log_processors: list[Processor] = []
_ENCODER = json.JSONEncoder(allow_nan=False, default=repr)


class EventLog:
    """Events wait in memory until `flush`, so the caller decides when structlog is imported.

    With no `path`, only the host's processors see them. A kill loses those that wait, or part of a line.
    """

    def __init__(self, path: Path | None) -> None:
        self._file = None if path is None else path.open("a+b", buffering=0)
        self._waiting: list[tuple[float, Event]] = []
        self._lines: list[str] = []
        if self._file is not None and self._file.tell():
            self._file.seek(-1, 2)
            if self._file.read(1) != b"\n":
                self._lines.append("")

    def add(self, event: Event) -> None:
        """`event["event"]` names it. Its `time` is now, unless it has one."""
        self._waiting.append((time.time(), event))

    def flush(self) -> None:
        waiting, self._waiting = self._waiting, []
        for seconds, event in waiting:
            stamp = datetime.fromtimestamp(seconds, UTC).isoformat(timespec="microseconds")
            self._logger.info(**event | {"time": event.get("time", stamp.replace("+00:00", "Z"))})
        lines, self._lines = self._lines, []
        text = "".join(f"{line}\n" for line in lines).encode()
        while self._file is not None and text:  # a disk that fills up takes a part, and then fails
            text = text[self._file.write(text) :]

    def close(self) -> None:
        """By now the work is secured, or failing for a reason of its own, so a full disk is passed over."""
        try:
            with suppress(OSError):
                self.flush()
        finally:
            if self._file is not None:
                self._file.close()

    def info(self, line: str) -> None:
        """Where structlog delivers a rendered event."""
        self._lines.append(line)

    @cached_property
    def _logger(self) -> Any:
        import structlog

        rendered: Processor = structlog.processors.JSONRenderer(_as_json)
        return structlog.BoundLogger(self, [*log_processors, rendered], {})


def _as_json(event: MutableMapping[str, Any], **ignored: object) -> str:
    try:
        return _ENCODER.encode(event)
    except ValueError:  # a number that is not finite
        return _ENCODER.encode(finite(event))
