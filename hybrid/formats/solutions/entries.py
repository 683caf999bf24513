"""What a reader gathers from another solver's solution file."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from hybrid.base.errors import InputError
from hybrid.formats.messages import shown, why_not_a_number
from hybrid.formats.streams.text import number_in
from specs.texts.lines import filled_lines

Lines = Iterator[tuple[int, str]]
_FAILURE = re.compile(r"infeasible|unbounded|no integer solution|undefined|=infeas=", re.IGNORECASE)


def lines_from(beginning: str, text: str) -> Lines | None:
    """The lines from the first that begins so, if one near the top does. A title may stand above it."""
    found = re.search(rf"(?m)^[ \t]*+{beginning}", text[:10_000])
    if found is None:
        return None
    first = text.count("\n", 0, found.start()) + 1
    return ((number, line.strip()) for number, line in filled_lines(text) if number >= first)


def failure_in(status: str) -> str:
    """The words of a solver's status which say that its point is no solution. At a limit, it may be one."""
    found = _FAILURE.search(status)
    return found[0].lower().replace("=infeas=", "infeasible") if found else ""


@dataclass
class Entries:
    """Numbers by name. The fields after them are those of `NamedSolution`."""

    label: str
    values: dict[str, float] = field(default_factory=dict)
    reduced_costs: dict[str, float] = field(default_factory=dict)
    duals: dict[str, float] = field(default_factory=dict)
    omits_zeros: bool = False
    omits_continuous: bool = False
    is_nameless: bool = False
    failure: str = ""
    digits: int = 17

    def enter(self, part: dict[str, float], line: int, name: str, word: str) -> None:
        value = number_in(word)
        if value is None:
            raise self.fault(line, why_not_a_number(word))
        if not math.isfinite(value):
            raise self.fault(line, f"{shown(name)} is {shown(word)}; give a finite value")
        if name in part:
            raise self.fault(line, f"{shown(name)} is given twice; delete one, or make the names distinct")
        part[name] = value

    def enter_pair(self, part: dict[str, float], line: int, text: str) -> None:
        """A name, which may have blanks, and a number."""
        fields = text.strip().rsplit(None, 1)
        if len(fields) < 2:
            raise self.damage(line, "a name and a value should stand here")
        self.enter(part, line, *fields)

    def fault(self, line: int, text: str) -> InputError:
        return InputError(f"{self.label}, line {line}: {text}" if line else f"{self.label}: {text}")

    def damage(self, line: int, cause: str) -> InputError:
        return self.fault(line, f"{cause}, so it was cut short or changed; have the solver write it again")

    def emptiness(self) -> InputError:
        return self.fault(
            0, "holds no values, as when the solver found no solution; check how that solve ended"
        )

    def parts(self) -> dict[str, dict[str, list[Any]]]:
        costs = [self.reduced_costs.get(name, 0.0) for name in self.values]
        return {
            "columns": {
                "name": list(self.values),
                "value": list(self.values.values()),
                "reduced_cost": costs,
            },
            "rows": {"name": list(self.duals), "dual": list(self.duals.values())},
        }
