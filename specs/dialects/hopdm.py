"""The specification file of HOPDM: between begin and end, each statement recognised by three letters."""

import re

from specs.dialects.statements import SpecificationDraft, Statement, unquoted, without_counterpart
from specs.option import SpecError
from specs.specification import INPUTS, OUTPUTS, Specification
from specs.texts import spelling

STATEMENTS = (
    Statement("minimize", "sense", fixed="min"),
    Statement("maximize", "sense", fixed="max"),
    Statement("mps file", "model", unquoted, meaning=INPUTS["model"]),
    Statement("log file", "log", unquoted, meaning=OUTPUTS["log"]),
    Statement("sol file", "solution", unquoted, meaning=OUTPUTS["solution"]),
    Statement("opt tol", "tolerance"),
    Statement("presolve", "presolve_level"),
    Statement("objective", "objective", unquoted),
    Statement("rhs", "rhs_set", unquoted),
    Statement("ranges", "ranges_set", unquoted),
    Statement("bounds", "bounds_set", unquoted),
    *without_counterpart("rows columns elements"),
)
_BY_LETTERS = {statement.keyword[:3]: statement for statement in STATEMENTS}
_DEFAULT_FILES = {"model": "mps", "log": "log", "solution": "sol", "summary": "fort.99"}
_SPELLINGS = ["minimise", "maximise", "solution", "optimality", "cols"]
# A keyword may have a second word, which says nothing.
_SECOND_WORD = re.compile(r"(?:(?:file|tol)\s*$|(?:file|tol(?:erance)?|name|level)\s+)", re.IGNORECASE)


def is_keyword(word: str) -> bool:
    """Stricter than the reading, which would take BPMPD's MAXITER for maximize."""
    spellings = (*(statement.keyword for statement in STATEMENTS), *_SPELLINGS)
    return len(word) >= 3 and any(spelling.startswith(word.lower()) for spelling in spellings)


def read(lines: dict[int, str], reading: SpecificationDraft) -> Specification:
    begun = ended = False
    files = {}
    for line_number, line in lines.items():
        word, *rest = line.split(None, 1) or [""]
        if word.lower() in ("", "c") or word[0] in "*!#":
            continue
        with reading.at(line_number):
            if ended:
                if is_keyword(word) or word.lower() == "begin":
                    raise SpecError(
                        "this statement comes after end; move it above, or make it a comment with *"
                    )
                continue
            if word.lower() in ("begin", "end"):
                begun, ended = True, word.lower() == "end"
            elif not begun:
                raise SpecError("this line comes before begin; move it below")
            else:
                _take(word, "".join(rest).strip(), reading)
    with reading.at(0):
        if not ended:
            raise SpecError("begin has no end, so the file may be cut short; add end as the last line")
        files = {role: reading.place(name) for role, name in reading.values.items()}
    default_files = {role: reading.place(name) for role, name in _DEFAULT_FILES.items()}
    return reading.specification(
        "hopdm", files=files, defaults={"method": "ipm"}, default_files=default_files
    )


def _take(word: str, argument: str, reading: SpecificationDraft) -> None:
    statement = _BY_LETTERS.get(word[:3].lower())
    if statement is None:
        keywords = [statement.keyword for statement in STATEMENTS]
        advice = spelling.advice(word, keywords, f"use one of {', '.join(keywords)}")
        raise SpecError(f"{word[:60]!r} is not a HOPDM statement; {advice}")
    second = _SECOND_WORD.match(argument)
    reading.take(statement, argument[second.end() :] if second else argument)
