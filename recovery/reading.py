"""Finding and reading the newest valid secure file, with no lock and no write."""

import os
import stat
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from recovery import container, ledger
from recovery.access import opened
from recovery.container import Table
from recovery.errors import CorruptError, DamageError, NoRunError, RecoveryError

FILE_NAMES = ("secure.a", "secure.b")
_ATTEMPTS = 1000


class Snapshot(NamedTuple):
    """One secured state. `fallback` says why a file that may be newer was passed over, if one was."""

    sections: dict[str, Any]
    sequence: int
    path: Path
    fallback: str = ""


class Glance(NamedTuple):
    """What a file's header and inode say. Two equal glances mean that nobody wrote in between."""

    stamp: tuple[int, ...]
    sequence: int
    fault: str


def holds_run(path: str | os.PathLike[str]) -> bool:
    """Whether this is a folder with a secure file, or a file that begins as one."""
    place = Path(path)
    try:
        if place.is_dir():
            return any((place / name).exists() for name in FILE_NAMES)
        with opened(place) as file:
            return file.read(len(container.MAGIC)) == container.MAGIC
    except (DamageError, OSError, ValueError):
        return False


def read(path: str | os.PathLike[str], sections: Collection[str] | None = None) -> Snapshot:
    """The newest valid state in a run folder or a secure file.

    Every section is always verified, so that no reader reports a state that a resume would refuse. With
    `sections`, only those of them that the file has are decoded. The ledger is read when it is asked for.
    """
    return read_with_table(Path(path), sections)[0]


def read_with_table(path: Path, wanted: Collection[str] | None) -> tuple[Snapshot, Table]:
    files = _secure_files(path)
    for _ in range(_ATTEMPTS):
        glances = {file: glance(file) for file in files}
        faults = {file: seen.fault for file, seen in glances.items() if seen.fault}
        found = _newest_valid(glances, faults, wanted)
        if faults and any(glance(file) != glances[file] for file in files):
            continue  # Not damage: a writer overtook us.
        if found is None:
            raise CorruptError(_all_bad(path, faults))
        snapshot, table = found
        if table.ledger.records and (wanted is None or ledger.LEDGER in wanted):
            copies = [file.absolute() for file in sorted(files, key=snapshot.path.__ne__)]
            snapshot.sections[ledger.LEDGER] = ledger.Ledger(table.ledger, copies)
        # After the first write there is only one file, and nothing is amiss.
        if snapshot.sequence == 1:
            faults = {file: fault for file, fault in faults.items() if glances[file].stamp}
        return snapshot._replace(fallback=_fallback(snapshot, faults, glances)), table
    raise RecoveryError(f"{path} is rewritten faster than it can be read; try again")


def glance(path: Path) -> Glance:
    stamp: tuple[int, ...] = ()
    try:
        with opened(path) as file:
            status = os.fstat(file.fileno())
            stamp = status.st_ino, status.st_size, status.st_mtime_ns
            return Glance(stamp, container.read_header(file).sequence, "")
    except DamageError as damage:
        return Glance(stamp, 0, str(damage))


def load(path: Path, wanted: Collection[str] | None) -> tuple[Snapshot, Table]:
    """One file, verified but for the settled part of its ledger. Raises `DamageError`."""
    with opened(path) as file:
        header = container.read_header(file)
        table = container.read_table(file, header)
        sections = container.read_sections(file, table.extents, table.extents if wanted is None else wanted)
        ledger.verify(file, table.ledger, header.settled)
    return Snapshot(sections, header.sequence, path), table


def _secure_files(path: Path) -> list[Path]:
    try:
        is_folder = stat.S_ISDIR(path.stat().st_mode)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise NoRunError(f"{path}: {cause}; give a run folder or a secure file") from None
    if not is_folder and (path.name in FILE_NAMES or holds_run(path)):
        return [path]
    if is_folder and holds_run(path):
        return [path / name for name in FILE_NAMES]
    cause = "holds no secure file" if is_folder else "is not a secure file"
    if not os.access(path, os.X_OK if is_folder else os.R_OK):
        cause = "may not be read by this user"
    raise NoRunError(f"{path} {cause}; give a run folder or a secure file")


def _newest_valid(
    glances: dict[Path, Glance], faults: dict[Path, str], wanted: Collection[str] | None
) -> tuple[Snapshot, Table] | None:
    """Adds to `faults` each file it had to pass over."""
    for file in sorted(glances, key=lambda file: -glances[file].sequence):
        if file not in faults:
            try:
                return load(file, wanted)
            except DamageError as damage:
                faults[file] = str(damage)
    return None


def _fallback(snapshot: Snapshot, faults: dict[Path, str], glances: dict[Path, Glance]) -> str:
    for file, fault in faults.items():
        age = "which is older" if glances[file].sequence else "which may be older"
        return f"{file} {fault}; fell back to {snapshot.path.name} (write {snapshot.sequence}), {age}"
    return ""


def _all_bad(path: Path, faults: dict[Path, str]) -> str:
    advice = "Nothing was changed; restore a copy of the run, or solve the model again"
    if path in faults:
        return f"the secure file {path} is damaged: it {faults[path]}. {advice}"
    causes = ", and ".join(f"{file.name} {fault}" for file, fault in sorted(faults.items()))
    return f"both secure files in {path} are damaged: {causes}. {advice}"
