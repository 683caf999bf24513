"""What a specification wants written besides the run: logs, listings, displays and copies."""

import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import TextIO

import recovery
from hybrid.errors import StorageError, printable
from hybrid.formats import write_model
from hybrid.formats.files import write_bytes
from hybrid.formats.listing import listing
from hybrid.reports import displays
from hybrid.reports.standing import standing_lines
from hybrid.run.operations import Outcome
from specs import TABLE, Specification
from specs.specification import STREAM, Place


class Outputs:
    """A file is begun afresh at its first use, and added to after that, so that outputs can share one."""

    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self._files = specification.files
        self._begun: set[Path] = set()

    @contextmanager
    def logging(self, on_screen: bool) -> Iterator[None]:
        """Meanwhile, the progress table goes to the log file too."""
        if "log" not in self._files:
            yield
            return
        screen = sys.stderr if on_screen and self._files["log"] != STREAM else None
        log = _Log(self, screen)
        with redirect_stderr(log):
            yield
        if log.failure is not None:
            raise log.failure

    def finish(self, outcome: Outcome, changes: Iterable[object]) -> list[str]:
        """Write what is asked for of a finished or stopped run. Returns notices."""
        region, result, files = outcome.region, outcome.result, self._files
        summary = list(standing_lines(region.summary.as_json(region.path)))
        if files.get("log", STREAM) != STREAM:
            self.write_lines("log", ["", *summary, "", *displays.display(result.model, False, False)])
        self.write_lines("diagnostics", self._diagnostics(outcome, changes))
        self.write_lines("by_rows", displays.display(result.model, True, False))
        self.write_lines("by_columns", displays.display(result.model, False, True))
        self.write("solution", listing(result, region.options.listing_zero))
        self.write_lines("summary", summary)
        if "backup" in files:
            write_bytes(files["backup"], recovery.read(files["run"], ()).path.read_bytes())
        return list(write_model(result.model, files["mps"], "mps")) if "mps" in files else []

    def write_lines(self, role: str, lines: Iterable[str]) -> None:
        self.write(role, (f"{printable(line)}\n".encode() for line in lines))

    def write(self, role: str, blocks: Iterable[bytes | memoryview]) -> None:
        place: Place | None = self._files.get(role)
        if place == STREAM:
            # A reader that has seen enough must not cost the other files, or the exit code.
            with suppress(BrokenPipeError):
                sys.stdout.flush()
                sys.stdout.buffer.writelines(blocks)
                sys.stdout.buffer.flush()
        elif place is not None:
            path = Path(place).resolve()
            try:
                with path.open("ab" if path in self._begun else "wb") as file:
                    self._begun.add(path)
                    file.writelines(blocks)
            except OSError as error:
                raise StorageError(
                    f"{place}: cannot be written ({error.strerror}); the run is secured"
                ) from None

    def _diagnostics(self, outcome: Outcome, changes: Iterable[object]) -> Iterator[str]:
        yield "options"
        width = max(map(len, TABLE))
        yield from (f"  {name:<{width}}  {value}" for name, value in outcome.region.options.as_dict().items())
        yield ""
        yield from (f"notice: {notice}" for notice in (*self._specification.notices, *outcome.result.notices))
        yield from map(str, changes)
        yield ""
        yield from displays.display(outcome.result.model, False, False)


class _Log(io.TextIOBase):
    """Stands in for standard error. A failure to write the log waits until the solve is over."""

    def __init__(self, outputs: Outputs, screen: TextIO | None) -> None:
        self._outputs = outputs
        self._screen = screen
        self.failure: StorageError | None = None

    def write(self, text: str) -> int:
        try:
            self._outputs.write("log", [text.encode(errors="backslashreplace")])
        except StorageError as error:
            self.failure = error
        if self._screen is not None:
            self._screen.write(text)
        return len(text)
