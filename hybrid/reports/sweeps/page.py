"""What the page of a sweep shows."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hybrid.base.errors import InputError
from hybrid.formats.sweep_results import BASE_RUN, JSON_FILE
from hybrid.model.fingerprint import fingerprint
from hybrid.model.result import Result
from hybrid.reports.sweeps import curves
from hybrid.reports.sweeps.findings import Findings, Quantity, findings_in
from hybrid.reports.sweeps.ladder import ladder_of, stated
from hybrid.session.results import result_of
from hybrid.session.stored import read_last

MOST_LISTED, MOST_COMPARED, MOST_BARS = 2000, 50, 40
MOST_NAMES, MOST_PANELS, MOST_HEADINGS = 200, 12, 8
TITLES = {"values": "Values", "activities": "Activities", "duals": "Prices"}


def is_sweep(path: Path) -> bool:
    return os.path.isfile(path / "sweep.json")  # noqa: PTH113 (the method raises for a name too long)


def contents_of(folder: Path, settings: Mapping[str, object], revision: int | str | None) -> dict[str, Any]:
    """For the template; the plots are SVG."""
    if settings or revision is not None:
        given = "revision" if revision is not None else f"option {next(iter(settings))}"
        raise InputError(f"{folder} is a sweep, whose page takes no {given}; leave it out")
    if not (folder / JSON_FILE).exists():
        raise InputError(f"{folder} has no results yet; wait for the sweep to end, or run it again")
    found = findings_in(folder, _base_of(folder))
    scenarios, objective = found.scenarios, found.objective
    headings = list(dict.fromkeys(heading for scenario in scenarios for heading in scenario.settings))
    solved = sorted(
        (each for each in scenarios if each.optimum is not None), key=lambda each: each.optimum or 0
    )
    compared = np.flatnonzero(~np.isnan(objective.values))[:MOST_COMPARED].tolist()
    return {
        "title": folder.resolve().name,
        "base": found.base,
        "base_objective": None if np.isnan(objective.base) else objective.base,
        "count": len(scenarios),
        "statuses": Counter(scenario.status for scenario in scenarios),
        "extremes": {"Lowest": solved[0], "Highest": solved[-1]} if len(solved) > 1 else {},
        "notices": found.notices,
        "plots": dict(_plots(found)),
        "headings": headings[:MOST_HEADINGS],
        "more_headings": len(headings[MOST_HEADINGS:]),
        "rows": [
            (scenario, [stated(scenario.settings.get(key, "")) for key in headings[:MOST_HEADINGS]], *change)
            for scenario, change in zip(scenarios[:MOST_LISTED], _changes(objective), strict=False)
        ],
        "compared": [scenarios[at] for at in compared],
        "solved": len(solved),
        "parts": {
            TITLES[part]: (
                len(quantities),
                [_line(quantity, compared) for quantity in quantities[:MOST_NAMES]],
            )
            for part, quantities in found.parts.items()
            if quantities
        },
    }


def _base_of(folder: Path) -> Result:
    base = result_of(read_last(folder / BASE_RUN))
    try:
        stated = json.loads((folder / "sweep.json").read_bytes()).get("base")
    except (OSError, ValueError, AttributeError):
        raise InputError(f"{folder / 'sweep.json'}: is damaged; restore it from a copy") from None
    if stated not in (None, fingerprint(base.model)):
        raise InputError(f"{folder / BASE_RUN} was edited after the sweep began; `hybrid undo` that")
    return base


def _plots(found: Findings) -> Iterator[tuple[str, bytes]]:
    objective = found.objective
    solved = np.flatnonzero(~np.isnan(objective.values))
    if not len(solved):
        return
    if ladder := ladder_of(found.scenarios):
        unsolved = np.flatnonzero(np.isnan(objective.values)).tolist()
        yield "Objective", curves.curves(ladder, [objective], unsolved, 3.2)
        for part, quantities in found.parts.items():
            more = f": the {MOST_PANELS} that moved most, of {len(quantities):,}" * (
                len(quantities) > MOST_PANELS
            )
            if quantities:
                yield TITLES[part] + more, curves.curves(ladder, quantities[:MOST_PANELS], unsolved, 2.1)
        return
    has_base = not np.isnan(objective.base)
    changes = objective.values - (objective.base if has_base else 0.0)
    changes[np.abs(changes) < 1e-2 * objective.noise] = 0.0
    shown = np.sort(solved[np.argsort(-np.abs(changes[solved]), kind="stable")[:MOST_BARS]])
    more = f": the {MOST_BARS} that differ most, of {len(solved):,}" * (len(solved) > MOST_BARS)
    names, axis = (
        [found.scenarios[at].scenario for at in shown],
        objective.name + ", less the base's" * has_base,
    )
    yield f"Objective{more}", curves.bars(names, changes[shown].tolist(), axis)


def _changes(objective: Quantity) -> Iterator[tuple[str, str]]:
    """From the base, absolute and in percent."""
    noise = 1e-2 * objective.noise
    for change in objective.values - objective.base:
        if not abs(change) > noise:
            yield ("", "") if np.isnan(change) else ("0", "")
        else:
            yield f"{change:+.6g}", f"{100 * change / abs(objective.base):+.2f}%" if objective.base else ""


def _line(quantity: Quantity, places: list[int]) -> tuple[str, list[tuple[str, str]]]:
    """The base and then each scenario: the figure, and which way it differs from the base's."""
    noise = quantity.noise

    def cell(value: float) -> tuple[str, str]:
        change = value - quantity.base
        text = "" if np.isnan(value) else f"{value if abs(value) > 1e-2 * noise else 0:.7g}"
        return text, "up" if change > noise else "down" if change < -noise else ""

    return quantity.name, list(map(cell, (quantity.base, *quantity.values[places])))
