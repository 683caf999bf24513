"""Options from a caller's settings, and the refusals that must come before anything is written."""

from collections.abc import Mapping

from hybrid.base.errors import InputError
from specs import TABLE, Effect, Options, SpecError

NUMERICAL = Effect.SETUP, Effect.STEP
_OF_ONE_CALL = {name: entry.default for name, entry in TABLE.items() if entry.effect is Effect.CALL}


def updated(options: Options, settings: Mapping[str, object]) -> Options:
    try:
        return options.updated(settings)
    except SpecError as error:
        raise InputError(error.args) from None


def differences(old: Options, new: Options, *effects: Effect) -> list[str]:
    if old is new:
        return []
    return [
        name
        for name, entry in TABLE.items()
        if entry.effect in effects and getattr(old, name) != getattr(new, name)
    ]


def for_saved_run(saved: Options, settings: Mapping[str, object]) -> Options:
    """A saved run's options under a caller's. The limits of an earlier call no longer hold."""
    stale = {name: default for name, default in _OF_ONE_CALL.items() if getattr(saved, name) != default}
    if not (stale or settings):
        return saved
    options = updated(saved, stale | dict(settings))
    refuse_reading_options(saved, options, "the run's model has been read; solve the file again to change it")
    return options


def refuse_reading_options(old: Options, new: Options, advice: str) -> None:
    changed = differences(old, new, Effect.READ)
    if changed:
        raise InputError(f"option {name} applies to a model file, and {advice}" for name in changed)
