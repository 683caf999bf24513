"""The file in a run folder that says which of a mirror's states the run may replace."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from recovery import system
from recovery.mirror import RECEIPTS_FILE


class Receipt(NamedTuple):
    """The indexes that a mirror had when the run last sent or fetched a state.

    A run that has done neither has leave to replace states of `model`: those of the run that it replaced,
    or with `overwrite` any.
    """

    indexes: list[str]
    model: str = ""
    overwrite: bool = False


def receipts(folder: Path) -> dict[str, Receipt]:
    """For each mirror, by its URL without credentials."""
    with suppress(OSError, ValueError, AttributeError, TypeError, KeyError):
        noted = json.loads((folder / RECEIPTS_FILE).read_bytes())
        return {
            url: Receipt(list(map(str, entry["indexes"])), str(entry["model"]), entry["overwrite"] is True)
            for url, entry in noted.items()
        }
    return {}


def inherited(earlier: Mapping[str, Receipt], model: str) -> dict[str, Receipt]:
    """Those of a new run of that model, from those of the run that it replaces."""
    return {
        url: Receipt(receipt.indexes, model, receipt.overwrite and receipt.model == model)
        for url, receipt in earlier.items()
    }


def note_receipt(folder: Path, url: str, indexes: list[str]) -> None:
    write_receipts(folder, receipts(folder) | {url: Receipt(indexes)})


def write_receipts(folder: Path, noted: Mapping[str, Receipt]) -> None:
    if not noted:
        (folder / RECEIPTS_FILE).unlink(missing_ok=True)
        return
    unfinished = folder / f"{RECEIPTS_FILE}.new"
    unfinished.unlink(missing_ok=True)
    with unfinished.open("xb", buffering=0) as file:
        file.write(json.dumps({url: receipt._asdict() for url, receipt in noted.items()}).encode())
        system.sync(file.fileno())
    system.replace(unfinished, folder / RECEIPTS_FILE)
    system.sync_path(folder)
