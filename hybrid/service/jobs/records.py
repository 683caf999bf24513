"""The small JSON files of a spool or a sweep: written whole or not at all, and synced."""

import errno
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import recovery
from hybrid.base.errors import InputError, StorageError
from hybrid.base.json_values import finite
from hybrid.formats.streams.files import write_bytes
from hybrid.service.jobs.permissions import mode_of, restrict
from recovery import system

Record = dict[str, Any]

VERSION = 1
_TAIL = 2**20
_MACHINE_FAULTS = errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.ESTALE, errno.EROFS, errno.ENOLCK, errno.EMFILE


def is_machine_fault(error: Exception) -> bool:
    """One that no job should fail for, since it may pass."""
    return isinstance(error, StorageError) or (isinstance(error, OSError) and error.errno in _MACHINE_FAULTS)


def now() -> str:
    """As text, in an order that is also that of time."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def read_record(path: Path) -> Record | None:
    """None if there is no such file."""
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise damaged(path)
    return record


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: is damaged; restore it from a copy")


def write_record(path: Path, record: Mapping[str, Any]) -> None:
    write_file(path, _line(record))


def write_file(path: Path, content: bytes) -> None:
    """No more open than its folder."""
    write_bytes(path, content)
    restrict(path, mode_of(path.parent))
    system.sync_path(path.parent)


def append_record(path: Path, record: Mapping[str, Any]) -> None:
    """One more line. A line that a crash left unfinished spoils no other."""
    with path.open("a+b") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            file.write(b"" if file.read(1) == b"\n" else b"\n")
        file.write(_line(record))
    with suppress(PermissionError):  # another account began it
        restrict(path, mode_of(path.parent))


def last_records(path: Path) -> list[Record]:
    """The whole lines in a file's last megabyte."""
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL))
            lines = file.read().splitlines()
    except FileNotFoundError:
        return []
    return [record for record in map(_parsed, lines) if isinstance(record, dict)]


def read_mark(folder: Path, kind: str) -> Record | None:
    """The record that makes a folder a spool or a sweep. One of a newer version is refused."""
    path = folder / f"{kind}.json"
    mark = read_record(path)
    if mark is None:
        if (folder.exists() and not folder.is_dir()) or recovery.holds_run(folder):
            found = "run" if folder.is_dir() else "file"
            raise InputError(f"{folder} is a {found}, and a {kind} is a folder of its own; name another")
        return None
    if mark.get("format") != f"hybrid-{kind}" or not isinstance(mark.get("version"), int):
        raise InputError(f"{path} is not the mark of a {kind}; name another folder")
    if mark["version"] > VERSION:
        raise InputError(
            f"{folder} is a {kind} of version {mark['version']}, and this Hybrid knows up to {VERSION}; "
            "upgrade Hybrid"
        )
    return mark


def write_mark(folder: Path, kind: str, **more: Any) -> None:
    write_record(folder / f"{kind}.json", {"format": f"hybrid-{kind}", "version": VERSION, **more})
    system.sync_path(folder.absolute().parent)


def _line(record: Mapping[str, Any]) -> bytes:
    return json.dumps(finite(dict(record))).encode() + b"\n"


def _parsed(line: bytes) -> object:
    try:
        return json.loads(line)
    except ValueError:
        return None
