"""`mirror.json` in a run folder: for each mirror, which of its states a run has sent or fetched."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from recovery import old_formats, reading, system
from recovery.mirror.rules import Label, Rights

RECEIPTS_FILE = "mirror.json"


class Receipt(NamedTuple):
    """Until a run that was begun with `overwrite` has sent a state, it has a `model` in place of indexes."""

    indexes: list[str]
    model: str = ""
    overwrite: bool = False
    run: str = ""  # its identity

    def is_of(self, identity: str) -> bool:
        """Format 2 had no identities, and a model without `overwrite` marked what a run had inherited."""
        is_same = self.run == identity if self.run else identity.startswith(old_formats.IDENTITY_PREFIX)
        return is_same and (self.overwrite or not self.model)


class Receipts(dict[str, Receipt]):
    """By the mirror's URL without credentials. `url` is that of the mirror in use."""

    def __init__(self, url: str = "") -> None:
        self.url = url

    def load(self, folder: Path) -> None:
        with suppress(OSError, ValueError, AttributeError, TypeError):
            for url, fields in json.loads((folder / RECEIPTS_FILE).read_bytes()).items():
                if tuple(map(type, receipt := Receipt(**fields))) == (list, str, bool, str):
                    self[url] = receipt

    def record(self, identity: str, indexes: list[str], file: Path, overwritten: str = "") -> None:
        """Beside that secure file, and no more open than it."""
        self[self.url] = Receipt(indexes, overwritten, bool(overwritten), identity)
        unfinished = file.with_name(f"{RECEIPTS_FILE}.new")
        unfinished.unlink(missing_ok=True)
        unfinished.touch(file.stat().st_mode & 0o666 | 0o600, exist_ok=False)
        unfinished.write_text(json.dumps({url: receipt._asdict() for url, receipt in self.items()}))
        system.sync_path(unfinished)
        system.replace(unfinished, file.with_name(RECEIPTS_FILE))
        system.sync_path(file.parent)

    def rights(self, identity: str, label: Label) -> Rights:
        """A new run has no identity yet. All URLs count, since one mirror's may be spelt in several ways."""
        models = {label.model, label.first_model if identity else ""}
        own = [name for receipt in self.values() if receipt.is_of(identity) for name in receipt.indexes]
        every, receipt = (
            [name for one in self.values() for name in one.indexes],
            self.get(self.url, Receipt([])),
        )
        may_overwrite = receipt.overwrite and (receipt.is_of(identity) or receipt.model in models)
        return Rights(own, every, models, receipt.model if may_overwrite else "", is_new=not identity)


def mirrors_of(folder: Path) -> list[str]:
    """The URLs of the mirrors that the folder's run has had; all, if its files do not say which run it is."""
    (receipts := Receipts()).load(folder)
    identity = reading.identity_of(folder) if receipts else ""
    return [url for url, receipt in receipts.items() if not identity or receipt.is_of(identity)]
