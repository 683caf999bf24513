"""An index of names by the text in them, so that a glob is not tried on every name."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

_WIDTH = 8
# Trying a glob on a name costs about as much as intersecting so many places.
_MATCH_COST = 16


class NameIndex:
    """A suffix array of the names, with a newline around each, ordered by the first 8 bytes of a suffix."""

    def __init__(self, names: Iterable[str]) -> None:
        text = "\n".join(["", *names, ""]).encode(errors="replace")
        keys = np.ndarray(len(text), ">u8", text + bytes(_WIDTH), strides=(1,)).astype(np.uint64)
        owners = np.cumsum(np.frombuffer(text, np.uint8) == ord("\n"), dtype=np.int32) - 1
        self.size = int(owners[-1])
        self._owners = owners[keys.argsort()]
        keys.sort()
        self._keys = keys

    def candidates(self, pieces: Iterable[str]) -> list[int]:
        """In order, the positions of all names that hold every piece of text, and perhaps of others."""
        holders = sorted((found for piece in pieces for found in self._holders(piece)), key=len)
        if not holders:
            return list(range(self.size))
        common = np.unique(holders[0])
        for others in holders[1:]:
            if len(others) > _MATCH_COST * len(common) or len(common) < _MATCH_COST:
                break
            common = common[np.isin(common, others)]
        return list(common[common < self.size].tolist())

    def _holders(self, piece: str) -> list[NDArray[np.int32]]:
        """For each run of 8 bytes in the piece, or for the whole of a shorter one."""
        data = piece.encode(errors="replace")
        runs = [data[at : at + _WIDTH] for at in range(max(1, len(data) - _WIDTH + 1))]
        lowest, highest = (
            np.frombuffer(b"".join(run.ljust(_WIDTH, filler) for run in runs), ">u8").astype(np.uint64)
            for filler in (b"\0", b"\xff")
        )
        starts, ends = self._keys.searchsorted(lowest), self._keys.searchsorted(highest, "right")
        return [self._owners[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
