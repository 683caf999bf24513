"""Putting blocks into a store while the next ones are packed."""

import threading
from collections.abc import Callable, Mapping
from queue import SimpleQueue
from typing import Self


class Upload:
    """Leaving it waits for all that was added, and raises what the store raised.

    Its thread is a daemon, which an executor's cannot be: a store that hangs must not keep the program alive.
    """

    def __init__(self, put: Callable[[Mapping[str, bytes]], None]) -> None:
        self._put = put
        self._waiting: SimpleQueue[tuple[str, bytes] | None] = SimpleQueue()
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._run, name="hybrid-mirror", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._failure = self._failure or error
        self._waiting.put(None)
        self._thread.join()
        if error is None and self._failure is not None:
            raise self._failure

    def add(self, name: str, data: bytes) -> None:
        """This never waits, since the run will soon write over the file that is being read."""
        if self._failure is not None:
            raise self._failure
        self._waiting.put((name, data))

    def _run(self) -> None:
        is_last = False
        while not is_last:
            batch = [self._waiting.get()]
            batch += [self._waiting.get() for _ in range(self._waiting.qsize())]
            is_last = batch[-1] is None
            if self._failure is not None:
                return
            try:
                self._put(dict(filter(None, batch)))
            except Exception as error:
                self._failure = error
                return
