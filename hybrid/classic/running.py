"""Doing what a specification says: a cold run or a recovery run, and then its outputs."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import modify
from hybrid.base.errors import InputError
from hybrid.classic.files import check_files
from hybrid.classic.outputs import Outputs, Performed
from hybrid.formats import read_model
from hybrid.formats.streams.files import label_of
from hybrid.formats.streams.text import read_text
from hybrid.model.editing import Edited, edited, parsed
from hybrid.model.model import Model
from hybrid.session import reading, session
from hybrid.session.driver import Callback
from hybrid.session.given_points import with_integers_fixed
from hybrid.session.request import Request
from hybrid.session.session import Call, Session
from hybrid.session.settings import chosen, for_saved_run, updated
from modify.edits import Edit, Name, Objective
from modify.script import LocatedEdit
from specs import Effect, Options, Specification
from specs.options import lookup


def perform(
    specification: Specification,
    settings: Mapping[str, object],
    overwrite: bool = False,
    callback: Callback | None = None,
) -> Performed:
    """Carry out a specification from `read_specification`. The caller's `settings` outrank its own."""
    check_files(specification)
    files, outputs = specification.files, Outputs(specification)
    call = Call(Path(files["run"]), overwrite, callback)
    settings = {**specification.settings, **settings}
    on_screen = chosen(settings).verbose and specification.settings.get("verbose") is not False
    settings["verbose"] = on_screen or "log" in files
    action = _compromise if "criteria" in files else _recover if "recovery" in files else _start_cold
    with outputs.logging(on_screen):
        performed = action(specification, settings, call)
    return replace(performed, notices=(*performed.notices, *outputs.finish(performed)))


def _start_cold(specification: Specification, settings: dict[str, Any], call: Call) -> Performed:
    options = chosen({**specification.defaults, **settings})
    model = read_model(specification.files["model"], options)
    model = with_integers_fixed(model, specification.files.get("fix_integers"), options)
    model, change = _with_edits(specification, model, options)
    notices = [*model.details.notices, *(change.warnings if change else ())]
    if specification.default_sense and options.sense is None and not model.details.sense_stated:
        options = replace(options, sense=specification.default_sense)
        notices.append("no sense is stated, so the HYBRID dialect maximises; to minimise, add MINIMIZE")
    model = replace(model, details=replace(model.details, notices=tuple(notices)))
    options = updated(options, _with_dense_column(specification, settings, model))
    outcome = session.solve(model, options, call, specification.files.get("start"))
    return Performed(
        outcome, outcome.region.model, change.changes if change else None, change.echo if change else ()
    )


def _compromise(specification: Specification, settings: dict[str, Any], call: Call) -> Performed:
    from hybrid.analysis import criteria, sources

    files = specification.files
    if role := next((role for role in ("start", "fix_integers") if role in files), None):
        raise InputError(f"{specification.path}: a multi-criteria run takes no {role}; leave one of them out")
    notices = (
        ["the stated sense has no effect: each criterion has its own"] if settings.pop("sense", None) else []
    )
    if "model" in files:
        settings = {**specification.defaults, **settings}
    source = files.get("recovery") or files["model"]
    model, options, saved = sources.opened(source, settings)
    model, change = _with_edits(specification, model, options)
    solving = {name: value for name, value in settings.items() if lookup(name).effect is not Effect.READ}
    found, outcome = criteria.perform(
        source if saved and not change else model, files["criteria"], solving, call
    )
    if change is None:
        return Performed(outcome, model, notices=tuple(notices), compromise=found)
    return Performed(outcome, model, change.changes, change.echo, (*notices, *change.warnings), found)


def _recover(specification: Specification, settings: dict[str, Any], call: Call) -> Performed:
    source, folder = Path(specification.files["recovery"]), Path(specification.files["run"])
    saved = reading.read_region(source)
    # These name what the model file held. To repeat a choice is harmless, and another objective is an edit.
    objective = settings.pop("objective", None)
    for name in "rhs_set", "bounds_set":
        if settings.get(name) == getattr(saved.model.details, name):
            del settings[name]
    options = for_saved_run(saved.options, settings)
    if script := _script(specification, saved.model, options, objective):
        del saved
        outcome = session.modify(source, Request(script, script.source), settings, call)
        return Performed(outcome, outcome.region.model, outcome.changes)
    if source.resolve() != folder.resolve():
        with Session.begin(
            saved, call
        ) as copy:  # unless the folder holds this very solve, perhaps further on
            copy.secure()
    del saved
    outcome = session.resume(folder, settings, replace(call, folder=None))
    return Performed(outcome, outcome.region.model)


def _with_edits(specification: Specification, model: Model, options: Options) -> tuple[Model, Edited | None]:
    if script := _script(specification, model, options):
        change = edited(model, script, max_errors=options.max_errors)
        return change.model, change
    return model, None


def _script(
    specification: Specification, model: Model, options: Options, objective: str | None = None
) -> modify.Script | None:
    """The edit file's cards, after the edits that statements amount to."""
    stated: list[Edit] = []
    if specification.name not in (None, model.name):
        stated.append(Name(str(specification.name)))
    if objective not in (None, model.objective_name):
        stated.append(Objective(row=objective))
    if stated:
        # Tried alone first, so that a fault is laid at the specification and not at the edit file.
        try:
            edited(model, stated)
        except InputError as error:
            raise InputError(
                f"{specification.path}: {fault.partition(': ')[2]}" for fault in error.messages
            ) from None
    if "edits" not in specification.files:
        return modify.Script.of(stated, str(specification.path)) if stated else None
    place = specification.files["edits"]
    notices: list[str] = []
    script = parsed(model, read_text(place, options, notices), label_of(place), options.max_errors)
    script.warnings[:0] = notices
    script.blocks[:0] = map(LocatedEdit, stated)
    return script


def _with_dense_column(
    specification: Specification, settings: dict[str, Any], model: Model
) -> dict[str, int]:
    if specification.dense_share is None or "dense_column" in settings:
        return {}
    return {"dense_column": max(1, math.ceil(specification.dense_share * model.A.shape[0]))}
