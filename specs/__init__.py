"""The one table of options, and the specification dialects that set them."""

from specs.option import Effect, Option, SpecError
from specs.options import TABLE, Options

__all__ = ["TABLE", "Effect", "Option", "Options", "SpecError"]
