"""Options of presolve and scaling."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PresolveOptions:
    pass
