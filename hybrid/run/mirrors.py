"""A run's mirror in terms of regions and their sections."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import recovery
from hybrid.base.arrays import InconsistentError
from hybrid.base.errors import InputError
from hybrid.base.trees import from_tree
from hybrid.model.fingerprint import digest, fingerprint
from hybrid.model.model import Model
from hybrid.region.region import Region
from hybrid.region.sections import region_of, sections_of
from hybrid.region.summary import storage_errors
from hybrid.run import revisions
from hybrid.run.events import Events
from hybrid.solving.settings import NUMERICAL
from recovery.mirror import client
from recovery.mirror.rules import Label
from specs import TABLE

_DECIDING = [name for name, entry in TABLE.items() if entry.effect in NUMERICAL and name != "nearest"]


class Mirror:
    def __init__(self, mirror: client.Mirror) -> None:
        self._mirror, self.url, self.close = mirror, mirror.url, mirror.close
        self._model: tuple[Any, str] = None, ""  # a tree and its fingerprint

    def fetch(self, region: Region | None, is_new: bool, overwrite: bool = False) -> recovery.Snapshot | None:
        label = None if region is None else self._label(sections_of(region))
        if label and region and len(region.journal) == label.revision:
            label = label._replace(first_model=fingerprint(revisions.earlier(region, 0).model))
        with storage_errors():
            return self._mirror.fetch(label, is_new, overwrite, _is_sound)

    def begin(self, store: recovery.Store, region: Region) -> None:
        events = self._mirror.poll(region.summary.revision, region.summary.iterations)
        region.warnings = [*region.warnings, *(event["text"] for event in events if "text" in event)]
        # The URL may hold credentials, and what is derived from this run has no mirror.
        region.options = replace(region.options, mirror=None)
        if region.is_secured and store.newest is not None:
            self.offer(sections_of(region), *store.newest)

    def offer(self, sections: Mapping[str, Any], file: Path, sequence: int, is_paced: bool = False) -> None:
        self._mirror.offer(self._label(sections), file, sequence, is_paced)

    def watch(self, region: Region, events: Events) -> None:
        for event in self._mirror.poll(region.summary.revision, region.summary.iterations):
            events.tell(event.pop("event"), **event)

    def flush(self, region: Region, events: Events) -> str | None:
        told = self._mirror.flush(region.summary.revision, region.summary.iterations)
        for event in told:
            events.tell(event.pop("event"), **event)
        return told[-1].get("text") if told else None

    def _label(self, sections: Mapping[str, Any]) -> Label:
        if self._model[0] is not sections["model"]:
            self._model = sections["model"], fingerprint(from_tree(Model, sections["model"]["model"]))
        options, summary, model = sections["options"], sections["summary"], self._model[1]
        # Without the defaults, so that a release with one more option still knows the solve.
        chosen = {name: options[name] for name in sorted(_DECIDING) if options[name] != TABLE[name].default}
        solve = digest([model, chosen, sections["start"]["reference"], summary["revision"]])
        is_finished = sections["findings"]["answer"] is not None
        return Label(model, solve, summary["revision"], is_finished, summary["iterations"])


def _is_sound(snapshot: recovery.Snapshot) -> bool:
    try:
        region_of(snapshot, snapshot.path.parent)
    except (InconsistentError, InputError):
        return False
    return True
