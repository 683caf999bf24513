"""Sending a run's newest state to its mirror: when, whether it may be sent, and trying again."""

import random
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from recovery import reading
from recovery.errors import DamageError, MirrorError
from recovery.mirror.connection import BackgroundCall, MirrorConnection
from recovery.mirror.receipts import Receipts
from recovery.mirror.rules import Label, MirrorComparison, Relation, compare

# Packing, signing and sending a megabyte take some 5 ms, so this many bytes a second cost 1% of a core.
PACE = 2e6
# In seconds. Tests may shorten these.
SHORTEST_REST, FIRST_RETRY, LAST_RETRY = 1.0, 0.25, 15.0
_NICENESS = 10


class Offer(NamedTuple):
    label: Label
    file: Path
    sequence: int
    time: float


class Uploader:
    """Only the newest offer counts. Its task sets the public attributes, and other threads read them."""

    def __init__(self, connection: MirrorConnection, receipts: Receipts) -> None:
        self._connection, self._receipts = connection, receipts
        self.opened: Label | None = None  # the furthest state of the solve that the run was opened with
        self.newest: Offer | None = None
        self.sent: Offer | None = None
        self.sent_bytes = 0
        self.comparison = MirrorComparison()
        self.refusal = self.error = ""  # why it can never be written, and why the last try failed
        self.busy_since: float | None = None
        self._changed = threading.Condition()
        self._is_untried = self._is_urgent = False
        self._not_before = self._retry = self._failing_since = 0.0

    @property
    def is_current(self) -> bool:
        return self.sent is self.newest

    def offer(self, offer: Offer, is_paced: bool) -> None:
        with self._changed:
            if self.newest is None:
                BackgroundCall(self._run)
            if self.opened and offer.label.is_ahead_of(self.opened):
                self.opened = offer.label._replace(first_model=self.opened.first_model)
            self.newest, self._is_untried, self._is_urgent = offer, True, self._is_urgent or not is_paced
            self._changed.notify()
        self._connection.set_niceness(_NICENESS)

    def flush(self, patience: float) -> None:
        """Try the newest offer at once, and wait for it. A store that has worked has time to come back."""

        def is_over() -> bool:
            with self._changed:
                may_recover = self.error and self.sent and time.monotonic() - self._failing_since < patience
                return (
                    self.is_current
                    or bool(self.refusal)
                    or not (self._is_untried or self.busy_since or may_recover)
                )

        with self._changed:
            self._is_untried = self._is_urgent = True
            self._not_before = self._retry = 0.0
            self._changed.notify()
        self._connection.set_niceness(0)
        self._connection.wait(is_over, patience)

    def close(self) -> None:
        self._connection.close()
        with self._changed:
            self._changed.notify()

    def _run(self) -> None:
        while self._wait_until_due():
            try:
                self._upload()
                self.error, self._retry = "", 0.0
            except MirrorError as error:
                self.refusal = str(error)
                return
            except OSError as error:
                self._failing_since = self._failing_since if self.error else time.monotonic()
                self.error, self._retry = str(error), min(LAST_RETRY, max(FIRST_RETRY, 2 * self._retry))
                self._not_before = time.monotonic() + self._retry * random.uniform(0.5, 1)

    def _wait_until_due(self) -> bool:
        with self._changed:
            self.busy_since = None
            while not self._connection.is_closed and (delay := self._delay()) != 0:
                self._changed.wait(delay)
            self.busy_since, self._is_untried, self._is_urgent = time.monotonic(), False, False
            self._not_before = self.busy_since + SHORTEST_REST
            return not self._connection.is_closed

    def _delay(self) -> float | None:
        if self.is_current or not (self._is_untried or self.error):
            return None
        return 0 if self._is_urgent and not self.error else max(0, self._not_before - time.monotonic())

    def _upload(self) -> None:
        call = self._connection.call
        states, offer = call("list_states"), self.newest  # by now the run may have reused an earlier file
        assert offer is not None and self.opened is not None
        identity = reading.identity_of(offer.file.parent)
        rights = self._receipts.rights(identity, self.opened)
        self.comparison = compare(states, [self.opened, offer.label], rights)
        if self.comparison.relation is not Relation.REPLACEABLE:
            return
        try:
            name, sent = call("send_blocks", str(offer.file), offer.sequence, offer.label)
        except DamageError as damage:
            if self.newest is offer:
                raise OSError(f"the secure file {damage}") from None
            self._is_urgent = True  # not damage: the run has written since
            return
        # The receipt comes first, or after a kill the run would not know its own state.
        self._receipts.record(identity, [*filter(None, [name]), *self.comparison.names], offer.file)
        if name:
            call("commit", name)
        with suppress(OSError):  # a store may allow no deleting
            call("prune")
        self.sent_bytes, self.sent = self.sent_bytes + sent, offer
        self._not_before = time.monotonic() + max(SHORTEST_REST, sent / PACE)
