"""The control statements of HYBRID (1984): one a line, each recognised by its first four letters."""

import math
from collections.abc import Callable

from specs.dialects.statements import (
    SpecificationDraft,
    Statement,
    coded,
    non_negative,
    number,
    unquoted,
    without_counterpart,
)
from specs.option import SpecError, Value
from specs.options import TABLE
from specs.specification import INPUTS, OUTPUTS, STREAM, Place, Specification
from specs.texts import spelling

_STANDARD_INPUT, _STANDARD_OUTPUT = "5", "6"
_READ_COLUMNS = 30
# A switch, the file it needs, and the unit that file has unless one is given.
_SWITCHED_UNITS = {
    "MODIFY": ("edits", "4"),
    "MULTI": ("criteria", "8"),
    "BYROWS": ("by_rows", _STANDARD_OUTPUT),
    "BYCOLS": ("by_columns", _STANDARD_OUTPUT),
    "MPSOUT": ("mps", "13"),
}


def _pair(
    on: str, off: str, target: str, values: tuple[Value, Value] = (True, False), meaning: str = ""
) -> list[Statement]:
    return [
        Statement(on, target, fixed=values[0], meaning=meaning),
        Statement(off, target, fixed=values[1], meaning=meaning and f"undoes {on}"),
    ]


def _unit(keyword: str, role: str) -> Statement:
    wrong, right = (
        (_STANDARD_OUTPUT, _STANDARD_INPUT) if role in INPUTS else (_STANDARD_INPUT, _STANDARD_OUTPUT)
    )

    def convert(text: str) -> str:
        digits = text.removesuffix(".")
        unit = digits.lstrip("0") or "0" if digits.isascii() and digits.isdigit() else None
        if unit in (wrong, right) and role in ("recovery", "run", "backup"):
            raise SpecError(f"a run cannot be kept on unit {unit}, a standard stream; give a path")
        if unit == wrong:
            stream = "output" if role in INPUTS else "input"
            raise SpecError(f"unit {wrong} is standard {stream}; give {right}, another unit or a path")
        return STREAM if unit == right else f"fort.{unit}" if unit else unquoted(text)

    return Statement(keyword, role, convert, meaning=(INPUTS | OUTPUTS)[role])


def _or_none(absent: float | None) -> Callable[[str], float | None]:
    return lambda text: absent if text.upper() == "NONE" or abs(number(text)) >= 1e30 else number(text)


def _unless_zero(keyword: str, option: str) -> Statement:
    """0 leaves the value to the solver."""
    return Statement(keyword, option, lambda text: number(text) or None)


STATEMENTS = (
    *_pair("MAXIMIZE", "MINIMIZE", "sense", ("max", "min")),
    *_pair("SCALE", "NOSCALE", "scaling", (TABLE["scaling"].default, "none")),
    *_pair("ACCEPT", "NOACCEPT", "accept"),
    *_pair("REGZERO", "NOREGUL", "least_norm"),
    *_pair("GETFEAS", "NOGETFEAS", "feasibility_check"),
    *_pair("ZERMULT", "COMMULT", "first_multipliers", ("zero", "computed")),
    *_pair("MODIFY", "NOMODIFY", "MODIFY", meaning="applies the edits of FMODIFY"),
    *_pair("MULTI", "NOMULTI", "MULTI", meaning="solves for the criteria of FMULTI"),
    *_pair("BYROWS", "NOBROWS", "BYROWS", meaning="displays the model by rows on FBYROWS"),
    *_pair("BYCOLS", "NOBCOLS", "BYCOLS", meaning="displays the model by columns on FBYCOLS"),
    *_pair("MPSOUT", "NOMPSOUT", "MPSOUT", meaning="writes the model as MPS on FMPSOUT"),
    *_pair("PARALLEL", "NOPARALLEL", "PARALLEL", meaning="reports parallel rows on FDIAG"),
    *_pair("PRINT", "NOPRINT", "PRINT", meaning="echoes the statements that follow"),
    _unit("RECOVERY", "recovery"),
    _unit("FINPUT", "model"),
    _unit("FMODIFY", "edits"),
    _unit("FMULTI", "criteria"),
    _unit("FDIAG", "diagnostics"),
    _unit("FSOLUTION", "solution"),
    _unit("FSECURE", "run"),
    _unit("FBSECURE", "backup"),
    _unit("FBYROWS", "by_rows"),
    _unit("FBYCOLS", "by_columns"),
    _unit("FMPSOUT", "mps"),
    _unit("FINFO", "log"),
    Statement("GOAL", "objective", unquoted),
    Statement("RHS", "rhs_set", unquoted),
    Statement("BOUNDS", "bounds_set", unquoted),
    Statement("NAME", "NAME", unquoted, meaning="renames the model"),
    Statement("MTIME", "time_limit", lambda text: 60 * number(text), meaning="in minutes"),
    _unless_zero("MITER", "iteration_limit"),
    Statement("MERRORS", "max_errors", non_negative, clamped=True),
    Statement("ITSCAL", "scaling_passes"),
    _unless_zero("ISECURE", "secure_every"),
    Statement("INORM", "inner_norm", coded({0: "euclidean", 1: "max"}), meaning="0 euclidean, 1 max"),
    Statement("BIGN", "infinity", non_negative, clamped=True),
    Statement("TZERO", "zero"),
    Statement("SMALL", "listing_zero"),
    Statement("FEAS", "primal_tolerance"),
    Statement("SEPS", "scaling_tolerance", lambda text: 1 - number(text), meaning="1 - SEPS"),
    Statement("RO", "penalty"),
    Statement("ROST", "penalty_growth"),
    Statement("ROS2", "penalty_fast_growth"),
    Statement("ROMX", "penalty_limit"),
    _unless_zero("RETA", "proximal_step"),
    _unless_zero("RMETA", "proximal_limit"),
    _unless_zero("RSETA", "proximal_growth"),
    _unless_zero("EPS", "inner_tolerance"),
    _unless_zero("EPSD", "multiplier_tolerance"),
    _unless_zero("EPSS", "inner_tolerance_factor"),
    _unless_zero("EPSM", "inner_tolerance_limit"),
    Statement("LBOUND", "default_lower", _or_none(-math.inf), meaning="a number or NONE"),
    Statement("UBOUND", "default_upper", _or_none(None), meaning="a number or NONE"),
    *without_counterpart("MROWS MCOLS MELEM MDIFF MSITER SETA SBETA SEP1 TPARA"),
)
_BY_LETTERS = {statement.keyword[:4]: statement for statement in STATEMENTS}
_RESPELT = {"NOBYR": "NOBR", "NOBYC": "NOBC"}


def read(lines: dict[int, str], reading: SpecificationDraft) -> Specification:
    echo, is_first = [], True
    last = next((number for number in reversed(lines) if not _is_comment(lines[number])), 0)
    for line_number, line in lines.items():
        if line.startswith("*"):
            if not is_first and line_number < last:
                _check_star(lines, line_number, reading)
            continue
        if reading.values.get("PRINT"):
            echo.append(line.rstrip())
        if not _is_blank(line):
            with reading.at(line_number):
                statement, argument = _statement(line)
                if statement.keyword == "RECOVERY" and not is_first:
                    raise SpecError("RECOVERY must be the first statement; move it to the top")
                is_first = is_first and statement.target == "PRINT"
                reading.take(statement, argument or ("3" if statement.keyword == "RECOVERY" else ""))
    reading.raise_faults()
    if is_first:
        reading.notice("has no statements, so it is taken as a HYBRID specification of defaults")
    return reading.specification(
        "hybrid",
        files=_files(reading),
        defaults={"method": "alm"},
        default_sense="max",
        default_files={"model": reading.place("fort.3")},
        name=reading.values.get("NAME"),
        parallel_rows=reading.values.get("PARALLEL", False),
        echo=tuple(filter(None, echo)),
    )


def _is_blank(line: str) -> bool:
    return not line.strip() or (line[0] in "cC" and not line[1:2].strip())


def _is_comment(line: str) -> bool:
    return _is_blank(line) or line.startswith("*")


def _check_star(lines: dict[int, str], number: int, reading: SpecificationDraft) -> None:
    """The original stopped at a star. One that stands alone between statements may still be meant so."""
    neighbours = lines.get(number - 1, ""), lines.get(number + 1, "")
    if lines[number].strip() == "*" and not any(line.startswith("*") for line in neighbours):
        with reading.at(number):
            raise SpecError(
                "this * could end the specification or be a comment; delete it, or the statements after it"
            )


def _statement(line: str) -> tuple[Statement, str]:
    word, *rest = line.split(None, 1)
    statement = _BY_LETTERS.get(_RESPELT.get(word[:5].upper(), word[:4].upper()))
    if statement is None:
        keywords = (statement.keyword for statement in STATEMENTS)
        advice = spelling.advice(
            word, keywords, "`hybrid options` lists them, and 'c ' in column 1 starts a comment"
        )
        raise SpecError(f"{word[:60]!r} is not a HYBRID statement; {advice}")
    # The original read 30 columns, so old files have remarks beyond them. A long path runs on unbroken.
    head = line[:_READ_COLUMNS]
    if head.endswith("  ") and len(head.split()) == (2 if statement.fixed is None else 1):
        rest = head.split()[1:]
    return statement, "".join(rest).strip()


def _files(reading: SpecificationDraft) -> dict[str, Place]:
    values, faults = reading.values, []
    units = {role: unit for role, unit in values.items() if role in INPUTS or role in OUTPUTS}
    for switch, (role, default) in _SWITCHED_UNITS.items():
        unit = next(statement for statement in STATEMENTS if statement.target == role)
        # The manual has no switch for these two, so naming their file is enough.
        if values.get(switch, role in units and switch in ("MULTI", "MPSOUT")):
            units.setdefault(role, unit.convert(default))
        elif units.pop(role, None) and switch not in values:
            if role in INPUTS:
                faults.append(
                    f"{unit.keyword} names edits, but nothing applies them; add {switch}, or NO{switch}"
                )
            reading.notice(f"{unit.keyword} has no effect without {switch}")
    if values.get("PARALLEL"):
        units.setdefault("diagnostics", STREAM)
    if "recovery" in units and "model" in units:
        faults.append("RECOVERY goes on with a saved run, so FINPUT cannot be given too; delete one")
    if faults:
        with reading.at(0):
            raise SpecError(*faults)
    files: dict[str, Place] = {}
    for role, name in units.items():
        with reading.at(0):
            files[role] = STREAM if name == STREAM else reading.place(name)
    return files
