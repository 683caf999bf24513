"""A sweep's table: a row for each scenario, as JSON and as CSV."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from hybrid.base.status import Status
from hybrid.formats.solutions.named import csv_text
from hybrid.formats.streams.files import write_bytes
from hybrid.service.jobs.records import Record, write_record
from hybrid.service.sweeps.scenarios import TABLE_FILES, Scenario

UNFINISHED = {"status": Status.STOPPED.value, "reason": "the sweep was interrupted"}
FIELDS = "scenario", "status", "objective", "iterations", "seconds", "method", "reason"
PREFIXES = {"values": "value:", "activities": "activity:", "duals": "dual:"}


def row_of(scenario: Scenario, outcome: Record, run: Path | None) -> Record:
    seconds = outcome.get("seconds")
    return {
        **{key: outcome.get(key) for key in (*FIELDS, "resumed_from")},
        "scenario": scenario.label,
        "seconds": sum(seconds.values()) if seconds else None,
        "edits": scenario.file,
        "run": None if run is None else str(run),
        "notices": outcome.get("notices", []),
        **{key: outcome.get(key, {}) for key in PREFIXES},
    }


def write(folder: Path, rows: Sequence[Record]) -> None:
    as_csv, as_json = (folder / name for name in TABLE_FILES)
    # Edits may add and delete names, so the table has those of any scenario.
    picked = [
        (part, name) for part in PREFIXES for name in dict.fromkeys(n for row in rows for n in row[part])
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*FIELDS, *(csv_text(_heading(part, name)) for part, name in picked)])
    for row in rows:
        fields = (
            csv_text(row[key].replace("\n", " | ")) if isinstance(row[key], str) else row[key]
            for key in FIELDS
        )
        writer.writerow([*fields, *(row[part].get(name) for part, name in picked)])
    write_bytes(as_csv, text.getvalue().encode())
    write_record(as_json, {"scenarios": rows})


def _heading(part: str, name: str) -> str:
    """A column's value goes by its bare name, unless that could be taken for something else."""
    is_plain = part == "values" and name not in FIELDS and not name.startswith(tuple(PREFIXES.values()))
    return name if is_plain else PREFIXES[part] + name
