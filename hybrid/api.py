"""The Python interface. Each function is silent, and takes any option as a keyword."""

import os
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.formats import write_model
from hybrid.formats.streams.text import read_text
from hybrid.model.model import Model, rebuilt
from hybrid.model.result import Result
from hybrid.region.summary import read_status
from hybrid.remote.addresses import as_path
from hybrid.run import folders, operations
from hybrid.run.driver import Callback
from hybrid.run.given_points import Values, with_integers_fixed
from hybrid.run.resident import Resident
from hybrid.run.results import result_of, revisions
from hybrid.solving.settings import chosen, refuse_reading_options
from specs import Effect, Options
from specs.options import lookup
from specs.table.reading import ReadingOptions

Location = str | os.PathLike[str]


def read(
    path: Location, *, revision: int | None = None, fix_integers: Values | None = None, **options: Any
) -> Model:
    """The model in a file of any known format, or of a saved run with its edits, all or up to `revision`."""
    settings = chosen(options)
    given = {lookup(name).name for name in options}
    misplaced = given - {"sense", *(field.name for field in fields(ReadingOptions))}
    if misplaced:
        raise InputError(
            f"option {name} applies to solving; give it to hybrid.solve" for name in sorted(misplaced)
        )
    return operations.stated_model(_location("path", path), settings, revision, fix_integers)


def write(model: Model, path: Location, format: str | None = None) -> tuple[str, ...]:
    """Write a model in the format that the suffix names. Returns notices of what had to be reformulated."""
    return write_model(_checked(model), path, format)


def solve(
    model: Model | Location,
    *,
    run: Location | None = None,
    start: Result | Location | None = None,
    fix_integers: Values | None = None,
    overwrite: bool = False,
    callback: Callback | None = None,
    server: str | None = None,
    **options: Any,
) -> Result:
    """Solve a model, or the model in a file: in memory, or secured in the folder `run`.

    If that folder holds the same solve, it is resumed or its answer returned.
    `start` is an earlier result, run or
    solution file to restart from, matched by name. `callback` gets an `Iteration` after each step, and
    stops the run by returning True. With `server`, a URL, the model is solved and secured there.
    `fix_integers` holds the integer columns as in a solution file, a result, or a map of names to values.
    """
    call = _call(options, run, overwrite, callback)
    settings = chosen(options)
    stated = _model(model, settings, fix_integers)
    if server is not None:
        from hybrid.run import remote

        return remote.solve(server, stated, settings, call, _start(start)).result
    return operations.solve(stated, settings, call, _start(start)).result


class Run:
    """A run folder. The object holds no lock and no state: each use sees what is on disk at the time."""

    def __init__(self, path: Location) -> None:
        self.path = _location("path", path)

    @classmethod
    def open(cls, path: Location) -> Self:
        """A run folder; or to read or fork, a single secure file or the URL of a job."""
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

    def result_at(self, revision: int) -> Result:
        """The result of any revision that the journal keeps. The run stays as it is."""
        return result_of(folders.read_region(self.path, revision))

    def resume(self, *, callback: Callback | None = None, **options: Any) -> Result:
        """Go on from the last secured state. Options given here replace the saved ones."""
        call = _call(options, None, False, callback)
        return operations.resume(self.path, options, call).result

    def modify(
        self,
        edits: str | os.PathLike[str] | Iterable[Any],
        *,
        run: Location | None = None,
        revision: int | None = None,
        cold: bool = False,
        overwrite: bool = False,
        callback: Callback | None = None,
        **options: Any,
    ) -> Result:
        """Edit the model and solve again: in place, or as the new run `run`, which may fork a `revision`.

        `edits` is the text of cards, the `Path` of a file of them, or objects of `hybrid.edits`.
        """
        call = _call(options, run, overwrite, callback)
        edits, source = _edits(edits, options, call)
        return operations.modify(self.path, edits, options, call, cold, source, revision).result

    def undo(self, *, to: int | None = None, mirror: Location | None = None) -> Result:
        """Return to the revision before the last edit, or to the revision `to`."""
        return operations.undo(self.path, operations.Call(), to, {"mirror": mirror}).result

    def history(self) -> list[dict[str, Any]]:
        """Each revision with its edits, status and objective, as `hybrid history --json` lists them."""
        return revisions(folders.read_region(self.path))

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"


class Solver:
    """A model kept in memory with all that a solve has built, for a loop of edits and solves.

    With `run` it holds that folder's lock until it is closed, and secures in the background: a kill loses
    only the revisions of the last second. One thread at a time may use it.
    """

    def __init__(
        self,
        model: Model | Location,
        *,
        run: Location | None = None,
        start: Result | Location | None = None,
        fix_integers: Values | None = None,
        overwrite: bool = False,
        **options: Any,
    ) -> None:
        call, settings = _call(options, run, overwrite, None), chosen(options)
        self._resident = Resident.of(_model(model, settings, fix_integers), settings, call, _start(start))

    @classmethod
    def open(cls, path: Location, **options: Any) -> Self:
        """Go on with a run folder. Only options of one call, such as `time_limit`, may be given here."""
        settings = chosen(options)
        lasting = [name for name in options if lookup(name).effect is not Effect.CALL]
        if lasting:
            raise InputError(
                f"option {name} is saved with the run; give it to solve or modify" for name in lasting
            )
        solver = cls.__new__(cls)
        solver._resident = Resident.opened(_location("path", path), settings)
        return solver

    @property
    def model(self) -> Model:
        """The model of the current revision. It changes by edits alone, so its arrays are read-only."""
        return self._resident.model

    def solve(self, *, callback: Callback | None = None, **options: Any) -> Result:
        """Solve the current revision, or go on with it. Options given here replace the solver's."""
        return self._resident.solve(options, _call(options, None, False, callback))

    def modify(
        self,
        edits: str | os.PathLike[str] | Iterable[Any],
        *,
        cold: bool = False,
        callback: Callback | None = None,
        **options: Any,
    ) -> Result:
        """Edit the model and solve again, as `Run.modify` does. Faulty edits change nothing."""
        call = _call(options, None, False, callback)
        edits, source = _edits(edits, options, call)
        return self._resident.modify(edits, options, call, cold, source)

    def undo(self, *, to: int | None = None) -> Result:
        """Return to the revision before the last edit, or to the revision `to`."""
        return self._resident.undo(to)

    def history(self) -> list[dict[str, Any]]:
        return revisions(self._resident.region)

    def close(self) -> None:
        """Secure the run, write its listing and give up its lock."""
        self._resident.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Solver at revision {self._resident.region.summary.revision} of {self.model!r}>"


def _model(model: Model | Location, settings: Options, fix_integers: Values | None) -> Model:
    if isinstance(model, str | os.PathLike):
        return with_integers_fixed(folders.model_at(as_path(model), settings), fix_integers, settings)
    refuse_reading_options(chosen({}), settings, "this model has been read; give the option to hybrid.read")
    return with_integers_fixed(_checked(model), fix_integers, settings)


def _start(start: Result | Location | None) -> Result | Path | None:
    return start if start is None or isinstance(start, Result) else _location("start", start)


def _edits(
    edits: str | os.PathLike[str] | Iterable[Any], options: dict[str, Any], call: operations.Call
) -> tuple[str | Iterable[Any], str]:
    """The edits and what messages call them. What reading a file gave to say goes into the call."""
    if isinstance(edits, list | str) or not isinstance(edits, os.PathLike):
        return edits, "edits"
    notices: list[str] = []
    cards = read_text(edits, chosen(options), notices)
    call.notices = tuple(notices)
    return cards, os.fspath(edits)


def _location(argument: str, given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{argument} must be a path, not {type(given).__name__}")
    return as_path(given)


def _checked(model: Model) -> Model:
    """A copy made by the constructor, since the caller may have written into the arrays, or may yet."""
    if not isinstance(model, Model):
        raise InputError(f"expected a hybrid.Model, not {type(model).__name__}")
    return rebuilt(model)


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
