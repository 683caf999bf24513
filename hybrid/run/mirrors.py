"""A run's mirror, as the run sees it: when it is fetched, refused and waited for, and what the log says."""

import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import xxhash

import recovery
from hybrid.base import interrupts
from hybrid.base.arrays import InconsistentError
from hybrid.base.errors import InputError, StorageError
from hybrid.region.region import Region
from hybrid.region.sections import REQUIRED_SECTIONS, region_of, sections_of
from hybrid.region.summary import storage_errors
from hybrid.run.events import Events
from hybrid.run.securer import OvertakenError
from hybrid.solving.settings import NUMERICAL
from recovery import codec
from recovery.errors import MirrorError
from recovery.mirror import FETCHED_FILE
from recovery.mirror.addresses import INSIDE, Address
from recovery.mirror.labels import Label, Standing
from recovery.mirror.links import Link
from recovery.mirror.messages import Haste, Report
from recovery.mirror.receipts import Receipt, inherited, note_receipt, receipts, write_receipts
from specs import TABLE

# In seconds. A run that can begin without the store waits no longer than this for its first answer.
FIRST_LOOK = 3.0
TELLING_INTERVAL = 1.0
LONG_LAG = 60.0  # an upload that takes longer is worth a notice

_DECIDING = [name for name, entry in TABLE.items() if entry.effect in NUMERICAL and name != "nearest"]


class Mirror:
    """`meet` comes first; then `offer` after each write, `watch` between steps, and `flush` at the end."""

    def __init__(self, link: Link, folder: Path, patience: float) -> None:
        self.url = link.address.shown
        self._link, self._folder, self._patience = link, folder.absolute(), patience
        self._model: tuple[Any, str] = None, ""  # a tree and its digest
        self._began = self._last_told = time.monotonic()
        self._told: object = None
        self._trouble, self._has_told_growth = "", False
        self._notices: list[str] = []
        self._taken_by = 0  # the order that told the courier of a state's installation
        self._fetched: dict[str, Any] = {}  # the sections of a state that is fit to be installed
        self._receipts: dict[str, Receipt] | None = None  # of a new run, until it has the folder

    def meet_new(self, region: Region, is_replacing: bool, overwrite: bool) -> bool:
        """As `meet`, for a run that is not yet in the folder. `settle` follows if it gets there."""
        model = self._label(sections_of(region)).model
        self._receipts = inherited(receipts(self._folder), model) if is_replacing else {}
        if overwrite:
            self._receipts[self.url] = Receipt([], model, overwrite=True)
        return self.meet(region)

    def settle(self) -> None:
        """The new run keeps its leave to replace the mirror's, however long the store is down."""
        write_receipts(self._folder, self._receipts or {})

    def meet(self, region: Region | None) -> bool:
        """Whether the mirror holds more of the region's solve; or, with no region, any run at all.

        Another's mirror is refused. A store that does not answer in time is judged when it does.
        """
        if self._taken_by:
            return False
        is_new = self._receipts is not None
        noted = receipts(self._folder) if self._receipts is None else self._receipts
        # An index has the same name however its mirror's URL is spelt.
        valid = [receipt for url, receipt in noted.items() if url == self.url or not receipt.overwrite]
        number = self._link.give(
            folder=str(self._folder),
            opened=None if region is None else self._label(sections_of(region)),
            receipts=[] if region is None else valid,
            sections=list(REQUIRED_SECTIONS),
        )
        report = self._link.wait(
            lambda report: report.done >= number or interrupts.stop_requested(),
            self._patience if region is None else min(self._patience, FIRST_LOOK),
        )
        if report.refusal:
            raise InputError(f"the mirror {self.url} {report.refusal}")
        if report.standing in (Standing.OTHER_MODEL, Standing.OTHER_SOLVE):
            advice = ", give --overwrite" * (is_new and report.standing is Standing.OTHER_SOLVE)
            raise InputError(
                f"the mirror {self.url} {_occupant(report)}; choose another URL{advice}, or go on with "
                "that run: hybrid resume NEW_FOLDER --mirror URL"
            )
        if region is None and report.standing is not Standing.AHEAD:
            raise self._nothing_to_take(report)
        return report.standing is Standing.AHEAD

    def take(self, store: recovery.Store) -> bool:
        """Put the mirror's newest whole state into the folder. False if that cannot be done yet."""
        tried = {""}
        while (report := self._fetch()).fetched not in tried:
            if self._has_fetched_run(report):
                self.install(store)
                return True
            tried.add(report.fetched)
        if self._link.order.opened is None:
            raise self._nothing_to_take(report)
        return False

    def _fetch(self) -> Report:
        number = self._link.give(fetch=True)
        return self._link.wait(
            lambda report: report.done >= number or interrupts.stop_requested(), self._patience
        )

    def _has_fetched_run(self, report: Report) -> bool:
        """A state whose parts do not fit is rejected, so that the courier turns to the one before."""
        rejected = self._link.order.rejected
        if not report.fetched or report.fetched in rejected:
            return False
        with storage_errors():
            snapshot = recovery.read(self._folder / FETCHED_FILE)
        try:
            region_of(snapshot, self._folder)
        except InconsistentError:
            self._link.give(rejected=[*rejected, report.fetched])
            return False
        self._fetched, self._identity = snapshot.sections, snapshot.identity
        return True

    def install(self, store: recovery.Store) -> None:
        """What was fetched becomes both secure files."""
        report, sections, self._fetched = self._link.report, self._fetched, {}
        assert report.held is not None
        with storage_errors():
            store.begin_run(self._identity)
            for _ in range(2):
                store.write(sections)
            note_receipt(self._folder, self.url, report.indexes)
            (self._folder / FETCHED_FILE).unlink()
        self._taken_by = self._link.give(
            opened=report.held, now=None, file=None, receipts=[Receipt(report.indexes)], fetch=False
        )
        self._notices.append(f"fetched {report.held.place} from the mirror {self.url}")

    def begin(self, store: recovery.Store, region: Region, may_catch_up: bool) -> None:
        """With `may_catch_up`, a mirror that turns out to be ahead is fetched beside the solve."""
        self._link.give_way()
        self._link.amend(fetch=may_catch_up and not self._taken_by)
        if damage := self._link.report.damage:
            region.warnings.append(f"the mirror {self.url}: {damage}, and was passed over")
        region.warnings, self._notices = [*region.warnings, *self._notices], []
        # The URL may hold credentials, and what is derived from this run has no mirror.
        region.options = replace(region.options, mirror=None)
        if region.is_secured:
            assert store.newest is not None
            self.offer(sections_of(region), *store.newest)

    def offer(self, sections: Mapping[str, Any], file: Path, sequence: int, is_paced: bool = False) -> None:
        """That write of a secure file holds these sections. This never waits."""
        self._give(sections, file, sequence, Haste.PACED if is_paced else Haste.PROMPT)

    def offer_last(self, sections: Mapping[str, Any], file: Path, sequence: int) -> None:
        self._link.amend(fetch=False)
        self._give(sections, file, sequence, Haste.FLUSH)

    def _give(self, sections: Mapping[str, Any], file: Path, sequence: int, haste: Haste) -> None:
        label = self._label(sections)
        self._link.give(now=label, file=str(file), sequence=sequence, haste=haste, time=time.monotonic())

    def _has_overtaken(self, region: Region) -> bool:
        """Whether a state that was fetched beside the solve is still worth installing."""
        report, now = self._link.report, self._link.order.now
        if self._taken_by or not (report.fetched and report.held and now):
            return False
        is_ahead = report.held.is_ahead_of(now._replace(iteration=region.summary.iterations))
        return is_ahead and self._has_fetched_run(report)

    def watch(self, region: Region, events: Events) -> None:
        """Log how far behind the mirror is, when either side has moved; and tell of a new trouble."""
        if self._has_overtaken(region):
            raise OvertakenError
        now, report = time.monotonic(), self._link.report
        state = self._link.order.time, report.sent_time, report.error
        if now - self._last_told < TELLING_INTERVAL or state == self._told:
            return
        self._last_told, self._told = now, state
        self._tell_lag(region, events)
        trouble = self._trouble_in(report)
        if not trouble and report.is_busy and now - self._link.busy_since >= LONG_LAG:
            trouble = "is slow"
        if trouble and not self._trouble:
            events.tell("notice", text=f"{self._behind(region, trouble)}; the solve goes on")
        elif self._trouble and not trouble:
            events.tell("notice", text=f"the mirror {self.url} is being written again")
        self._trouble = trouble

    def flush(self, region: Region, events: Events) -> str | None:
        """Wait for the last offer, for as long as the store makes progress. Returns a notice if it failed."""
        link = self._link
        if link.order.file is None:
            return None
        is_failed = link.report.done == link.order.number and link.report.error
        if not self._is_current() and (link.order.haste is not Haste.FLUSH or is_failed):
            link.give(haste=Haste.FLUSH, fetch=False)
        report = link.wait(self._is_flushed, self._patience)
        self._tell_lag(region, events)
        if self._is_current():
            return None
        trouble = self._trouble_in(report)
        notice = self._behind(region, trouble or f"has not answered for {self._patience:g} s")
        if not self._is_anothers(report):
            notice += f"; the run is secured here, and `hybrid resume {region.path} --mirror URL` sends it"
        events.tell("notice", text=notice)
        return notice

    def close(self) -> None:
        if not self._link.is_closed:
            self._link.close()
            if self._link.report.judged:
                with suppress(OSError):
                    (self._folder / FETCHED_FILE).unlink()

    def _is_anothers(self, report: Report) -> bool:
        return report.standing not in (None, Standing.FREE) and report.judged >= self._taken_by

    def _is_current(self) -> bool:
        return self._link.report.sent_time == self._link.order.time

    def _is_flushed(self, report: Report) -> bool:
        """A store that has worked is given time to come back."""
        link = self._link
        if report.done < link.order.number:
            return False
        if link.failing_since is None or report.sent_time is None:
            return True
        return time.monotonic() - link.failing_since >= self._patience

    def _lag(self, region: Region) -> dict[str, Any]:
        report, summary = self._link.report, region.summary
        is_own = report.sent_time is not None or report.standing in (Standing.FREE, Standing.AHEAD)
        held = report.held if is_own else None
        is_level = self._is_current() and held is not None and held.iteration == summary.iterations
        same_revision = held is not None and held.revision == summary.revision
        return {
            "revision": held and held.revision,
            "iteration": held and held.iteration,
            "iterations_behind": summary.iterations - (held.iteration if held and same_revision else 0),
            "seconds_behind": 0.0 if is_level else time.monotonic() - (report.sent_time or self._began),
        }

    def _tell_lag(self, region: Region, events: Events) -> None:
        report = self._link.report
        trouble = self._trouble_in(report) or None
        events.tell("mirror", url=self.url, **self._lag(region), bytes=report.sent_bytes, trouble=trouble)
        if report.is_growing and not self._has_told_growth:
            self._has_told_growth = True
            text = f"the mirror {self.url} does not let old states be deleted, so it grows with each new one"
            events.tell("notice", text=text)

    def _behind(self, region: Region, trouble: str) -> str:
        if self._is_anothers(self._link.report):
            return f"the mirror {self.url} {trouble}"
        lag = self._lag(region)
        return (
            f"the mirror {self.url} {trouble}, and is {lag['iterations_behind']} iterations and "
            f"{lag['seconds_behind']:.0f} s behind"
        )

    def _trouble_in(self, report: Report) -> str:
        if report.refusal or report.error:
            return report.refusal or f"cannot be written ({report.error})"
        if self._is_anothers(report):
            return f"{_occupant(report)}, which is left as it is"
        is_silent = report.is_busy and time.monotonic() - self._link.heard >= self._patience
        return f"has not answered for {self._patience:g} s" * is_silent

    def _nothing_to_take(self, report: Report) -> BaseException:
        if interrupts.stop_requested():
            return KeyboardInterrupt()
        start = f"{self._folder} holds no run, and the mirror {self.url}"
        if report.standing is Standing.FREE and not report.error:
            if report.damage:
                return InputError(f"{start} has no whole state ({report.damage}); solve the model again")
            return InputError(f"{start} holds none either; check both names")
        cause = report.refusal or report.error or f"no answer for {self._patience:g} s"
        return StorageError(f"{start} cannot be read ({cause}); try again when it can")

    def _label(self, sections: Mapping[str, Any]) -> Label:
        """What makes two solves the same is as in `folders.is_same_solve`."""
        if self._model[0] is not sections["model"]:
            self._model = sections["model"], _model_digest(sections)
        options, summary, digest = sections["options"], sections["summary"], self._model[1]
        # Without the defaults, so that a release with one more option still knows the solve.
        chosen = {name: options[name] for name in sorted(_DECIDING) if options[name] != TABLE[name].default}
        solve = _digest([digest, chosen, sections["start"]["reference"], summary["revision"]])
        is_finished = sections["findings"]["answer"] is not None
        return Label(digest, solve, summary["revision"], is_finished, summary["iterations"])


@contextmanager
def opened(url: str, folder: Path, patience: float, link: Link | None) -> Iterator[Mirror]:
    """`link` is one that was started ahead."""
    address = _address(url, folder)
    mirror = Mirror(link or Link(address), folder, patience)
    try:
        yield mirror
    finally:
        mirror.close()


def hand_down_receipts(folder: Path, region: Region) -> None:
    """To a new run that replaces the folder's in a call without a mirror."""
    write_receipts(folder, inherited(receipts(folder), _model_digest(sections_of(region))))


def _address(url: str, folder: Path) -> Address:
    """This looks at no file, since a mount may hang."""
    try:
        address = Address.of(url)
    except MirrorError as error:
        raise InputError(f"the mirror {error}") from None
    place, home = os.path.abspath(address.place), os.path.abspath(folder)  # noqa: PTH100
    if address.scheme == "file" and Path(place).is_relative_to(home):
        raise InputError(f"the mirror {address.shown} {INSIDE}")
    return address


def _occupant(report: Report) -> str:
    held = report.held
    assert held is not None
    if report.standing is Standing.AHEAD:
        return f"holds this solve at {held.place}"
    if report.standing is Standing.OTHER_SOLVE:
        return f"holds this model under other options or in another revision, at {held.place}"
    return f"holds {'an edited run, or one' if held.revision else 'a run'} of another model"


def _model_digest(sections: Mapping[str, Any]) -> str:
    model = sections["model"]["model"]
    return _digest(model | {"details": model["details"] | {"notices": [], "infinity": 0.0}})


def _digest(tree: Any) -> str:
    hasher = xxhash.xxh3_128()
    for piece in codec.encode(tree).pieces:
        hasher.update(piece)
    return hasher.hexdigest()
