"""The solution files of Gurobi: .sol and .mst, which list names and values, and its JSON."""

from typing import Any

from hybrid.formats.messages import shown
from hybrid.formats.solutions.entries import Entries
from specs.texts.lines import filled_lines

_FAILURES = {"3": "infeasible", "4": "infeasible or unbounded", "5": "unbounded"}


def read_pairs(text: str, label: str) -> Entries | None:
    """Lines of `name value`, and comments after #. None unless it begins with a comment or such a line."""
    entries = Entries(label, omits_continuous=text.startswith("# MIP start"))
    for number, line in filled_lines(text, "#"):
        words = line.split()
        if len(words) == 2 or (len(words) > 2 and words[2].startswith("#")):
            entries.enter(entries.values, number, words[0], words[1])
        elif entries.values or text.lstrip().startswith("#"):
            raise entries.fault(
                number, f"{shown(line.strip())!r} is not a name and a value; give just those two"
            )
        else:
            return None
    return entries if entries.values else None


def read_json(tree: dict[str, Any], label: str) -> Entries:
    """Unless JSONSolDetail is 1, what is 0 is left out. Early versions write numbers as text."""
    entries = Entries(label, failure=_FAILURES.get(str(tree.get("SolutionInfo", {}).get("Status")), ""))
    if "Vars" not in tree:
        raise entries.emptiness()
    for variable in tree["Vars"]:
        if "VarName" not in variable and "VTag" in variable:
            raise entries.fault(0, "has only the tagged variables, and not their names; write a .sol file")
        name = str(variable["VarName"])
        entries.enter(entries.values, 0, name, str(variable["X"]))
        if "RC" in variable:
            entries.enter(entries.reduced_costs, 0, name, str(variable["RC"]))
    for constraint in tree.get("Constrs", ()):
        if "ConstrName" in constraint and "Pi" in constraint:
            entries.enter(entries.duals, 0, str(constraint["ConstrName"]), str(constraint["Pi"]))
    if not entries.values and "ObjVal" not in tree.get("SolutionInfo", ()):
        raise entries.emptiness()
    entries.omits_zeros = all(entries.values.values())
    return entries
