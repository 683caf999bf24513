"""The one table of options, the specification dialects that set them, and what readers of text share."""

import os

from specs.option import Effect, Option, SpecError
from specs.options import TABLE, Options
from specs.specification import Specification

__all__ = ["TABLE", "Effect", "Option", "Options", "SpecError", "Specification", "parse_specification"]


def parse_specification(text: str, path: str | os.PathLike[str]) -> Specification:
    """The specification in a file's text, in any dialect. Raises `SpecError` with every fault found."""
    # Most runs have no specification, and need not import the dialects.
    from specs.dialects import parse

    return parse(text, path)
