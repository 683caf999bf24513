"""The secure files: named trees of arrays and scalars, written to two files in turn."""

from recovery.errors import CorruptError, LockedError, NoRunError, RecoveryError, VersionError, WriteError
from recovery.ledger import LEDGER, Ledger
from recovery.reading import Snapshot, holds_run, read
from recovery.store import Store, is_locked

__all__ = [
    "LEDGER",
    "CorruptError",
    "Ledger",
    "LockedError",
    "NoRunError",
    "RecoveryError",
    "Snapshot",
    "Store",
    "VersionError",
    "WriteError",
    "holds_run",
    "is_locked",
    "read",
]
