"""The states that a mirror holds: listing them, adding one, and downloading one.

No object is ever changed. A state is added by putting its blocks and then its index, each under a name of
its own, and an old state is deleted only once two newer ones are whole. So a torn upload harms nothing.
"""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from recovery.errors import DamageError, MirrorError, VersionError
from recovery.mirror import files, indexes
from recovery.mirror.addresses import Address
from recovery.mirror.buckets import Bucket
from recovery.mirror.indexes import BLOCK_NAME, INDEX_NAME, MirrorIndex
from recovery.mirror.rules import Label, generation_of

# Only a store that allows no deleting holds more indexes than this. The older ones are superseded.
_MOST_INDEXES = 16


class States:
    """`answered` is called after each answer of the store, and may raise to end a transfer."""

    def __init__(self, address: Address, folder: Path, answered: Callable[[], None]) -> None:
        self._address, self._folder, self._answered = address, folder, answered
        self._sizes: dict[str, int] = {}  # of the objects in the last listing
        self._blocks: dict[str, str] = {}  # the names of those blocks that are not torn, by digest
        self._indexes: dict[str, MirrorIndex] = {}  # the valid ones, newest first
        self._damaged: set[str] = set()  # indexes and blocks of the right size and the wrong content
        self._uncommitted: MirrorIndex | None = None

    @cached_property
    def _bucket(self) -> Bucket:
        return Bucket(self._address, self._folder, self._answered)

    def reply(self, method: str, arguments: Any) -> tuple[str, Any]:
        """The kind of error and its text without credentials, or no kind and the result."""
        try:
            return "", getattr(self, method)(*arguments)
        except (MirrorError, VersionError) as error:
            return "MirrorError", self._address.scrubbed(str(error))
        except Exception as error:  # each store's library has errors of its own
            text = " ".join(self._address.scrubbed(str(error)).split())[:300] or type(error).__name__
            return "DamageError" if isinstance(error, DamageError) else "OSError", text

    def list_states(self) -> list[tuple[str, Label, bool]]:
        """Newest first, the name of each valid index, its label, and whether the state is whole."""
        self._list_objects()
        self._indexes = dict(islice(self._valid_indexes(), _MOST_INDEXES))
        return [(name, index.label, self._is_whole(name)) for name, index in self._indexes.items()]

    def download(self, name: str, path: str) -> None:
        """Write a state as a secure file. It will not be valid if a block is damaged."""
        keys = self._indexes[name].blocks()
        objects = self._bucket.get(self._blocks[key] for key in keys)
        files.join(Path(path), self._indexes[name], map(self._unpacked, keys, objects))

    def reject(self, name: str) -> list[tuple[str, Label, bool]]:
        """The states, now that this one has proved damaged."""
        self._damaged.add(name)
        return self.list_states()

    def send_blocks(self, file: str, sequence: int, label: Any) -> tuple[str, int]:
        """The name for the state's index, or "" if the store has that state; and the bytes that were sent."""
        self._bucket.mode = _permissions(Path(file))
        index, lacking = files.split(Path(file), sequence, Label(*label), self._has)
        if not self._sizes:
            self._bucket.create()
        sent = self._bucket.put(map(indexes.pack_block, lacking, lacking.values()))
        self._damaged.difference_update(lacking)
        self._uncommitted, newest = index, next(iter(self._indexes.values()), None)
        if newest and newest[:2] == index[:2] and all(map(self._is_whole, self._indexes)):
            return "", sent
        generation = 1 + max(map(generation_of, self._index_names()), default=0)
        return f"index-{generation:012}-{os.urandom(8).hex()}", sent

    def commit(self, name: str) -> None:
        """Put the index of the blocks that were sent last. It is withdrawn unless all is as expected."""
        assert self._uncommitted is not None
        expected, data = {name, *self._index_names()}, indexes.pack_index(self._uncommitted)
        self._bucket.put([(name, data)])
        self._indexes = {name: self._uncommitted, **self._indexes}
        self._list_objects()
        has_rival = not expected.issuperset(self._index_names())
        if has_rival or self._sizes.get(name) != len(data) or not self._is_whole(name):
            del self._indexes[name]
            self._bucket.delete([name])
            raise OSError(
                "another run is writing to it" if has_rival else "it did not keep all that was sent"
            )

    def prune(self) -> None:
        """Keep the two newest whole states, and whatever is not a mirror's."""
        kept = list(islice(filter(self._is_whole, self._indexes), 2))
        needed = {*kept, *(self._blocks[key] for name in kept for key in self._indexes[name].blocks())}
        ours = [*self._index_names(), *filter(BLOCK_NAME.fullmatch, self._sizes)]
        self._bucket.delete([name for name in ours if name not in needed])

    def _list_objects(self) -> None:
        self._sizes = self._bucket.sizes()
        matches = filter(None, map(BLOCK_NAME.fullmatch, self._sizes))
        self._blocks = {match[1]: match[0] for match in matches if self._sizes[match[0]] == int(match[2])}

    def _valid_indexes(self) -> Iterator[tuple[str, MirrorIndex]]:
        names = self._index_names()
        unread = self._bucket.get([name for name in names if name not in self._indexes])
        for name in names:
            with suppress(DamageError):
                yield name, self._indexes.get(name) or indexes.unpack_index(next(unread))

    def _index_names(self) -> list[str]:
        return sorted(filter(INDEX_NAME.fullmatch, self._sizes), reverse=True)

    def _has(self, key: str) -> bool:
        return key in self._blocks and key not in self._damaged

    def _is_whole(self, name: str) -> bool:
        """As far as is known without a download."""
        return name not in self._damaged and all(map(self._has, self._indexes[name].blocks()))

    def _unpacked(self, key: str, data: bytes) -> bytes:
        """A download goes on past a damaged block, so that each one is found and none is built on."""
        try:
            return indexes.unpack_block(key, data)
        except DamageError:
            self._damaged.add(key)
            return b""


def _permissions(file: Path) -> int:
    """Those of the file, without a group's or others' that its folder keeps out."""
    folder = file.parent.stat().st_mode
    allowed = 0o600 | (0o060 if folder & stat.S_IXGRP else 0) | (0o006 if folder & stat.S_IXOTH else 0)
    return file.stat().st_mode & allowed | 0o600
