"""Options from a caller's settings, and the refusals that must come before anything is written."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hybrid.base.errors import InputError
from hybrid.engine.options import differences
from hybrid.session.summary import inconsistent
from specs import TABLE, Effect, Options, SpecError
from specs.options import lookup

Settings = Mapping[str, object]
_DEFAULTS = Options()
_OF_ONE_CALL = {name: entry.default for name, entry in TABLE.items() if entry.effect is Effect.CALL}
_ACTING_AFTERWARDS = "listing_zero", "keep_revisions"
_last_saved: tuple[Options | None, dict[str, Any]] = None, {}


def normalised(settings: Settings) -> dict[str, object]:
    """Under the options' own names, however they were spelt."""
    try:
        return {name if name in TABLE else lookup(name).name: value for name, value in settings.items()}
    except SpecError:
        chosen(settings)  # which reports every fault at once
        raise


def chosen(settings: Mapping[str, object]) -> Options:
    """The defaults, with these settings."""
    return updated(_DEFAULTS, settings)


def updated(options: Options, settings: Mapping[str, object]) -> Options:
    try:
        return options.updated(settings)
    except SpecError as error:
        raise InputError(error.args) from None


def portable(options: Options, names: Iterable[str]) -> dict[str, object]:
    """Some of the options, as JSON can hold them."""
    values = {name: getattr(options, name) for name in names}
    return {name: str(value) if value in (math.inf, -math.inf) else value for name, value in values.items()}


def saved_options(options: Options) -> dict[str, Any]:
    """A map that is never written to, so that the revisions of a loop can share one."""
    global _last_saved
    known, saved = _last_saved
    if known is not options:
        saved = {name: getattr(options, name) for name in TABLE if name not in _OF_ONE_CALL}
        _last_saved = options, saved
    return saved


def options_of(saved: Any, path: Path | None) -> Options:
    if not (isinstance(saved, dict) and all(isinstance(name, str) for name in saved)):
        raise inconsistent(path, "the options are no map")
    try:
        return _DEFAULTS.updated(
            {name: value for name, value in saved.items() if not _has(_DEFAULTS, name, value)}
        )
    except SpecError as error:
        raise inconsistent(path, "; ".join(error.args)) from None


def for_the_same_solve(saved: Options, new: Options, is_finished: bool) -> Options:
    """A finished run is left as it is: how this call would have read and paced a solve no longer matters."""
    kept = differences(saved, new, Effect.READ, Effect.STEP, *[Effect.PACE] * is_finished)
    return replace(new, **{name: getattr(saved, name) for name in kept if name not in _ACTING_AFTERWARDS})


def of_one_call(options: Options) -> dict[str, object]:
    """Those that are not saved, where they are set."""
    return {
        name: getattr(options, name)
        for name, usual in _OF_ONE_CALL.items()
        if getattr(options, name) != usual
    }


def _has(options: Options, name: str, value: object) -> bool:
    return name in TABLE and type(own := getattr(options, name)) is type(value) and own == value


def without_call_options(saved: Options) -> Options:
    return updated(saved, _OF_ONE_CALL)


def for_saved_run(saved: Options, settings: Mapping[str, object]) -> Options:
    """A saved run's options under a caller's. The limits of an earlier call no longer hold."""
    stale = {name: _OF_ONE_CALL[name] for name in of_one_call(saved)}
    if stale.keys() <= settings.keys() and all(_has(saved, *setting) for setting in settings.items()):
        return saved
    options = updated(saved, stale | dict(settings))
    refuse_reading_options(saved, options, "the run's model has been read; solve the file again to change it")
    return options


def refuse_mirror(settings: Mapping[str, object], reason: str) -> None:
    if any(name.strip().lower() == "mirror" and value is not None for name, value in settings.items()):
        raise InputError(f"option mirror cannot be set here: {reason}")


def refuse_reading_options(old: Options, new: Options, advice: str) -> None:
    changed = differences(old, new, Effect.READ)
    if changed:
        raise InputError(f"option {name} applies to a model file, and {advice}" for name in changed)
