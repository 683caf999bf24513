"""Options of the model readers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadingOptions:
    pass
