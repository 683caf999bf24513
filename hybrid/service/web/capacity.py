"""Bounds on connections and event streams, so that the server never runs out of file descriptors.

Of the process's limit on open files, connections take at most a half and event streams a quarter.
"""

import os
import socket
import time
from typing import Any

_MOST_FILES = 4000  # beyond a thousand streams, looking after them would take a core
_PAUSE = 0.005


def _open_files() -> int:
    limit = os.sysconf("SC_OPEN_MAX") if hasattr(os, "sysconf") else -1
    return limit if 0 < limit < _MOST_FILES else _MOST_FILES


def most_streams() -> int:
    return _open_files() // 4


class BoundedListener(socket.socket):
    """Leaves a connection waiting in the kernel's backlog while too many are open."""

    def __init__(self, family: socket.AddressFamily) -> None:
        super().__init__(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        self._most = _open_files() // 2
        self._accepted: list[socket.socket] = []

    def accept(self) -> tuple[socket.socket, Any]:
        if len(self._accepted) >= self._most:
            self._accepted = [each for each in self._accepted if each.fileno() >= 0]
        if len(self._accepted) >= self._most:
            time.sleep(_PAUSE)  # the event loop will ask again at once
            raise BlockingIOError
        connection, address = super().accept()
        self._accepted.append(connection)
        return connection, address
