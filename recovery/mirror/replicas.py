"""The states that a mirror holds: finding them, adding one, and fetching one.

No object is ever changed. A state is added by putting its blocks and then its index, each under a name of
its own, and an old state is deleted only once two newer ones are whole. So a torn upload harms nothing.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from recovery import reading
from recovery.errors import DamageError
from recovery.mirror import files
from recovery.mirror.buckets import Bucket
from recovery.mirror.indexes import (
    BLOCK_NAME,
    INDEX_NAME,
    Index,
    generation_of,
    pack_block,
    pack_index,
    unpack_block,
    unpack_index,
)
from recovery.mirror.labels import Label
from recovery.mirror.uploads import Upload

# Only a store that allows no deleting holds more indexes than this. The older ones are superseded.
_MOST_INDEXES = 16


class ContestedError(Exception):
    """Somebody else has written to the mirror since it was surveyed."""


class Replica:
    def __init__(self, bucket: Bucket) -> None:
        self._bucket = bucket
        self._sizes: dict[str, int] = {}
        self._blocks: dict[str, str] = {}
        self._damaged: set[str] = set()  # objects of the right size and the wrong content
        self.indexes: dict[str, Index] = {}  # the valid ones, newest first
        self.is_surveyed = False
        self._deleted: set[str] = set()  # the indexes that the store was last told to delete
        self.is_growing = False  # and it kept one of them

    def survey(self) -> None:
        self.is_surveyed = False
        self._list()
        self.indexes = dict(islice(self._valid_indexes(), _MOST_INDEXES))
        self.is_surveyed = True

    def _valid_indexes(self) -> Iterator[tuple[str, Index]]:
        names = self._index_names()
        unread = self._bucket.get([name for name in names if name not in self.indexes])
        for name in names:
            with suppress(DamageError):
                yield name, self.indexes.get(name) or unpack_index(next(unread))

    def whole(self) -> dict[str, Index]:
        """Those that lack nothing, as far as is known without fetching them."""
        return {
            name: index
            for name, index in self.indexes.items()
            if name not in self._damaged and all(map(self._has, index.blocks()))
        }

    def limit_access(self, mode: int) -> None:
        """To the permissions of the secure file."""
        self._bucket.mode = mode

    def send_blocks(self, path: Path, sequence: int, label: Label) -> tuple[Index, int]:
        """The index of a state, and how many bytes of it were lacking."""
        (index, lacking), sent = files.split(path, sequence, label, self._has), 0
        with Upload(self._put_blocks) as upload:
            for key, data in lacking.items():
                name, packed = pack_block(key, data)
                upload.add(name, packed)
                sent += len(packed)
        self._confirm(index, self._index_names())
        return index, sent

    def _put_blocks(self, blocks: Mapping[str, bytes]) -> None:
        if not self._sizes:
            self._bucket.create()
        self._bucket.put(blocks)
        self._damaged.difference_update(name.split("-")[1] for name in blocks)

    def commit(self, index: Index, announce: Callable[[str], None]) -> None:
        """Make it the newest state. `announce` hears its name before the store does."""
        others, data = self._index_names(), pack_index(index)
        generation = 1 + max(map(generation_of, others), default=0)
        name = f"index-{generation:012}-{os.urandom(8).hex()}"
        announce(name)
        self._bucket.put({name: data})
        try:
            self._confirm(index, [name, *others])
        except ContestedError:
            self._bucket.delete([name])
            raise
        if self._sizes.get(name) != len(data):
            raise OSError("the store did not keep all that it was sent")
        self.indexes = {name: index, **self.indexes}

    def tidy(self) -> None:
        """Keep the two newest whole states, and whatever is not a mirror's."""
        kept = dict(list(self.whole().items())[:2])
        needed = kept.keys() | {self._blocks[block] for index in kept.values() for block in index.blocks()}
        ours = [*self._index_names(), *filter(BLOCK_NAME.fullmatch, self._sizes)]
        self._deleted = set(self._index_names()) - needed
        # An index counts until a listing shows it gone, or one that stayed would pass for a rival's.
        self._sizes = {name: self._sizes[name] for name in needed | self._deleted}
        self._bucket.delete([name for name in ours if name not in needed])

    def fetch(self, name: str, path: Path, required: list[str]) -> bool:
        """Write a state as a secure file. False if it proves damaged; then it is no longer whole."""
        index = self.indexes[name]
        try:
            files.join(path, index, self._contents(index), 0o600)
            if not reading.load(path, required)[0].sections.keys() >= set(required):
                raise DamageError("lacks a section")
        except BaseException as error:
            path.unlink(missing_ok=True)
            if not isinstance(error, DamageError):
                raise
            self._damaged.add(name)
            return False
        return True

    def reject(self, names: list[str]) -> None:
        self._damaged.update(names)

    def _contents(self, index: Index) -> Iterator[bytes]:
        """All blocks are looked at, so that each damaged one is sent again and none is built on."""
        blocks = self._bucket.get([self._blocks[key] for key in index.blocks()])
        return map(self._unpacked, index.blocks(), blocks)

    def _unpacked(self, block: str, data: bytes) -> bytes:
        try:
            return unpack_block(block, data)
        except DamageError:
            self._damaged.add(block)
            return b""

    def _list(self) -> None:
        self._sizes = self._bucket.sizes()
        whole = (
            BLOCK_NAME.fullmatch(name) for name, size in self._sizes.items() if name.endswith(f"-{size}")
        )
        self._blocks = {match[1]: match[0] for match in whole if match}
        listed = [name for name in self.indexes if name in self._sizes]
        self.indexes = {name: self.indexes[name] for name in listed[:_MOST_INDEXES]}
        self.is_growing = not self._deleted.isdisjoint(self._sizes)

    def _confirm(self, index: Index, expected: list[str]) -> None:
        self._list()
        if not set(self._index_names()) <= set(expected):
            raise ContestedError("another run is writing to it")
        if not all(map(self._has, index.blocks())):
            raise OSError("the store did not keep all that it was sent")

    def _index_names(self) -> list[str]:
        return sorted(filter(INDEX_NAME.fullmatch, self._sizes), reverse=True)

    def _has(self, block: str) -> bool:
        return self._blocks.get(block) in self._sizes and block not in self._damaged
