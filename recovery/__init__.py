"""The secure files: named trees of arrays and scalars, and streams of them, written to two files in turn."""

from recovery.errors import (
    CorruptError,
    LockedError,
    MixedRunsError,
    NoRunError,
    RecoveryError,
    UnreachableError,
    VersionError,
    WriteError,
)
from recovery.old_formats import LEDGER
from recovery.reading import Snapshot, holds_run, read
from recovery.store import Store, is_locked
from recovery.streams import Stream

__all__ = [
    "LEDGER",
    "CorruptError",
    "LockedError",
    "MixedRunsError",
    "NoRunError",
    "RecoveryError",
    "Snapshot",
    "Store",
    "Stream",
    "UnreachableError",
    "VersionError",
    "WriteError",
    "holds_run",
    "is_locked",
    "read",
]
