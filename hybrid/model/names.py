"""Row and column names, packed so that a million of them cost nothing until they are looked at."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Self, overload

import numpy as np
from numpy.typing import NDArray

from hybrid.base.errors import InputError


@dataclass(frozen=True, repr=False)
class Names(Sequence[str]):
    """An immutable sequence of distinct names, held as UTF-8 with a newline after each."""

    packed: bytes

    @classmethod
    def of(cls, names: Iterable[str]) -> Self:
        if isinstance(names, cls):
            return names
        listed = [str(name) for name in names]
        result = cls("\n".join([*listed, ""]).encode(errors="replace"))
        if len(result) != len(listed) or "" in listed:
            faulty = next(name for name in listed if not name or "\n" in name)
            raise InputError(f"the name {faulty!r} is empty or holds a line break; rename it")
        if len(result.positions) != len(listed):
            repeated = next(name for index, name in enumerate(result) if result.positions[name] != index)
            raise InputError(f"the name {repeated!r} is used twice; make the names distinct")
        return result

    @classmethod
    def numbered(cls, prefix: str, count: int) -> Self:
        """prefix0, prefix1, ...: the number is the position."""
        joined = f"\n{prefix}".join(map(str, range(count)))
        result = cls(f"{prefix}{joined}\n".encode() if count else b"")
        vars(result)["_count"] = count
        return result

    def extended(self, names: list[str]) -> Self:
        """With more names, which are known to be new and printable. What was unpacked stays so."""
        result = type(self)(self.packed + "\n".join([*names, ""]).encode(errors="replace"))
        positions = self.positions | {name: index for index, name in enumerate(names, len(self))}
        vars(result).update(listed=self.listed + names, positions=positions, _count=len(positions))
        return result

    @cached_property
    def listed(self) -> list[str]:
        return self.packed.decode(errors="replace").split("\n")[:-1]

    @cached_property
    def positions(self) -> dict[str, int]:
        return dict(zip(self.listed, range(len(self)), strict=True))

    @cached_property
    def starts(self) -> NDArray[np.intp]:
        """Where each name begins in `packed`, and where the last one ends."""
        return np.append(0, np.flatnonzero(np.frombuffer(self.packed, np.uint8) == ord("\n")) + 1)

    def positions_in(self, other: "Names") -> NDArray[np.intp]:
        """Where each name stands among the others, or -1. If one list begins the other, none is unpacked."""
        if self.packed.startswith(other.packed) or other.packed.startswith(self.packed):
            positions = np.arange(len(self))
            positions[len(other) :] = -1
            return positions
        return np.fromiter(map(other.positions.get, self.listed, repeat(-1)), np.intp, len(self))

    def at(self, positions: NDArray[np.intp]) -> Self:
        """Those at some positions, without unpacking the others."""
        if len(positions) and (np.diff(positions) == 1).all():
            return type(self)(self.packed[self.starts[positions[0]] : self.starts[positions[-1] + 1]])
        begins = self.starts[positions]
        lengths = self.starts[positions + 1] - begins
        places = np.arange(lengths.sum()) + (begins + lengths - lengths.cumsum()).repeat(lengths)
        return type(self)(np.frombuffer(self.packed, np.uint8)[places].tobytes())

    def packed_where(self, kept: NDArray[np.bool_]) -> bytes:
        return np.frombuffer(self.packed, np.uint8)[kept.repeat(np.diff(self.starts))].tobytes()

    def peek(self, index: int) -> str:
        """One name, without unpacking the others."""
        return self.packed[self.starts[index] : self.starts[index + 1] - 1].decode(errors="replace")

    @cached_property
    def _count(self) -> int:
        return int(np.count_nonzero(np.frombuffer(self.packed, np.uint8) == ord("\n")))  # beats bytes.count

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return iter(self.listed)

    def __contains__(self, name: object) -> bool:
        return name in self.positions

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        return self.listed[index]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Names):
            return self.packed == other.packed
        return isinstance(other, list | tuple) and self.listed == list(other)

    def __hash__(self) -> int:
        return hash(self.packed)

    def __repr__(self) -> str:
        return repr(self.listed) if len(self) <= 6 else f"{repr(self[:5])[:-1]}, ... {len(self)} names]"
