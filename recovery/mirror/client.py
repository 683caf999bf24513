"""A mirror as a run sees it: `fetch` first, then `offer` after each write, and `flush` at the end."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from recovery import reading
from recovery.errors import DamageError, MirrorError, UnreachableError
from recovery.mirror.addresses import INSIDE, Address
from recovery.mirror.connection import BackgroundCall, MirrorConnection
from recovery.mirror.receipts import Receipt, Receipts
from recovery.mirror.rules import Label, MirrorComparison, Relation, Rights, compare, generation_of
from recovery.mirror.uploader import Offer, Uploader
from recovery.reading import Snapshot

FETCHED_FILE = "secure.fetched"
# In seconds; tests may change them. A run that can begin without the store waits no longer for its answer.
FIRST_ANSWER = 3.0
EVENT_INTERVAL = 1.0
SLOW_UPLOAD = 60.0

Event = dict[str, Any]


class Mirror:
    """Raises `MirrorError` for what is refused. `is_interrupted` may end the waiting in `fetch`."""

    def __init__(
        self, url: str, folder: Path, patience: float, is_interrupted: Callable[[], bool] = lambda: False
    ) -> None:
        try:
            address = Address.of(url)
        except MirrorError as error:
            raise MirrorError(f"the mirror {error}") from None
        self.url = address.shown
        # This looks at no file, since a mount may hang.
        place, home = os.path.abspath(address.place), os.path.abspath(folder)  # noqa: PTH100
        if address.scheme == "file" and Path(place).is_relative_to(home):
            raise MirrorError(f"the mirror {self.url} {INSIDE}")
        self._folder, self._patience, self._is_interrupted = folder.absolute(), patience, is_interrupted
        self._connection, self._receipts = MirrorConnection(address, self._folder), Receipts(self.url)
        self._uploader = Uploader(self._connection, self._receipts)
        self._listing = self._start("list_states")
        self._first_receipt: Receipt | None = None  # recorded once the folder holds the run
        self._has_lock = self._has_told_growth = False
        self._notices: list[str] = []
        self._began = self._last_event = time.monotonic()
        self._last_reported: object = None
        self._trouble = ""

    def fetch(
        self, label: Label | None, is_new: bool, overwrite: bool, is_sound: Callable[[Snapshot], bool]
    ) -> Snapshot | None:
        """A state that is further on than the label, or without one any state, for the caller to install.

        Call it once, under the folder's lock. `is_new` says that the label's run is not the folder's. A store
        that does not answer is compared with the run when it does; without a label, `UnreachableError`.
        """
        self._has_lock, self._uploader.opened = True, label
        if reading.holds_run(self._folder):
            self._receipts.load(self._folder)
        if label and overwrite:
            self._first_receipt = self._receipts[self.url] = Receipt([], label.model, overwrite=True)
        identity = "" if is_new else reading.identity_of(self._folder)
        rights = self._receipts.rights(identity, label) if label else Rights()
        try:
            found, snapshot = self._search(label, rights, is_sound)
        except MirrorError as error:
            raise MirrorError(f"the mirror {self.url} {error}") from None
        except OSError as error:
            if label:
                return None
            if self._is_interrupted():
                raise KeyboardInterrupt from None
            start = f"{self._folder} holds no run, and the mirror {self.url}"
            raise UnreachableError(f"{start} cannot be read ({error}); try again when it can") from None
        self._conclude(found, is_new)
        return snapshot

    def offer(self, label: Label, file: Path, sequence: int, is_paced: bool) -> None:
        """That write of a secure file holds the label's state. This never waits for the store."""
        receipt, self._first_receipt = self._first_receipt, None
        if receipt is not None:
            with suppress(OSError):  # the upload will meet it again
                self._receipts.record(reading.identity_of(self._folder), receipt.indexes, file, receipt.model)
                (self._folder / FETCHED_FILE).unlink()
        self._uploader.offer(Offer(label, file, sequence, time.monotonic()), is_paced)

    def poll(self, revision: int, iteration: int) -> list[Event]:
        """The notices that are due and, if either side has moved, how far the mirror is behind."""
        uploader, now, events = self._uploader, time.monotonic(), []
        # Two states are kept, and a kill or two may have left another.
        if len(uploader.comparison.names) > 4 and not self._has_told_growth:
            self._has_told_growth = True
            self._notices.append(
                f"the mirror {self.url} does not let old states be deleted, so it grows with each new one"
            )
        reported = uploader.newest, uploader.sent, uploader.error
        if uploader.newest and now - self._last_event >= EVENT_INTERVAL and reported != self._last_reported:
            self._last_event, self._last_reported = now, reported
            events.append(lag := self._lag(revision, iteration))
            trouble = lag["trouble"] or "is slow" * (now - (uploader.busy_since or now) >= SLOW_UPLOAD)
            if trouble and not self._trouble:
                self._notices.append(f"{self._behind(trouble, lag)}; the solve goes on")
            elif self._trouble and not trouble:
                self._notices.append(f"the mirror {self.url} is being written again")
            self._trouble = trouble
        notices, self._notices = self._notices, []
        return events + [{"event": "notice", "text": text} for text in notices]

    def flush(self, revision: int, iteration: int) -> list[Event]:
        """Wait for the last offer, as long as the store makes progress. A notice says that it is behind."""
        if self._uploader.newest is None:
            return []
        self._uploader.flush(self._patience)
        lag = self._lag(revision, iteration)
        if self._uploader.is_current:
            return [lag]
        text = self._behind(lag["trouble"] or f"has not answered for {self._patience:g} s", lag)
        if self._uploader.comparison.relation is Relation.REPLACEABLE:
            text += f"; the run is secured here, and `hybrid resume {self._folder} --mirror URL` sends it"
        return [lag, {"event": "notice", "text": text}]

    def close(self) -> None:
        """Call it before the folder's lock is given up."""
        self._uploader.close()
        if self._has_lock:
            self._has_lock = False
            with suppress(OSError):
                (self._folder / FETCHED_FILE).unlink()

    def _search(
        self, label: Label | None, rights: Rights, is_sound: Callable[[Snapshot], bool]
    ) -> tuple[MirrorComparison, Snapshot | None]:
        """Download the states that are ahead, the newest first, until one is sound."""
        path, early = self._folder / FETCHED_FILE, self._listing.future
        task = self._start("list_states") if early.done() and early.exception() else self._listing
        states = self._result(task, min(self._patience, FIRST_ANSWER) if label else self._patience)
        while (found := compare(states, [label] if label else [], rights)).relation is Relation.AHEAD:
            self._result(self._start("download", found.name, str(path)), self._patience)
            with suppress(DamageError):
                if is_sound(snapshot := reading.load(path, None)[0]):
                    return found, snapshot
            states = self._result(self._start("reject", found.name), self._patience)
        return found, None

    def _conclude(self, found: MirrorComparison, is_new: bool) -> None:
        if found.relation > Relation.AHEAD:
            advice = ", give --overwrite" * (is_new and found.relation is Relation.OTHER_SOLVE)
            raise MirrorError(
                f"the mirror {self.url} {found.describe()}; choose another URL{advice}, or go on with "
                "that run: hybrid resume NEW_FOLDER --mirror URL"
            )
        if damage := found.damaged and f"its state at {found.damaged.place} is damaged":
            self._notices.append(f"the mirror {self.url}: {damage}, and was passed over")
        if found.relation is Relation.AHEAD and found.label:
            # Another state of its generation is a rival's, which its writer never saw.
            others = [name for name in found.names if generation_of(name) != generation_of(found.name)]
            self._first_receipt, self._uploader.opened = Receipt([found.name, *others]), found.label
            self._notices.append(f"fetched {found.label.place} from the mirror {self.url}")
        elif self._uploader.opened is None:
            lack = "holds none either; check both names"
            lack = f"has no whole state ({damage}); solve the model again" if damage else lack
            raise MirrorError(f"{self._folder} holds no run, and the mirror {self.url} {lack}")
        self._uploader.comparison = found._replace(relation=Relation.REPLACEABLE)

    def _start(self, method: str, *arguments: Any) -> BackgroundCall:
        return BackgroundCall(lambda: self._connection.call(method, *arguments))

    def _result(self, task: BackgroundCall, patience: float) -> Any:
        self._connection.wait(lambda: task.future.done() or self._is_interrupted(), patience)
        if not task.future.done():
            raise TimeoutError(f"no answer for {patience:g} s")
        return task.future.result()

    def _lag(self, revision: int, iteration: int) -> Event:
        sent, found = self._uploader.sent, self._uploader.comparison
        held = sent.label if sent else found.label if found.relation <= Relation.AHEAD else None
        behind = max(0, iteration - (held.iteration if held and held.revision == revision else 0))
        seconds = time.monotonic() - (sent.time if sent else self._began)
        return {
            "event": "mirror",
            "url": self.url,
            "revision": held and held.revision,
            "iteration": held and held.iteration,
            "iterations_behind": behind,
            "seconds_behind": 0.0 if self._uploader.is_current and not behind else seconds,
            "bytes": self._uploader.sent_bytes,
            "trouble": self._present_trouble(),
        }

    def _present_trouble(self) -> str | None:
        uploader = self._uploader
        if uploader.refusal or uploader.error:
            return uploader.refusal or f"cannot be written ({uploader.error})"
        if uploader.comparison.relation is not Relation.REPLACEABLE:
            return f"{uploader.comparison.describe()}, which is left as it is"
        return (
            f"has not answered for {self._patience:g} s"
            if self._connection.is_silent(self._patience)
            else None
        )

    def _behind(self, trouble: str, lag: Event) -> str:
        text = f"the mirror {self.url} {trouble}"
        if self._uploader.comparison.relation is not Relation.REPLACEABLE:
            return text
        return (
            f"{text}, and is {lag['iterations_behind']} iterations and {lag['seconds_behind']:.0f} s behind"
        )
