"""A run's end of the line to its courier."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import IO, Any

from recovery import system
from recovery.mirror.addresses import Address
from recovery.mirror.messages import Haste, Order, Report

_POLL = 0.05
_NICENESS = 10
_STARTING = 60.0  # seconds for a courier to load the store's library, which is not the store's silence
_DYING = 1.0  # seconds; on a mount that hangs, even a killed process may stay


class Link:
    """Starts a courier, gives it orders without waiting, and keeps its last report.

    The courier is a process, since a store's library takes longer to load than a solve can spare, and holds
    the interpreter's lock to send. It is a thread where the program has loaded fsspec itself, and so may
    have stores and settings that no other process knows.
    """

    def __init__(self, address: Address) -> None:
        self.address, self.report, self.order = address, Report(), Order()
        self.is_closed = False
        self.heard = time.monotonic()  # when the courier last reported, or was given work while idle
        self.busy_since = self.heard  # when it took up the order in hand
        self.failing_since: float | None = None
        self._changed = threading.Condition()
        is_local = "fsspec" in sys.modules or address.scheme == "memory"
        self._courier = _Thread(address, self._hear) if is_local else _Process(address, self._hear)

    def give(self, **changes: Any) -> int:
        """The last order with these changes. Returns its number."""
        with self._changed:
            order = self.order = replace(self.order, number=self.order.number + 1, **changes)
            if not self.report.is_busy:
                self.heard = time.monotonic()
        if "haste" in changes:
            self._courier.set_niceness(0 if order.haste is Haste.FLUSH else _NICENESS)
        self._courier.take(order)
        return order.number

    def amend(self, **changes: Any) -> None:
        """Changes that go with the next order."""
        with self._changed:
            self.order = replace(self.order, **changes)

    def wait(self, is_over: Callable[[Report], object], patience: float) -> Report:
        """Until then, or until the store has been silent for so many seconds."""
        with self._changed:
            while not (self.report.refusal or is_over(self.report)):
                allowed = patience if self.report.is_ready else max(patience, _STARTING)
                if time.monotonic() - self.heard >= allowed:
                    break
                if self.order.haste is Haste.FLUSH:
                    self._courier.set_niceness(0)
                self._changed.wait(_POLL)
            return self.report

    def give_way(self) -> None:
        """From now on the courier takes the processor time that the solve leaves, but for a flush."""
        self._courier.set_niceness(_NICENESS)

    def close(self) -> None:
        self.is_closed = True
        self._courier.close()

    def _hear(self, report: Report) -> None:
        with self._changed:
            self.heard = time.monotonic()
            if not self.report.is_busy or report.done != self.report.done:
                self.busy_since = self.heard
            self.report = report
            self.failing_since = (self.failing_since or self.heard) if report.error else None
            self._changed.notify_all()


class _Thread:
    def __init__(self, address: Address, listener: Callable[[Report], None]) -> None:
        from recovery.mirror.courier import Courier

        courier = Courier(address, listener)
        self.take, self.close = courier.take, courier.close
        threading.Thread(target=courier.run, name="hybrid-mirror", daemon=True).start()

    def set_niceness(self, niceness: int) -> None:
        """A thread that ran slowly would keep the interpreter's lock from the solve."""


class _Process:
    def __init__(self, address: Address, listener: Callable[[Report], None]) -> None:
        # The URL goes through the pipe, since anyone can list a command's arguments.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "recovery.mirror.courier"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            **system.DETACHED,
        )
        self._niceness = self._session_niceness = 0
        self._unsent: list[Order] = []
        self._is_closed, self._changed = False, threading.Condition()
        self._sender = threading.Thread(target=self._send, name="hybrid-mirror", args=(address,), daemon=True)
        self._sender.start()
        arguments = self._process.stdout, listener
        self._listener = threading.Thread(
            target=self._listen, name="hybrid-mirror", args=arguments, daemon=True
        )
        self._listener.start()

    def take(self, order: Order) -> None:
        """An order replaces those that wait, but for the last that was urgent."""
        with self._changed:
            urgent = [waiting for waiting in self._unsent if waiting.haste is not Haste.PACED]
            self._unsent = [*urgent[-1:], order]
            self._changed.notify()

    def set_niceness(self, niceness: int) -> None:
        """As far as the system allows: it may refuse to give back the priority of a thread."""
        if self._process.returncode is not None:
            return
        # Linux may share the processor between sessions first, and the courier has one of its own.
        # It refuses a second change within 0.1 s from any user but root, so a later call tries again.
        if niceness != self._session_niceness:
            with suppress(OSError):
                Path(f"/proc/{self._process.pid}/autogroup").write_text(str(niceness))
                self._session_niceness = niceness
        if niceness == self._niceness:
            return
        self._niceness = niceness
        # It keeps a priority for each thread, and new threads inherit it.
        with suppress(OSError, AttributeError):
            own, tasks = os.getpriority(os.PRIO_PROCESS, 0), f"/proc/{self._process.pid}/task"
            for task in os.listdir(tasks) if sys.platform == "linux" else [self._process.pid]:  # noqa: PTH208
                os.setpriority(os.PRIO_PROCESS, int(task), own + niceness)

    def close(self) -> None:
        self._process.kill()
        with self._changed:
            self._is_closed = True
            self._changed.notify()
        for thread in {self._sender, self._listener} - {threading.current_thread()}:
            thread.join(_DYING)

    def _send(self, address: Address) -> None:
        """On a thread, since the pipe to a courier that is frozen fills up."""
        assert self._process.stdin is not None
        with suppress(OSError), self._process.stdin as pipe:
            for message in chain([address], map(vars, iter(self._next_order, None))):
                pipe.write(json.dumps(message).encode() + b"\n")
                pipe.flush()

    def _next_order(self) -> Order | None:
        with self._changed:
            self._changed.wait_for(lambda: self._unsent or self._is_closed)
            return None if self._is_closed else self._unsent.pop(0)

    def _listen(self, lines: IO[bytes], listener: Callable[[Report], None]) -> None:
        report = Report()
        with lines, suppress(ValueError):
            for line in lines:
                listener(report := Report.of(json.loads(line)))
        cause = system.exit_cause(self._process.wait())
        listener(replace(report, refusal=report.refusal or f"has lost the process that writes it ({cause})"))
