"""The dialects of specification files, told apart by their content."""

import os
import re
from itertools import islice
from pathlib import Path

from specs.dialects import bpmpd, hopdm, hybrid84, toml
from specs.dialects.statements import SpecificationDraft, Statement
from specs.option import SpecError
from specs.specification import Specification
from specs.texts.lines import filled_lines

CLASSIC: dict[str, tuple[Statement, ...]] = {
    "hybrid": hybrid84.STATEMENTS,
    "hopdm": hopdm.STATEMENTS,
    "bpmpd": bpmpd.STATEMENTS,
}
_MOST_LINES = 100_000
_TELLING_LINES = 200
_TOML_LINE = re.compile(r"""\s*(\[|[\w."'-]+\s*=)""")


def parse(text: str, path: str | os.PathLike[str]) -> Specification:
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    numbered = dict(islice(filled_lines(text), _MOST_LINES + 1))
    if len(numbered) > _MOST_LINES:
        raise SpecError(f"{path}: has over {_MOST_LINES:,} lines, so it is no specification; check the path")
    lines = list(numbered.values())
    reading = SpecificationDraft(Path(path))
    markers = [bpmpd.without_comment(line).upper() for line in lines]
    if "COLUMNS" in markers and "ENDATA" in markers:
        raise SpecError(
            f"{path}: holds MPS cards, not a specification; use `hybrid solve` or `hybrid modify`"
        )
    if "BEGIN" in markers:
        read = bpmpd.read if _is_bpmpd(lines, markers.index("BEGIN"), reading.path) else hopdm.read
        return read(numbered, reading)
    if _is_toml(lines, reading.path):
        return toml.read(text, numbered, reading)
    return hybrid84.read(numbered, reading)


def _is_toml(lines: list[str], path: Path) -> bool:
    written = [line.strip() for line in lines if line.strip()]
    first = next((line for line in written if not line.startswith("#")), None)
    return bool(_TOML_LINE.match(first) if first else written or path.suffix.lower() == ".toml")


def _is_bpmpd(lines: list[str], begin: int, path: Path) -> bool:
    """Both dialects stand between BEGIN and END, so the statements vote."""
    votes = 0
    for line in lines[begin + 1 :]:
        keyword = bpmpd.split(line)[0]
        if keyword == "END":
            break
        if bpmpd.is_parameter(keyword):
            votes += 1
        elif hopdm.is_keyword(keyword):
            votes -= 1
    if votes:
        return votes > 0
    has_marks = any("=" in line or "!" in line or bpmpd.resembles(line) for line in lines[:_TELLING_LINES])
    return has_marks or any(map(str.strip, lines[:begin])) or path.suffix.lower() == ".par"


def names_of(option: str) -> dict[str, list[str]]:
    """For each classic dialect, the statements that set an option."""
    return {
        dialect: [statement.keyword for statement in statements if option in statement.options]
        for dialect, statements in CLASSIC.items()
    }
