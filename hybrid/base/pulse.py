"""Signs of life from long phases, through which the driver can show progress or call the phase off.

The phase learns nothing from this, so no result depends on it. It must be one that can be begun again.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Seconds between the beats of a thread that waits.
INTERVAL = 0.1

# Given the phase's name (none if it is as before), and the share of it that is done if that is known.
Listener = Callable[[str, float | None], None]
listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class AbandonedError(Exception):
    """Raised by a listener, to end the phase with nothing kept of it."""


def beat(phase: str, share: float | None = None) -> None:
    if (listening := listener.get()) is not None:
        listening(phase, share)


@contextmanager
def heard_by(listening: Listener | None) -> Iterator[None]:
    token = listener.set(listening)
    try:
        yield
    finally:
        listener.reset(token)
