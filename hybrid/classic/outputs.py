"""What a specification wants written besides the run: logs, listings, displays and copies."""

import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import recovery
from hybrid.base.errors import StorageError, printable
from hybrid.formats import write_model
from hybrid.formats.solutions.listing import listing
from hybrid.formats.streams.files import write_bytes
from hybrid.model.model import Model
from hybrid.reports import displays
from hybrid.reports.summary import summary_lines
from hybrid.session.session import SessionOutcome
from modify import Changes
from specs import TABLE, Specification
from specs.reference import shown
from specs.specification import STREAM, Place

if TYPE_CHECKING:
    from hybrid.analysis.criteria import Compromise


@dataclass(frozen=True)
class Performed:
    """`model` is the user's, with the `changes` that this call made; a multi-criteria run solves another.

    `echo` and `notices` are what the run has not told by itself.
    """

    outcome: SessionOutcome
    model: Model
    changes: Changes | None = None
    echo: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    compromise: "Compromise | None" = None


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

    def finish(self, performed: Performed) -> list[str]:
        """Write what is asked for of a finished or stopped run. Returns notices."""
        region, model, files = performed.outcome.region, performed.model, self._files
        summary = list(summary_lines(region.summary.as_json(region.path)))
        if performed.compromise is not None:
            from hybrid.reports.compromise import compromise_lines

            summary[:0] = compromise_lines(performed.compromise)
        if files.get("log", STREAM) != STREAM:
            self.write_lines("log", ["", *summary, ""])
            self.write("log", displays.display(model, False, False))
        self.write_lines("diagnostics", self._diagnostics(performed))
        self.write("by_rows", displays.display(model, True, False))
        self.write("by_columns", displays.display(model, False, True))
        self.write("solution", listing(performed.outcome.result, region.options.listing_zero))
        self.write_lines("summary", summary)
        if "backup" in files:
            write_bytes(files["backup"], recovery.read(files["run"], ()).path.read_bytes())
        return list(write_model(model, files["mps"], "mps")) if "mps" in files else []

    def write_lines(self, role: str, lines: Iterable[str]) -> None:
        self.write(role, (f"{printable(line)}\n".encode() for line in lines))

    def write(self, role: str, blocks: Iterable[bytes | bytearray | memoryview]) -> None:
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

    def _diagnostics(self, performed: Performed) -> Iterator[str]:
        from hybrid.analysis.diagnosis import PARALLEL_ROW_KINDS, diagnosis
        from hybrid.reports.diagnosis import diagnosis_lines

        options, width = performed.outcome.region.options, max(map(len, TABLE))
        yield "options"
        yield from (f"  {name:<{width}}  {shown(value)}" for name, value in options.as_dict().items())
        yield ""
        notices = *self._specification.notices, *performed.notices, *performed.outcome.result.notices
        yield from (f"notice: {notice}" for notice in notices)
        yield from map(str, performed.changes or ())
        yield ""
        found = diagnosis(performed.model, options)
        left_out = () if self._specification.parallel_rows else PARALLEL_ROW_KINDS
        findings = tuple(finding for finding in found.findings if finding.kind not in left_out)
        yield from diagnosis_lines(replace(found, findings=findings))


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
