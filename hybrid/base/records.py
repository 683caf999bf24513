"""Changed copies of dataclasses, cheap enough for a loop of small solves."""

from typing import Any, TypeVar

T = TypeVar("T")


def evolved(record: T, **changes: Any) -> T:
    """As `dataclasses.replace`, without calling the constructor. For a class that caches nothing."""
    twin = object.__new__(type(record))
    twin.__dict__.update(record.__dict__, **changes)
    return twin
