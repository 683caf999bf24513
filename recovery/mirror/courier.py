"""The loop that talks to the store, so that a run never has to.

As a process it takes the URL and then orders as JSON lines on standard input, and reports on standard
output. It ends the moment its input closes, so it cannot outlive its run.
"""

import gc
import json
import os
import random
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from recovery.errors import CorruptError, DamageError, MirrorError, VersionError
from recovery.mirror import FETCHED_FILE
from recovery.mirror.addresses import Address
from recovery.mirror.buckets import Bucket
from recovery.mirror.indexes import generation_of
from recovery.mirror.labels import Standing
from recovery.mirror.messages import Haste, Order, Report
from recovery.mirror.receipts import Receipt, note_receipt
from recovery.mirror.replicas import Replica
from recovery.mirror.verdicts import Verdict, verdict_on

# Packing, signing and sending a megabyte take some 5 ms, so this many bytes a second cost 1% of a core.
PACE = 2e6
SHORTEST_REST = 1.0  # seconds
_FIRST_RETRY, _LAST_RETRY = 0.25, 15.0


class _DroppedError(Exception):
    """The order in hand no longer matters."""


class Courier:
    def __init__(self, address: Address, listener: Callable[[Report], None]) -> None:
        self._address, self._listener = address, listener
        self._changed = threading.Condition()
        self._order: Order | None = None
        self._in_hand = Order()
        self._prompt = 0  # the last order that was not to be paced
        self._is_closed = self._is_committing = False
        self._is_owner = False  # the last attempt left its own state as the newest
        self._report = Report()
        self._own: list[str] = []  # the mirror's indexes when it last sent a state
        self._rested = self._retry = self._retry_after = 0.0

    def take(self, order: Order) -> None:
        with self._changed:
            self._order = order
            if order.haste != Haste.PACED:
                self._prompt = order.number
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()

    def run(self) -> None:
        try:
            replica = Replica(bucket := Bucket(self._address, self._answered))
            self._tell(is_ready=True)
            with suppress(Exception):  # connects while the run reads its model; an order will meet any error
                replica.survey()
            while order := self._next_order():
                if not self._report.judged:
                    bucket.refuse_inside(order.folder)
                self._attempt(replica, order)
        except Exception as error:
            self._tell(refusal=self._address.scrubbed(str(error)))

    def _next_order(self) -> Order | None:
        if self._delay() != 0:
            self._tell(is_busy=False)
        with self._changed:
            while not self._is_closed and (delay := self._delay()) != 0:
                self._changed.wait(delay)
            return None if self._is_closed else self._order

    def _delay(self) -> float | None:
        """Until there is something to do."""
        order = self._order
        if order is None or (order is self._in_hand and not self._report.error):
            return None
        if order is not self._in_hand and (order.haste == Haste.FLUSH or order.file is None):
            self._retry = 0.0
            return 0
        if self._report.error:
            return max(0, self._retry_after - time.monotonic())
        return 0 if self._prompt > self._in_hand.number else max(0, self._rested - time.monotonic())

    def _attempt(self, replica: Replica, order: Order) -> None:
        self._in_hand = order
        self._tell(is_busy=True)
        try:
            order = self._surveyed(replica, order)
            self._carry_out(replica, order)
        except _DroppedError:
            return
        except (MirrorError, VersionError):
            raise
        except Exception as error:  # each store's library has errors of its own
            self._retry = min(_LAST_RETRY, max(_FIRST_RETRY, 2 * self._retry))
            self._retry_after = time.monotonic() + self._retry * random.uniform(0.5, 1)
            self._tell(done=order.number, error=self._cause(error))
        else:
            self._retry = 0.0
            self._tell(done=order.number, error="")

    def _surveyed(self, replica: Replica, order: Order) -> Order:
        """The newest order once the store has answered, since by then the run may have reused the file."""
        self._rested = time.monotonic() + SHORTEST_REST
        # The look that `run` took serves the first order. An owner needs none: a commit looks twice.
        is_first = order.file is None and not self._report.judged and replica.is_surveyed
        if not (is_first or self._is_owner):
            replica.survey()
        self._in_hand, self._is_owner = self._order or order, False
        return self._in_hand

    def _carry_out(self, replica: Replica, order: Order) -> None:
        replica.reject(order.rejected)
        if self._report.fetched in order.rejected:
            self._tell(fetched="")
        verdict = self._judge(replica, order)
        while verdict.standing is Standing.AHEAD and order.fetch and not self._report.fetched:
            if not self._fetch(replica, order, verdict.deciding):
                verdict = self._judge(replica, order)
        if verdict.standing is Standing.FREE and order.file is not None:
            self._send(replica, order)

    def _judge(self, replica: Replica, order: Order) -> Verdict:
        # Leave to replace another run ends with the first state that is sent.
        receipts = [receipt for receipt in order.receipts if not (receipt.model and self._own)]
        verdict = verdict_on(replica, order, [*receipts, Receipt(self._own)])
        held = replica.indexes[verdict.deciding].label if verdict.deciding else None
        damage = verdict.damage or self._report.damage
        self._tell(judged=order.number, standing=verdict.standing, held=held, damage=damage)
        return verdict

    def _fetch(self, replica: Replica, order: Order, name: str) -> bool:
        if not replica.fetch(name, Path(order.folder, FETCHED_FILE), order.sections):
            return False
        # Another of its generation is a rival's, which its writer never saw.
        others = [other for other in replica.indexes if generation_of(other) != generation_of(name)]
        self._tell(fetched=name, indexes=[name, *others])
        return True

    def _send(self, replica: Replica, order: Order) -> None:
        assert order.file is not None and order.now is not None
        earlier = next(iter(replica.whole().values()), None)
        replica.limit_access(_permissions(Path(order.file)))
        try:
            index, sent = replica.send_blocks(Path(order.file), order.sequence, order.now)
        except (DamageError, CorruptError) as error:
            if self._order is not order:
                raise _DroppedError from None  # not damage: the run has written since
            raise OSError(f"the secure file {error}") from None
        self._is_committing = True
        try:
            if earlier and index[:2] == earlier[:2] and replica.whole() == replica.indexes:
                self._claim(list(replica.indexes))
            else:
                replica.commit(index, lambda name: self._claim([name, *replica.indexes]))
            total = self._report.sent_bytes + sent
            self._tell(held=order.now, sent_time=order.time, sent_bytes=total, is_growing=replica.is_growing)
            with suppress(Exception):  # a store may allow no deleting
                replica.tidy()
                self._is_owner = True
        finally:
            self._is_committing = False
        self._rested = time.monotonic() + max(SHORTEST_REST, sent / PACE * (order.haste == Haste.PACED))

    def _claim(self, indexes: list[str]) -> None:
        self._own = indexes
        note_receipt(Path(self._in_hand.folder), self._address.shown, self._own)

    def _answered(self) -> None:
        order = self._order
        is_outdated = order is not None and order is not self._in_hand and order.haste == Haste.FLUSH
        if self._is_closed or (is_outdated and not self._is_committing):
            raise _DroppedError
        self._tell()

    def _cause(self, error: Exception) -> str:
        text = " ".join(self._address.scrubbed(str(error)).split())
        return text[:300] or type(error).__name__

    def _tell(self, **news: Any) -> None:
        self._report = replace(self._report, **news)
        self._listener(self._report)


def _permissions(file: Path) -> int:
    """Those of the file, without a group's or others' that its folder keeps out."""
    folder = file.parent.stat().st_mode
    allowed = 0o600 | (0o060 if folder & stat.S_IXGRP else 0) | (0o006 if folder & stat.S_IXOTH else 0)
    return file.stat().st_mode & allowed


def main() -> None:
    # A scheduler signals every process of a job, and this one has the last state still to send.
    for name in "SIGINT", "SIGTERM", "SIGUSR1":
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    reports = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # out of the way of whatever a library prints
    gc.disable()  # until the first answer, which the run waits for; what is made till then lives to the end

    def tell(report: Report) -> None:
        print(json.dumps(vars(report)), file=reports)
        if report.done and not gc.isenabled():
            gc.freeze()
            gc.enable()

    courier = Courier(Address(*json.loads(sys.stdin.readline())), tell)
    threading.Thread(target=courier.run, daemon=True).start()
    try:
        for line in sys.stdin:
            courier.take(Order.of(json.loads(line)))
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
