"""The XML solution files of CPLEX, .sol and .mst. Of several solutions the first, the incumbent, is read."""

import re
from xml.parsers import expat

from hybrid.formats.solutions.entries import Entries, failure_in

# The values of `writeLevel` at which CPLEX leaves out the continuous columns, and the zeros.
_DISCRETE_ONLY, _NONZERO_ONLY = ("2", "4"), ("3", "4")


def read_cplex(text: str, label: str) -> Entries | None:
    found = re.search(r"<\?xml|<CPLEXSolution", text[:10_000])
    if found is None or "<CPLEXSolution" not in text[:10_000]:
        return None
    entries, lines_above = Entries(label), text.count("\n", 0, found.start())
    parser, solutions = expat.ParserCreate(), 0

    def read_element(tag: str, fields: dict[str, str]) -> None:
        nonlocal solutions
        solutions += tag == "CPLEXSolution"
        if solutions == 1:
            _enter(entries, lines_above + parser.CurrentLineNumber, tag, fields)

    def refuse_doctype(*_: object) -> None:
        raise entries.fault(0, "declares a document type, which CPLEX never does; write the solution again")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = read_element, refuse_doctype
    try:
        parser.Parse(text[found.start() :], True)
    except expat.ExpatError as error:
        cause = f"the XML is broken ({expat.ErrorString(error.code)})"
        raise entries.damage(lines_above + error.lineno, cause) from None
    if not (entries.values or entries.omits_zeros):
        raise entries.emptiness()
    return entries


def _enter(entries: Entries, line: int, tag: str, fields: dict[str, str]) -> None:
    if tag == "header":
        entries.failure = failure_in(fields.get("solutionStatusString", ""))
        if not entries.failure and fields.get("primalFeasible") == "0":
            entries.failure = "infeasible"
        entries.omits_zeros = fields.get("writeLevel") in _NONZERO_ONLY
        entries.omits_continuous = fields.get("writeLevel") in _DISCRETE_ONLY
    elif tag == "variable":
        if not fields.keys() >= {"name", "value"}:
            raise entries.damage(line, "a variable lacks its name or its value")
        entries.enter(entries.values, line, fields["name"], fields["value"])
        if "reducedCost" in fields:
            entries.enter(entries.reduced_costs, line, fields["name"], fields["reducedCost"])
    elif tag == "constraint" and fields.keys() >= {"name", "dual"}:
        entries.enter(entries.duals, line, fields["name"], fields["dual"])
