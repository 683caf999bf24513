"""A sweep's table: a row for each scenario, as JSON and as CSV."""

import csv
import io
import math
from collections.abc import Container, Sequence
from pathlib import Path

from hybrid.base.status import Status
from hybrid.formats.solutions.writing import csv_text
from hybrid.formats.streams.files import write_bytes
from hybrid.formats.streams.text import number_in
from hybrid.service.jobs.records import Record, write_record
from hybrid.service.sweeps.folder import TABLE_FILES
from hybrid.service.sweeps.scenarios import Scenario

UNFINISHED = {"status": Status.STOPPED.value, "reason": "the sweep was interrupted"}
FIELDS = "scenario", "status", "objective", "iterations", "seconds", "method", "reason"
PREFIXES = {"values": "value:", "activities": "activity:", "duals": "dual:"}


def row_of(
    scenario: Scenario, outcome: Record, run: Path | None = None, neighbours: Sequence[str] = ()
) -> Record:
    seconds = outcome.get("seconds")
    return {
        **{key: outcome.get(key) for key in (*FIELDS, "resumed_from")},
        "scenario": scenario.title,
        "seconds": sum(seconds.values()) if seconds else None,
        "edits": scenario.file,
        "settings": {str(heading): _stated(value) for heading, value in scenario.settings.items()},
        "neighbours": list(neighbours),
        "run": None if run is None else str(run),
        "notices": outcome.get("notices", []),
        **{key: outcome.get(key, {}) for key in PREFIXES},
    }


def write(folder: Path, rows: Sequence[Record], notices: Sequence[str]) -> None:
    as_csv, as_json = (folder / name for name in TABLE_FILES)
    # Edits may add and delete names, so the table has those of any scenario.
    picked = [
        (part, name) for part in PREFIXES for name in dict.fromkeys(n for row in rows for n in row[part])
    ]
    varied = dict.fromkeys(heading for row in rows for heading in row["settings"])
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*FIELDS, *map(csv_text, [*varied, *(_heading(*pick, varied) for pick in picked)])])
    for row in rows:
        fields = (
            csv_text(row[key].replace("\n", " | ")) if isinstance(row[key], str) else row[key]
            for key in FIELDS
        )
        writer.writerow(
            [*fields, *map(row["settings"].get, varied), *(row[part].get(name) for part, name in picked)]
        )
    write_bytes(as_csv, text.getvalue().encode())
    write_record(as_json, {"scenarios": rows} | ({"notices": notices} if notices else {}))


def _stated(value: str) -> float | str:
    """A number, or the text of a relative change or of an infinity."""
    number = number_in(value)
    return value if number is None or math.isinf(number) else number


def _heading(part: str, name: str, varied: Container[str]) -> str:
    """A column's value goes by its bare name, unless that could be taken for something else."""
    is_taken = name in FIELDS or name in varied or name.startswith(tuple(PREFIXES.values()))
    return name if part == "values" and not is_taken else PREFIXES[part] + name
