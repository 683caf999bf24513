"""The file in a run folder that names the states it last sent or fetched, and so may replace."""

import json
from contextlib import suppress
from pathlib import Path

from recovery import system
from recovery.mirror import RECEIPTS_FILE


def receipts(folder: Path) -> dict[str, list[str]]:
    """For each mirror, by its URL without credentials, the names of indexes."""
    with suppress(OSError, ValueError, AttributeError, TypeError):
        noted = json.loads((folder / RECEIPTS_FILE).read_bytes())
        return {url: list(map(str, names)) for url, names in noted.items()}
    return {}


def note_receipts(folder: Path, url: str, indexes: list[str]) -> None:
    unfinished = folder / f"{RECEIPTS_FILE}.new"
    unfinished.unlink(missing_ok=True)
    with unfinished.open("xb", buffering=0) as file:
        file.write(json.dumps(receipts(folder) | {url: indexes}).encode())
        system.sync(file.fileno())
    unfinished.replace(folder / RECEIPTS_FILE)
    system.sync_path(folder)
