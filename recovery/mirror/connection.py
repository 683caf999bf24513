"""Calling the methods of `States` in a process of their own, which is this module's `main`.

A store's library takes longer to load than a solve can spare, and holds the GIL to send. But a program that
has loaded fsspec may have stores and settings that no other process knows, so there the calls are direct.

Requests and replies are lines of JSON. Before its reply, the process sends null at each answer of the store.
"""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from recovery import system
from recovery.errors import DamageError, MirrorError
from recovery.mirror.addresses import Address

_STARTING = 60.0  # seconds to load the store's library, which are not the store's silence
_ERRORS = {kind.__name__: kind for kind in (DamageError, MirrorError, OSError)}


class BackgroundCall(threading.Thread):
    """A daemon, which an executor's thread is not: a store that hangs must not hold up the program's exit."""

    def __init__(self, function: Callable[[], Any]) -> None:
        super().__init__(name="hybrid-mirror", daemon=True)
        self.future, self._function = Future[Any](), function
        self.start()

    def run(self) -> None:
        try:
            self.future.set_result(self._function())
        except Exception as error:
            self.future.set_exception(error)


class MirrorConnection:
    def __init__(self, address: Address, folder: Path) -> None:
        self.is_closed = self._has_started = False
        self._heard: float | None = None  # during a call, when it began or the store last answered
        self._lock, self._niceness = threading.Lock(), 0
        self._process: subprocess.Popen[str] | None = None
        if "fsspec" in sys.modules or address.scheme == "memory":
            from recovery.mirror.states import States

            self._reply = States(address, folder, self._hear).reply
            return
        self._reply = self._ask_process
        # A scheduler signals every process of a job, and this one has the last state still to send.
        with system.stop_signals_blocked():
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                text=True,
                **system.DETACHED,
            )
        # The URL goes through the pipe, since anyone can list a command's arguments.
        print(json.dumps([address, str(folder)]), file=self._process.stdin)

    def call(self, method: str, *arguments: Any) -> Any:
        """This waits for the store, so it is for a `BackgroundCall`."""
        with self._lock:
            if self.is_closed:
                raise MirrorError("is closed")
            self._heard = time.monotonic()
            error, result = self._reply(method, arguments)
            self._heard = None
        if error:
            raise _ERRORS[error](result)
        return result

    def is_silent(self, seconds: float) -> bool:
        heard, allowed = self._heard, seconds if self._has_started else max(seconds, _STARTING)
        return heard is not None and time.monotonic() - heard >= allowed

    def wait(self, is_over: Callable[[], object], patience: float) -> None:
        """Until then, or until the store has been silent for so many seconds."""
        while not (is_over() or self.is_closed or self.is_silent(patience)):
            time.sleep(0.005)

    def set_niceness(self, niceness: int) -> None:
        """Of the process, as far as the system allows. A slow thread would keep the GIL from the solve."""
        if self._process is None or self._process.returncode is not None or niceness == self._niceness:
            return
        self._niceness, process = niceness, self._process.pid
        # Linux may share the processor between sessions first, and it keeps a priority for each thread.
        with suppress(OSError):
            Path(f"/proc/{process}/autogroup").write_text(str(niceness))
        with suppress(OSError, AttributeError):
            for task in os.listdir(f"/proc/{process}/task") if sys.platform == "linux" else [process]:  # noqa: PTH208
                os.setpriority(os.PRIO_PROCESS, int(task), os.getpriority(os.PRIO_PROCESS, 0) + niceness)

    def close(self) -> None:
        self.is_closed = True
        if self._process is not None:
            self._process.kill()
            if self._lock.acquire(timeout=1.0):  # on a mount that hangs, even a killed process may stay
                with suppress(OSError), self._process:  # which closes the pipes
                    self._lock.release()
                    self._process.wait()

    def _hear(self) -> None:
        self._heard, self._has_started = time.monotonic(), True
        if self.is_closed:
            raise MirrorError("is closed")

    def _ask_process(self, method: str, arguments: Any) -> Any:
        assert self._process is not None and self._process.stdout is not None
        with suppress(OSError, ValueError):
            print(json.dumps([method, arguments]), file=self._process.stdin, flush=True)
            while (reply := json.loads(self._process.stdout.readline())) is None:
                self._hear()
            return reply
        return (
            "MirrorError",
            f"has lost the process that writes it ({system.exit_cause(self._process.wait())})",
        )


def main() -> None:
    """It ends the moment its input closes, even if the store hangs, so it cannot outlive its run."""
    from recovery.mirror.states import States

    output = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # out of the way of whatever a library prints
    address, folder = json.loads(sys.stdin.readline())
    states = States(Address(*address), Path(folder), lambda: print("null", file=output))
    executor = ThreadPoolExecutor(1)
    try:
        for request in map(json.loads, sys.stdin):
            executor.submit(lambda request: print(json.dumps(states.reply(*request)), file=output), request)
    finally:
        os._exit(0)


if __name__ == "__main__":
    main()
