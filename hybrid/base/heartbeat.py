"""Signs of life from long phases, through which the driver can show progress or cancel the phase.

The phase learns nothing from this, so no result depends on it. It must be one that can be begun again.
"""

from collections.abc import Callable
from contextvars import ContextVar

# Seconds between the beats of a thread that waits.
INTERVAL = 0.1

# Given the phase's name (none if it is as before), and the share of it that is done if that is known.
Listener = Callable[[str, float | None], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class CancelledError(Exception):
    """Raised by a listener, to end the phase with nothing kept of it."""


def beat(phase: str, share: float | None = None) -> None:
    if (current := listener.get()) is not None:
        current(phase, share)


class listening:
    """Within this context, beats go to that listener. With None, a phase cannot be cancelled."""

    def __init__(self, current: Listener | None) -> None:
        self._current = current

    def __enter__(self) -> None:
        self._token = listener.set(self._current)

    def __exit__(self, *exception: object) -> None:
        listener.reset(self._token)
