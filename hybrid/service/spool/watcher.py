"""Hearing from the operating system of new entries in a folder."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from watchdog import events
from watchdog.observers import Observer

_ARRIVALS: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.DirCreatedEvent,
    events.FileMovedEvent,
    events.DirMovedEvent,
]


class _Handler(events.FileSystemEventHandler):
    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        self._changed()


@contextmanager
def watching(folders: Iterable[Path], changed: Callable[[], None]) -> Iterator[None]:
    """`changed` is called from another thread."""
    observer = Observer()
    for folder in folders:
        observer.schedule(_Handler(changed), str(folder), event_filter=_ARRIVALS)
    observer.start()
    try:
        yield
    finally:
        observer.stop()
        observer.join()
