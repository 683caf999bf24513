"""The mirror as an observer: it fetches before the run is opened, and uploads after each write."""

from pathlib import Path

import recovery
from hybrid.base import interrupts
from hybrid.base.events import Event
from hybrid.base.trees import to_tree
from hybrid.engine.options import NUMERICAL, names_with
from hybrid.model.fingerprint import digest, fingerprint
from hybrid.model.model import Model
from hybrid.session.events import Events, Observer
from hybrid.session.region import Region
from hybrid.session.stored import is_sound
from hybrid.session.summary import storage_errors
from recovery.mirror.client import Mirror
from recovery.mirror.rules import Label
from specs import TABLE


class MirrorObserver(Observer):
    def __init__(self, url: str, folder: Path, patience: float) -> None:
        with storage_errors():
            self._mirror = Mirror(url, folder, patience, interrupts.stop_requested)
        self.url = self._mirror.url
        self._fingerprint: tuple[Model | None, str] = None, ""
        self._revision = 0

    def fetch(self, region: Region | None, is_new: bool, overwrite: bool) -> recovery.Snapshot | None:
        """A later state of this solve; or with no region, whatever run the mirror holds."""
        return self._mirror.fetch(
            None if region is None else self._label(region), is_new, overwrite, is_sound
        )

    def attach(self, events: Events, store: recovery.Store, saved: Region | None) -> None:
        self._events, self._store = events, store
        events.observers.append(self)
        if saved is not None:
            saved.warnings += tuple(_notices(self._mirror.poll(saved.revision, saved.summary.iterations)))
            self.written(saved, is_periodic=False)

    def observe(self, event: Event) -> None:
        if event["event"] == "begin":
            self._revision = event["revision"]
        elif event["event"] == "iteration":
            self._pass_on(self._mirror.poll(self._revision, event["iteration"]))

    def written(self, region: Region, is_periodic: bool) -> None:
        assert self._store.newest is not None
        # Whoever asks for a write every so many iterations wants them mirrored as soon as may be.
        is_paced = is_periodic and region.options.secure_every is None
        self._mirror.offer(self._label(region), *self._store.newest, is_paced)

    def settle(self, region: Region) -> list[str]:
        events = self._mirror.flush(region.revision, region.summary.iterations)
        self._pass_on(events)
        return _notices(events)

    def close(self) -> None:
        self._mirror.close()

    def _pass_on(self, events: list[Event]) -> None:
        for event in events:
            self._events.tell(**event)

    def _label(self, region: Region) -> Label:
        if self._fingerprint[0] is not region.model:
            self._fingerprint = region.model, fingerprint(region.model)
        model, options = self._fingerprint[1], vars(region.options)
        # Without the defaults, so that a release with one more option still knows the solve.
        names = sorted(set(names_with(*NUMERICAL)) - {"nearest"})
        chosen = {name: options[name] for name in names if options[name] != TABLE[name].default}
        solve = digest([model, chosen, to_tree(region.state.reference), region.revision])
        first = region.journal.head.first_model if region.revision else model
        progress = region.revision, region.is_finished, region.summary.iterations
        return Label(model, solve, *progress, first, sum(region.journal.head.undone.variants.values()))


def _notices(events: list[Event]) -> list[str]:
    return [event["text"] for event in events if event["event"] == "notice"]
