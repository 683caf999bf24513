"""Options of the multiplier method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MultiplierOptions:
    pass
