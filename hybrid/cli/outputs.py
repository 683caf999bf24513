"""Long output, and output files. One that must not be written is refused before the work that leads to it."""

import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import click

from hybrid.base.errors import InputError
from hybrid.formats.streams.files import read_bytes
from hybrid.session.log import LOG_FILE
from recovery import holds_run
from recovery.reading import FILE_NAMES
from specs import Options

overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace FILE even if it is of another kind."
)


class OutputKind(NamedTuple):
    """A kind of output, and how its files begin."""

    name: str
    beginning: bytes


_COMMENTS = rb"(?:\s*+[*#][^\n]*+)*+\s*+"
PAGE = OutputKind("an HTML page", rb"\s*<(?:!doctype html|html)")
BASIS = OutputKind("a basis file", _COMMENTS + rb"NAME[^\n]*+" + _COMMENTS + rb"(?:XU|XL|UL|LL|BS|ENDATA)\s")
EDITS = OutputKind(
    "an edit of limits",
    _COMMENTS + rb"(?:(?:RHS|RANGES|BOUNDS|ADD|DELETE)\s|ROWS\n.* TO |ROWS\n.* -?\d\S*\n)",
)
DIFFERENCE = OutputKind("the edits of an earlier diff", rb"# The changes from ")
IMAGE = OutputKind("an image", rb"\x89PNG|%PDF|\s*<(?:\?xml|svg)")


def print_blocks(blocks: Iterable[bytes | bytearray | memoryview]) -> None:
    """Of UTF-8, with whole characters in each block."""
    sys.stdout.writelines(str(block, "utf-8") for block in blocks)


def curve_of(criteria: Path) -> OutputKind:
    """A table whose two headings are names in the criteria file."""
    text = b""
    with suppress(OSError), criteria.open("rb") if criteria.is_file() else BytesIO() as file:
        text = file.read(1 << 16)
    name = b"(?:%s)" % b"|".join(map(re.escape, set(re.split(rb'[\s,;"]+', text))))
    return OutputKind("a curve of these criteria", rb"%s,%s\r?\n[-+.\d]" % (name, name))


def refuse_output(output: Path, kind: OutputKind, overwrite: bool, *inputs: Path) -> None:
    if str(output) == "-":
        raise InputError("standard output carries the report; name a file to write to")
    if output.is_dir() or not output.parent.is_dir():
        cause = "is a folder" if output.is_dir() else "is in a folder that does not exist"
        raise InputError(f"{output}: {cause}; check the path")
    refuse_run_file(output)
    if output.exists() and any(source.exists() and source.samefile(output) for source in inputs):
        raise InputError(f"{output}: is an input of this command; choose another name")
    if not overwrite and output.is_file() and not _is_of_kind(output, kind):
        raise InputError(f"{output}: exists and is not {kind.name}; choose another name, or give --overwrite")


def _is_of_kind(path: Path, kind: OutputKind) -> bool:

    try:
        content = read_bytes(path, Options()).removeprefix(b"\xef\xbb\xbf")
    except InputError:
        return False
    return not content or re.match(kind.beginning, content, re.IGNORECASE) is not None


def refuse_run_file(output: Path) -> None:

    target = Path(os.path.realpath(output))
    is_own = target.name in (*FILE_NAMES, "lock", LOG_FILE) and holds_run(target.parent)
    if is_own or (os.path.isfile(target) and holds_run(target)):  # noqa: PTH113
        raise InputError(f"{output}: belongs to a run, and would be overwritten; choose another name")
