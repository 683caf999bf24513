"""The one writer of a run folder."""

import os
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from recovery import locks, reading, system, writing
from recovery.container import Table
from recovery.errors import DamageError, LockedError, WriteError
from recovery.reading import Glance, Snapshot
from recovery.writing import Section

_LOCK_NAME = "lock"


class _Known(NamedTuple):
    """A file as it was last written or verified. It has a table only if it is valid."""

    glance: Glance
    table: Table | None


def is_locked(folder: str | os.PathLike[str]) -> bool:
    """Whether a writer, in this process or another, holds the folder."""
    return locks.is_held(Path(folder) / _LOCK_NAME)


class Store:
    """Holds a folder's lock, and writes its two secure files in turn. Any thread may call it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        # Absolute, because the process may change its directory while it solves.
        self._files = [self.folder.absolute() / name for name in reading.FILE_NAMES]
        self._known: dict[Path, _Known] = {}
        self._sections: dict[str, Section] = {}
        self._last_written: Path | None = None
        self.newest: tuple[Path, int] | None = None  # the file last read or written, and its sequence number
        self._mutex = threading.Lock()
        self._closed = False
        try:
            _make_folder(self.folder.absolute())
            self._lock = locks.Lock(self.folder / _LOCK_NAME)
        except BlockingIOError:
            raise LockedError(
                f"{self.folder} is locked by another writer; wait for it to end, or use another folder"
            ) from None
        except OSError as error:
            raise WriteError(
                f"cannot create and lock the run folder {self.folder}: {error.strerror}; use another folder"
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Give up the lock, once a write in progress has ended."""
        with self._mutex:
            self._closed = True
            self._sections = {}
            self._lock.release()

    def read(self) -> Snapshot:
        """The newest valid state."""
        with self._mutex:
            glances = {file: reading.glance(file) for file in self._files}
            snapshot, table = reading.read_with_table(self._files[0].parent, None)
            for file, glance in glances.items():
                if file == snapshot.path or snapshot.fallback:
                    self._known[file] = _Known(glance, table if file == snapshot.path else None)
            self.newest, trees = (snapshot.path, snapshot.sequence), snapshot.sections
            self._sections = {name: Section(trees[name], extent) for name, extent in table.extents.items()}
            return snapshot._replace(path=self.folder / snapshot.path.name)

    def write(self, sections: Mapping[str, Any], readable: Callable[[Path, int], None] | None = None) -> None:
        """Secure the sections in the file that is not the newest valid one.

        Give them from the least to the most often changed. A tree that is the same object as in the last
        write or read is taken to be unchanged. No tree may change while this runs. A `Ledger` goes under
        the name `LEDGER`, and only the records that the file lacks are written.

        `readable` hears the file and its sequence number as soon as it can be read, which may be before it is
        synced. Such a write goes through the page cache.
        """
        with self._mutex:
            if self._closed:
                raise ValueError(f"the store of {self.folder} is closed")
            target, newest = sorted(self._files, key=self._valid_sequence)
            sequence = 1 + max(known.glance.sequence for known in self._known.values())
            held = self._known.pop(target).table
            told = readable and partial(readable, target, sequence)
            contents = writing.Contents(sequence, sections, self._sections, [newest], told)
            try:
                if self._known[newest].table is not None and newest != self._last_written:
                    # Its writer may have been killed before the sync.
                    system.sync_path(newest)
                    system.sync_path(newest.parent)
                written, table = writing.write_file(target, contents, held)
            except OSError as error:
                is_open = isinstance(error, system.InUseError)
                remedy = "close it there" if is_open else "make room or mend the disk"
                raise WriteError(
                    f"cannot write {self.folder / target.name}: {error.strerror or error}; "
                    f"what was secured before is intact, so {remedy} and go on"
                ) from error
            self._sections, self._last_written, self.newest = written, target, (target, sequence)
            self._known[target] = _Known(reading.glance(target), table)

    def _valid_sequence(self, file: Path) -> int:
        """0 for an invalid file. A file is verified again if anyone else has touched it."""
        glance = reading.glance(file)
        if file not in self._known or self._known[file].glance != glance:
            self._known[file] = _Known(glance, None)
            with suppress(DamageError):
                self._known[file] = _Known(glance, reading.load(file, ())[1])
        return 0 if self._known[file].table is None else glance.sequence


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        system.sync_path(folder.parent)
