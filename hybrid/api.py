"""The Python interface. Each function is silent, and takes any option as a keyword."""

import os
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Self

from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.formats import write_model
from hybrid.formats.streams.text import read_text
from hybrid.model.model import Model
from hybrid.model.result import Result
from hybrid.region.summary import read_status
from hybrid.run import folders, operations
from hybrid.run.driver import Callback
from hybrid.run.results import result_of, revisions
from hybrid.solving.settings import refuse_reading_options, updated
from specs import Options
from specs.options import lookup
from specs.table.reading import ReadingOptions

Location = str | os.PathLike[str]


def read(path: Location, **options: Any) -> Model:
    """The model in a file of any known format, or of a saved run with its edits applied."""
    settings = updated(Options(), options)
    given = {lookup(name).name for name in options}
    misplaced = given - {"sense", *(field.name for field in fields(ReadingOptions))}
    if misplaced:
        raise InputError(
            f"option {name} applies to solving; give it to hybrid.solve" for name in sorted(misplaced)
        )
    return operations.with_sense(folders.model_at(_location("path", path), settings), settings)


def write(model: Model, path: Location, format: str | None = None) -> tuple[str, ...]:
    """Write a model in the format that the suffix names. Returns notices of what had to be reformulated."""
    return write_model(_checked(model), path, format)


def solve(
    model: Model | Location,
    *,
    run: Location | None = None,
    start: Result | Location | None = None,
    overwrite: bool = False,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Solve a model, or the model in a file: in memory, or secured in the folder `run`.

    If that folder holds the same solve, it is resumed or its answer returned.
    `start` is an earlier result, run or
    solution file to restart from, matched by name. `callback` gets an `Iteration` after each step, and
    stops the run by returning True.
    """
    call = _call(options, run, overwrite, callback)
    settings = updated(Options(), options)
    start = start if start is None or isinstance(start, Result) else _location("start", start)
    if isinstance(model, str | os.PathLike):
        model = folders.model_at(Path(model), settings)
    else:
        refuse_reading_options(
            Options(), settings, "this model has been read; give the option to hybrid.read"
        )
        model = _checked(model)
    return operations.solve(model, settings, call, start).result


class Run:
    """A run folder. The object holds no lock and no state: each use sees what is on disk at the time."""

    def __init__(self, path: Location) -> None:
        self.path = _location("path", path)

    @classmethod
    def open(cls, path: Location) -> Self:
        """A run folder, or a single secure file to read or fork."""
        read_status(path)
        return cls(path)

    @property
    def status(self) -> Status:
        return Status(read_status(self.path)["status"])

    @property
    def model(self) -> Model:
        """The model of the current revision."""
        return folders.read_region(self.path).model

    @property
    def result(self) -> Result:
        """The solution, or the best point secured so far."""
        return result_of(folders.read_region(self.path))

    def resume(self, *, callback: Callback | None = None, **options: Any) -> Result:
        """Go on from the last secured state. Options given here replace the saved ones."""
        call = _call(options, None, False, callback)
        return operations.resume(self.path, options, call).result

    def modify(
        self,
        edits: str | os.PathLike[str] | Iterable[Any],
        *,
        run: Location | None = None,
        cold: bool = False,
        overwrite: bool = False,
        callback: Callback | None = None,
        **options: Any,
    ) -> Result:
        """Edit the model and solve again: in place, or as the new run `run`.

        `edits` is the text of cards, the `Path` of a file of them, or objects of `hybrid.edits`.
        """
        call, source = _call(options, run, overwrite, callback), "edits"
        if isinstance(edits, os.PathLike):
            source, edits = os.fspath(edits), read_text(edits, updated(Options(), options))
        return operations.modify(self.path, edits, options, call, cold, source).result

    def undo(self, *, to: int | None = None) -> Result:
        """Return to the revision before the last edit, or to the revision `to`."""
        return operations.undo(self.path, operations.Call(), to).result

    def history(self) -> list[dict[str, Any]]:
        """Each revision with its edits, status and objective, as `hybrid history --json` lists them."""
        return revisions(folders.read_region(self.path))

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"


def _location(argument: str, given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{argument} must be a path, not {type(given).__name__}")
    return Path(given)


def _checked(model: Model) -> Model:
    """A copy made by the constructor, since the caller may have written into the arrays, or may yet."""
    if not isinstance(model, Model):
        raise InputError(f"expected a hybrid.Model, not {type(model).__name__}")
    return replace(model)


def _call(
    options: dict[str, Any], run: Location | None, overwrite: bool, callback: Callback | None
) -> operations.Call:
    """A result given as `nearest` travels beside the options, which hold only text."""
    nearest = options.get("nearest")
    if isinstance(nearest, Result):
        options["nearest"] = "a result"
    if not (callback is None or callable(callback)):
        raise InputError("callback must be a function of one argument")
    folder = None if run is None else _location("run", run)
    return operations.Call(folder, overwrite, callback, nearest if isinstance(nearest, Result) else None)
