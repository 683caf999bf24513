"""What a sweep found, read from its folder, beside the same figures of its base."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.result import Result

# A difference from the base below this share of the largest size is the solver's noise.
_NOISE = 1e-6
_PARTS = "values", "activities", "duals"


@dataclass(frozen=True)
class Scenario:
    """A row of results.json. A sweep from before there were tables has no `settings`."""

    name: str
    status: str
    objective: float | None
    iterations: int | None
    seconds: float | None
    reason: str
    settings: dict[str, float | str]
    picked: dict[str, dict[str, float]]

    @classmethod
    def of(cls, row: dict[str, Any]) -> "Scenario":
        numbers = objective, iterations, seconds = row["objective"], row["iterations"], row["seconds"]
        settings, picked = dict(row.get("settings", {})), {part: dict(row[part]) for part in _PARTS}
        if not all(isinstance(number, int | float | None) for number in numbers):
            raise TypeError
        objective = objective if row["status"] == Status.OPTIMAL else None
        words = str(row["scenario"]), str(row["status"])
        return cls(*words, objective, iterations, seconds, str(row["reason"] or ""), settings, picked)


@dataclass(frozen=True)
class Quantity:
    """One figure in each scenario and in the base; NaN where there is none."""

    name: str
    values: Vector
    base: float

    @property
    def noise(self) -> float:
        return _NOISE * float(np.nanmax(np.abs([*self.values, self.base, 1.0])))

    @property
    def spread(self) -> float:
        known = [value for value in (*self.values, self.base) if value == value] or [0.0]
        return spread if (spread := max(known) - min(known)) > self.noise else 0.0


@dataclass(frozen=True)
class Findings:
    """`parts` has the selected values, activities and duals, those that moved most first."""

    scenarios: list[Scenario]
    notices: list[str]
    base: Result
    objective: Quantity
    parts: dict[str, list[Quantity]]


def findings_in(results: Path, base: Result) -> Findings:
    try:
        record = json.loads(results.read_bytes())
        scenarios = list(map(Scenario.of, record["scenarios"]))
        parts = {
            part: sorted(_quantities(part, scenarios, base), key=lambda quantity: -quantity.spread)
            for part in _PARTS
        }
        notices = list(map(str, record.get("notices", [])))
    except OSError as error:
        raise InputError(f"{results}: cannot be read ({error.strerror}); check the path") from None
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(f"{results}: is damaged; the same sweep again writes it anew") from None
    objectives = np.array([scenario.objective for scenario in scenarios], float)
    of_base = base.objective if base.status is Status.OPTIMAL else None
    objective = Quantity(base.model.objective_name, objectives, np.nan if of_base is None else of_base)
    return Findings(scenarios, notices, base, objective, parts)


def _quantities(part: str, scenarios: list[Scenario], base: Result) -> Iterator[Quantity]:
    """Edits may add names, which the base lacks, and delete others."""
    names = base.model.column_names if part == "values" else base.model.row_names
    vector = {"values": base.x, "activities": base.activities, "duals": base.duals}[part]
    for name in dict.fromkeys(name for scenario in scenarios for name in scenario.picked[part]):
        values = np.array([scenario.picked[part].get(name) for scenario in scenarios], float)
        in_base = base.status is Status.OPTIMAL and name in names
        yield Quantity(name, values, float(vector[names.positions[name]]) if in_base else np.nan)
