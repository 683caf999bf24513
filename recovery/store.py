"""The one writer of a run folder."""

import os
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from recovery import locks, reading, system, writing
from recovery.container import FileHeader, Section
from recovery.errors import CorruptError, DamageError, LockedError, WriteError
from recovery.placement import Slice, WritePlan
from recovery.reading import FileLayout, FileStamp, Snapshot

_LOCK_NAME = "lock"


class _Known(NamedTuple):
    """A file as it was last written or verified."""

    stamp: FileStamp
    is_valid: bool
    layout: FileLayout | None = None


def is_locked(folder: str | os.PathLike[str]) -> bool:
    """Whether a writer, in this process or another, holds the folder."""
    return locks.is_held(Path(folder) / _LOCK_NAME)


class Store:
    """Holds a folder's lock, and writes its two secure files in turn. Any thread may call it.

    A folder that is missing is made no more open than files of the permissions `mode`, and so are its files.
    """

    def __init__(self, folder: str | os.PathLike[str], mode: int = 0o666) -> None:
        self.folder = Path(folder)
        self.identity = ""  # of the run that is written, once that is known
        self.newest: tuple[Path, int] | None = None  # the file last read or written, and its sequence number
        # Absolute, because the process may change its directory while it solves.
        self._files = [self.folder.absolute() / name for name in reading.FILE_NAMES]
        self._mode = mode
        self._known: dict[Path, _Known] = {}
        self._trees: dict[str, tuple[Any, Section]] = {}  # of the last read or write
        self._last_written: Path | None = None
        self._mutex = threading.Lock()
        self._closed = False
        try:
            _make_folder(self.folder.absolute(), 0o700 | mode | (mode & 0o444) >> 2)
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
            self._trees = {}
            self._lock.release()

    @property
    def mode(self) -> int:
        """The permissions of the run's files. Before the first is written, the umask has yet to apply."""
        mode = self._mode & 0o666
        for status in self._statuses():
            mode &= status.st_mode
        return mode | 0o600

    def read(self) -> Snapshot:
        """The newest valid state. What is written next belongs to its run."""
        with self._mutex:
            stamps = {file: reading.stamp_of(file) for file in self._files}
            snapshot, layout = reading.read_with_layout(self._files[0].parent, None)
            if snapshot.fallback:
                self._known = {file: _Known(stamp, False) for file, stamp in stamps.items()}
            self._known[snapshot.path] = _Known(stamps[snapshot.path], True, layout)
            self.identity, self.newest = snapshot.identity, (snapshot.path, snapshot.sequence)
            self._remember(snapshot.sections, layout)
            return snapshot._replace(path=self.folder / snapshot.path.name)

    def begin_run(self, identity: str | None = None, mode: int = 0o666) -> None:
        """What is written next is another run: a new one, or that of a `Snapshot.identity`.

        Its files are no more open than `mode`, nor than those that they replace. This writes nothing.
        """
        with self._mutex:
            reading.refuse_mixed_runs(self.folder, {file: reading.stamp_of(file) for file in self._files})
            self.identity, self._mode = identity or _new_identity(), mode

    def write(self, sections: Mapping[str, Any], copies: int = 1) -> None:
        """Secure the sections, each a tree or a `Stream`, in the file that is not the newest valid one.

        Give them from the least to the most often changed. A tree that is the same object as in the last
        write or read is taken to be unchanged. No tree may change while this runs. With two `copies`, both
        files are written in turn.
        """
        with self._mutex:
            if self._closed:
                raise ValueError(f"the store of {self.folder} is closed")
            slices: dict[bytes, Slice] = {}  # so that a second copy is not encoded again
            for _ in range(copies):
                self._write_older(sections, slices)

    def _write_older(self, sections: Mapping[str, Any], slices: dict[bytes, Slice]) -> None:
        target, other = sorted(self._files, key=self._valid_sequence)
        reading.refuse_mixed_runs(self.folder, {file: self._known[file].stamp for file in self._files})
        header = self._next_header(self._known[other])
        unchanged = {name: own for name, (tree, own) in self._trees.items() if sections.get(name) is tree}
        plan = WritePlan(sections, unchanged, slices)
        try:
            if self._last_written is None:  # a killed writer may have left one
                for file in self._files:
                    writing.unfinished_name(file).unlink(missing_ok=True)
            if self._known[other].is_valid and other != self._last_written:
                # Its writer may have been killed before the sync.
                system.sync_path(other)
                system.sync_path(other.parent)
            layout = self._write_file(target, header, plan)
        except OSError as error:
            is_open = isinstance(error, system.InUseError)
            remedy = "close it there" if is_open else "make room or mend the disk"
            raise WriteError(
                f"cannot write {self.folder / target.name}: {error.strerror or error}; "
                f"what was secured before is intact, so {remedy} and go on"
            ) from error
        except DamageError as damage:
            raise CorruptError(f"the run in {self.folder} {damage}; restore a copy of it") from None
        for name, segments in layout.segments.items():
            if segments.pages:
                segments.copies[target, name] = layout.table.streams[name]
        self._remember(sections, layout)
        self._last_written, self.newest = target, (target, header.sequence)
        self._known[target] = _Known(reading.stamp_of(target), True, layout)

    def _next_header(self, other: _Known) -> FileHeader:
        """Without the table's place. A store that has neither read nor begun a run continues the folder's."""
        replaces = other.stamp.header.identity if other.stamp.header else ""
        self.identity = self.identity or (replaces if other.is_valid else _new_identity())
        sequence = 1 + max(known.stamp.sequence for known in self._known.values())
        return FileHeader(sequence, 0, 0, 0, self.identity, replaces)

    def _write_file(self, target: Path, header: FileHeader, plan: WritePlan) -> FileLayout:
        """Another run's file is not built on, since its gaps would keep some of that run's bytes."""
        stamp, _, held = self._known.pop(target)
        is_same_run = stamp.header is not None and stamp.header.identity == header.identity
        if held and is_same_run and plan.can_build_on(held) and writing.is_ours_alone(target):
            return writing.write_in_place(target, header, plan, held, self._mode)
        return writing.write_anew(target, header, plan, self.mode, self._statuses())

    def _remember(self, trees: Mapping[str, Any], layout: FileLayout | None) -> None:
        sections = layout.table.sections if layout else {}
        self._trees = {name: (trees[name], section) for name, section in sections.items()}

    def _statuses(self) -> list[os.stat_result]:
        return [file.stat() for file in self._files if file.is_file()]

    def _valid_sequence(self, file: Path) -> int:
        """0 for an invalid file. A file is verified again if anyone else has touched it."""
        stamp = reading.stamp_of(file)
        if file not in self._known or self._known[file].stamp != stamp:
            self._known[file] = _Known(stamp, False)
            with suppress(DamageError):
                self._known[file] = _Known(stamp, True, reading.load(file, ())[1])
        return stamp.sequence if self._known[file].is_valid else 0


def _new_identity() -> str:
    return os.urandom(16).hex()


def _make_folder(folder: Path, mode: int = 0o777) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(mode, exist_ok=True)
        system.sync_path(folder.parent)
