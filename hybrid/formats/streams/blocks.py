"""Bytes that come a block at a time: looking at their beginning, and going over them more than once."""

from collections.abc import Callable, Iterator
from itertools import chain, islice

from hybrid.base.errors import InputError

Blocks = Iterator[bytes]

# In bytes: small enough to stay in the processor's cache from decompression to parsing.
BLOCK = 2**18


class StreamError(InputError):
    """A fault of a file's bytes, which no other reading of them could mend."""


def with_head(blocks: Blocks, size: int) -> tuple[bytes, Blocks]:
    """The first `size` bytes, and the blocks still from their beginning."""
    first, length = [], 0
    while length < size and (block := next(blocks, None)) is not None:
        first.append(block)
        length += len(block)
    return b"".join(block[:size] for block in first)[:size], chain(first, blocks)


class RepeatableBlocks:
    """Blocks for any number of passes. The first `room` bytes are made once, and the others for each pass."""

    def __init__(self, make: Callable[[], Blocks], room: int) -> None:
        self._make, self._room = make, room
        self._kept: list[bytes] = []
        self._rest: Blocks | None = make()  # None once a pass has taken it
        self.has_ended = False  # some pass has seen every block

    def __iter__(self) -> Blocks:
        count = 0
        while count < len(self._kept) or self._keep_another():
            yield self._kept[count]
            count += 1
        if self._room > 0:
            return
        rest, self._rest = self._rest, None
        yield from islice(self._make(), count, None) if rest is None else rest
        self.has_ended = True

    def _keep_another(self) -> bool:
        if self._room <= 0 or self._rest is None:
            return False
        block = next(self._rest, None)
        if block is None:
            self.has_ended = True
            return False
        self._kept.append(block)
        self._room -= len(block)
        return True
