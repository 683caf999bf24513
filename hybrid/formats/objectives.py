"""Objectives with a priority and a weight, as Gurobi, CPLEX and Xpress write several in one file."""

from typing import NamedTuple

from hybrid.formats.messages import Messages, listing, shown


class DeclaredObjective(NamedTuple):
    name: str
    line: int
    priority: float = 0.0
    weight: float = 1.0


def check_blend(objectives: list[DeclaredObjective], messages: Messages) -> None:
    """Those of one priority are one objective, the sum of weight times row. Priorities take a solve each."""
    first = objectives[0]
    for other in objectives:
        if other.priority != first.priority:
            messages.fault(
                other.line,
                f"the objectives {shown(first.name)} and {shown(other.name)} differ in priority, and a solve "
                "has one objective; choose one with the option objective, "
                "or give them one priority to blend them",
                first.line,
            )
            return
    if len(objectives) > 1:
        terms = listing((f"{one.weight:g} times {one.name}" for one in objectives), len(objectives))
        messages.notice(f"the objective is the sum of {terms}; the option objective chooses one", first.line)
    elif first.weight != 1:
        messages.notice(f"the objective is multiplied by its weight, {first.weight:g}", first.line)
