"""The parameter file of BPMPD: names and values between BEGIN and END."""

import difflib
import re
from pathlib import Path
from typing import Any

from specs.dialects.statements import (
    SpecificationDraft,
    Statement,
    coded,
    non_negative,
    number,
    unquoted,
    without_counterpart,
)
from specs.option import SpecError
from specs.options import TABLE
from specs.specification import INPUTS, Place, Specification
from specs.texts import spelling
from specs.texts.compressions import ENDINGS

_SCALINGS = (
    "none",
    "equilibrate",
    "geometric+equilibrate",
    "curtis-reid+equilibrate",
    "geometric",
    "curtis-reid",
)
_MODEL_SUFFIXES = ".mps", ".qps"


def _size(text: str) -> float:
    """A count that is a base for BPMPD's own formula if positive, and the count itself if negative."""
    return abs(number(text))


def _derived(keyword: str, option: str, meaning: str, convert: Any = non_negative) -> Statement:
    return Statement(keyword, keyword, convert, meaning=meaning, feeds=(option,))


def _checked_as(option: str) -> Any:
    return lambda text: TABLE[option].parse(number(text))


STATEMENTS = (
    Statement("NAME", "NAME", unquoted, meaning="the model file, with .mps or .qps added"),
    Statement("STARTSOL", "STARTSOL", unquoted, meaning=INPUTS["start"]),
    Statement(
        "OUTPUT",
        "OUTPUT",
        coded({0: "summary", 1: "solution"}),
        meaning="NAME.out is 1 the listing, 0 a summary",
    ),
    _derived("ITERLOG", "verbose", "the log goes 0 nowhere, 1 to the screen, 2 to NAME.log, 3 to both"),
    Statement("MINMAX", "sense", coded({1: "min", -1: "max"}), meaning="1 min, -1 max"),
    Statement("OBJNAM", "objective", unquoted),
    Statement("RHSNAM", "rhs_set", unquoted),
    Statement("BNDNAM", "bounds_set", unquoted),
    Statement("RNGNAM", "ranges_set", unquoted),
    Statement("BIGBOUND", "infinity", non_negative, clamped=True),
    Statement("SMALLVAL", "zero"),
    Statement(
        "LAM",
        "LAM",
        meaning="1 asks for the normal equations; see SETLAM",
        feeds=("linear_system", "dense_column"),
    ),
    _derived(
        "SETLAM",
        "linear_system",
        "1 augmented; -1 takes LAM as the dense columns' share of the rows, or -LAM as their length",
        coded({-1: -1, 0: 0, 1: 1}),
    ),
    Statement("TRABS", "pivot_tolerance", non_negative, clamped=True),
    _derived("TFIND", "ordering", "0 amd, else amf, unless ORDERING is 0 or 1"),
    Statement(
        "ORDERING",
        "ordering",
        coded({0: "natural", 1: "amd", 2: "amf", 3: "amf"}),
        meaning="0 natural, 1 amd, 2 and 3 amf",
    ),
    Statement("TOPT1", "tolerance"),
    Statement("TFEAS1", "primal_tolerance"),
    Statement("TFEAS2", "dual_tolerance"),
    Statement("MAXITER", "iteration_limit"),
    Statement("MAXREF", "refinements", _size, meaning="its size", clamped=True),
    _derived("REFMET", "refinements", "0 means none", coded({bits: bits for bits in range(8)})),
    Statement("SPASSES1", "scaling_passes"),
    Statement(
        "SMETHOD1", "scaling", coded(dict(enumerate(_SCALINGS))), meaning="0 to 5 are " + ", ".join(_SCALINGS)
    ),
    _derived("SPASSES2", "scaling_passes", "if SMETHOD2 is in use", _checked_as("scaling_passes")),
    _derived("SMETHOD2", "scaling", "unless SMETHOD1 is given and not 0", coded(dict(enumerate(_SCALINGS)))),
    Statement("MAXCCORR", "correctors", _size, meaning="its size", clamped=True),
    _derived("PRDARE", "step_fraction", "the smaller of PRDARE and DUDARE", _checked_as("step_fraction")),
    _derived("DUDARE", "step_fraction", "the smaller of PRDARE and DUDARE", _checked_as("step_fraction")),
    Statement("PRMIN", "starting_primal"),
    Statement("DUMIN", "starting_dual"),
    Statement("PRESOLV", "presolve_bits"),
    _derived("BNDLOOP", "presolve_bound_tightening", "0 means false"),
    _derived("DULOOP", "presolve_dominated_columns", "0 means false"),
    Statement("PREFEAS", "presolve_tolerance", non_negative, clamped=True),
    Statement("PIVRTOL", "presolve_pivot"),
    Statement(
        "FILLTOL", "presolve_fill", lambda text: round(non_negative(text)), meaning="rounded", clamped=True
    ),
    Statement("SOFTREG", "regularization", non_negative, clamped=True),
    *without_counterpart(
        """
        MAXMN EXPSLACKS DENSGAP DENSLEN SUPDENS PSUPNODE SSUPNODE MAXSNZ TPIV1 TPIV2 TABS TOPT2 INFTOL TSDIR
        TPLUS TZER TRESX TRESY OBJNORM RHSNORM MINDIFF SIGNORE STOPCOR BARSET BARGROW BARMIN MINCORR MAXCORR
        INIBARR TARGET TSMALL TLARGE CENTER CORSTOP MINCCORR UPMAX LSQWEIGHT SMETHOD SAFEMET REGULARIZE
        PRIMALBND DUALBND PIVATOL HARDREG SCFREE TFIXVAR TFIXSLACK DSLACKLIM COMPLIMIT COMPPAR
        """
    ),
)
_BY_KEYWORD = {statement.keyword: statement for statement in STATEMENTS}


def without_comment(line: str) -> str:
    return line.partition("!")[0].strip()


def split(line: str) -> tuple[str, str]:
    """The parameter's name in capitals, and its value."""
    content = without_comment(line)
    name = re.split(r"[\s=]", content, maxsplit=1)[0]
    return name.upper(), content[len(name) :].lstrip().removeprefix("=").lstrip()


def is_parameter(keyword: str) -> bool:
    return keyword in _BY_KEYWORD


def resembles(line: str) -> bool:
    return bool(difflib.get_close_matches(split(line)[0][:40], _BY_KEYWORD, n=1, cutoff=0.8))


def read(lines: dict[int, str], reading: SpecificationDraft) -> Specification:
    inside = False
    for line_number, line in lines.items():
        keyword, argument = split(line)
        with reading.at(line_number):
            if keyword in ("BEGIN", "END") and not argument:
                inside = keyword == "BEGIN"
            elif inside and (keyword or argument):
                _take(keyword, argument, reading)
            elif _is_statement(keyword, argument):
                raise SpecError(
                    f"{keyword} is outside BEGIN and END; move it between them, or put ! before it"
                )
    with reading.at(0):
        if inside:
            raise SpecError("BEGIN has no END, so the file may be cut short; add END after the parameters")
    reading.raise_faults()
    for derive in _derive_switches, _derive_ordering, _derive_scaling:
        derive(reading)
    dense_share = _derive_linear_system(reading)
    files: dict[str, Place] = {}
    outputs: dict[str, Place] = {}
    with reading.at(0):
        files, outputs = _files(reading)
    return reading.specification(
        "bpmpd", files=files, defaults={"method": "ipm"}, default_files=outputs, dense_share=dense_share
    )


def _is_statement(keyword: str, argument: str) -> bool:
    """Rather than a line of prose that begins with a parameter's name."""
    if not is_parameter(keyword) or len(argument.split()) != 1:
        return False
    return _BY_KEYWORD[keyword].convert is unquoted or argument.lstrip("+-.")[:1].isdigit()


def _take(keyword: str, argument: str, reading: SpecificationDraft) -> None:
    if keyword not in _BY_KEYWORD:
        advice = spelling.advice(keyword, _BY_KEYWORD, "`hybrid options` lists them, and ! starts a comment")
        raise SpecError(f"{keyword[:60]!r} is not a BPMPD parameter; {advice}")
    statement = _BY_KEYWORD[keyword]
    # A name that is left blank keeps its default.
    if statement.convert is not unquoted or unquoted(argument).strip():
        reading.take(statement, argument)


def _derive_switches(reading: SpecificationDraft) -> None:
    values, settings = reading.values, reading.settings
    if "ITERLOG" in values:
        settings["verbose"] = values["ITERLOG"] not in (0, 2)
    if fractions := [values[keyword] for keyword in ("PRDARE", "DUDARE") if keyword in values]:
        settings["step_fraction"] = min(fractions)
    for keyword in "REFMET", "BNDLOOP", "DULOOP":
        (option,) = _BY_KEYWORD[keyword].feeds
        if values.get(keyword) == 0:
            settings[option] = TABLE[option].parse(0)
        elif keyword in values:
            reading.unused.append(keyword)


def _derive_ordering(reading: SpecificationDraft) -> None:
    if "TFIND" in reading.values and reading.settings.get("ordering", "amf") == "amf":
        reading.settings["ordering"] = "amf" if reading.values["TFIND"] else "amd"
    elif "TFIND" in reading.values:
        reading.unused.append("TFIND")


def _derive_scaling(reading: SpecificationDraft) -> None:
    """BPMPD may scale twice. We scale once, by the first method asked for."""
    values, settings = reading.values, reading.settings
    if values.get("SMETHOD2", "none") != "none" and settings.get("scaling", "none") == "none":
        settings["scaling"] = values["SMETHOD2"]
        if "SPASSES2" in values:
            settings["scaling_passes"] = values["SPASSES2"]
    else:
        reading.unused += [keyword for keyword in ("SMETHOD2", "SPASSES2") if keyword in values]


def _derive_linear_system(reading: SpecificationDraft) -> float | None:
    """Returns the share of the rows from which a column is dense, if that is how it was given."""
    values, settings = reading.values, reading.settings
    mode, density = values.get("SETLAM", 0), values.get("LAM", 1e-5)
    if mode == 1 or density >= 1:
        settings["linear_system"] = "augmented" if mode == 1 else "normal"
    elif "SETLAM" in values:
        settings["linear_system"] = "auto"
    if mode == -1 and density < 0:
        settings["dense_column"] = max(1, round(min(-density, 2**31)))
    elif mode == -1 and density < 1:
        return float(density)
    elif "LAM" in values and settings.get("linear_system") != "normal":
        reading.unused.append("LAM")
    return None


def _files(reading: SpecificationDraft) -> tuple[dict[str, Place], dict[str, Place]]:
    """The files that are named, and those that are named after the model."""
    values = reading.values
    files = {"start": reading.place(values["STARTSOL"])} if "STARTSOL" in values else {}
    if "NAME" not in values:
        return files, {}
    endings = [suffix + packing for packing in ENDINGS for suffix in _MODEL_SUFFIXES]
    stem = re.sub(f"({'|'.join(map(re.escape, endings))})$", "", values["NAME"], flags=re.IGNORECASE)
    candidates = [reading.place(values["NAME"] + ending) for ending in endings]
    files["model"] = next(filter(_exists, candidates), reading.place(values["NAME"]))
    outputs = {values.get("OUTPUT", "solution"): reading.place(stem + ".out")}
    if values.get("ITERLOG", 3) >= 2:
        outputs["log"] = reading.place(stem + ".log")
    return files, outputs


def _exists(place: Place) -> bool:
    try:
        return Path(place).is_file()
    except OSError:
        return False
