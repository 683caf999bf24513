"""Options from a caller's settings, and the refusals that must come before anything is written."""

import math
from collections.abc import Iterable, Mapping
from functools import cache

from hybrid.base.errors import InputError
from specs import TABLE, Effect, Options, SpecError

NUMERICAL = Effect.SETUP, Effect.STEP
_DEFAULTS = Options()
_OF_ONE_CALL = {name: entry.default for name, entry in TABLE.items() if entry.effect is Effect.CALL}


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


def differences(old: Options, new: Options, *effects: Effect) -> list[str]:
    if old is new:
        return []
    before, after = vars(old), vars(new)
    return [name for name in _names_with(effects) if before[name] != after[name]]


@cache
def _names_with(effects: tuple[Effect, ...]) -> list[str]:
    return [name for name, entry in TABLE.items() if entry.effect in effects]


def of_one_call(options: Options) -> dict[str, object]:
    """Those that are not saved, where they are set."""
    return {
        name: getattr(options, name)
        for name, usual in _OF_ONE_CALL.items()
        if getattr(options, name) != usual
    }


def _has(options: Options, name: str, value: object) -> bool:
    return name in TABLE and type(own := getattr(options, name)) is type(value) and own == value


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
