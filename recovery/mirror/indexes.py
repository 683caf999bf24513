"""A state in a mirror: an index, and the blocks that it names by their content."""

import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import msgpack
import xxhash
import zstandard

from recovery import container
from recovery.access import checksum
from recovery.errors import DamageError, VersionError
from recovery.ledger import Place
from recovery.mirror.labels import Label

MAGIC = b"\x89HYBMIR\n"
# That of the secure files, whose sections and records an index names.
VERSION = container.VERSION
LARGEST_BLOCK = 4 << 20
INDEX_NAME = re.compile(r"index-(\d{12})-[0-9a-f]{16}")
BLOCK_NAME = re.compile(r"block-[0-9a-f]{32}-(\d{1,12})")
# A checksum of all that follows it, which is the same in every version.
_HEAD = struct.Struct("<8sQ")

# The name of a block, or bytes too few to be worth a request.
Piece = str | bytes


class Stretch(NamedTuple):
    """Records of the ledger, from the stretch before up to `end`."""

    end: Place
    pieces: list[Piece]


class Part(NamedTuple):
    """A section."""

    tree_length: int
    length: int
    checksum: int
    pieces: list[Piece]


class Index(NamedTuple):
    label: Label
    ledger: list[Stretch]
    sections: dict[str, Part]

    def pieces(self) -> Iterator[Piece]:
        """In the order of the secure file."""
        for stretch in self.ledger:
            yield from stretch.pieces
        for part in self.sections.values():
            yield from part.pieces

    def blocks(self) -> set[str]:
        return {piece for piece in self.pieces() if isinstance(piece, str)}


def block_name(data: bytes) -> str:
    return f"block-{xxhash.xxh3_128_hexdigest(data)}-{len(data)}"


def pack_block(data: memoryview) -> bytes:
    """The lightest compression costs less than the signing and sending that it saves."""
    return zstandard.compress(data, 1)


def unpack_block(name: str, data: bytes) -> bytes:
    with suppress(zstandard.ZstdError):
        if block_name(data) == name and 0 <= zstandard.frame_content_size(data) <= LARGEST_BLOCK:
            return zstandard.decompress(data)
    raise DamageError("has a damaged block")


def generation_of(index: str) -> int:
    return int(index.split("-")[1])


def size_of(block: str) -> int:
    return int(block.rpartition("-")[2])


def pack_index(index: Index) -> bytes:
    body = VERSION.to_bytes(4, "little") + bytes(msgpack.packb(index))
    return _HEAD.pack(MAGIC, checksum([body])) + body


def unpack_index(data: bytes) -> Index:
    body = data[_HEAD.size :]
    if data[: _HEAD.size] != _HEAD.pack(MAGIC, checksum([body])):
        raise DamageError("is torn")
    if (version := int.from_bytes(body[:4], "little")) > VERSION:
        raise VersionError(f"is in format version {version}, and this Hybrid reads {VERSION}; upgrade Hybrid")
    try:
        label, ledger, sections = msgpack.unpackb(body[4:])
        index = Index(
            Label(*_typed(label, str, str, int, bool, int)),
            [Stretch(Place(*_typed(end, int, int, int)), list(pieces)) for end, pieces in ledger],
            {name: Part(*_typed(part, int, int, int, list)) for name, part in sections.items()},
        )
        if all(isinstance(piece, bytes) or BLOCK_NAME.fullmatch(piece) for piece in index.pieces()):
            return index
    except (ValueError, TypeError, AttributeError, msgpack.UnpackException):
        pass
    raise DamageError("cannot be decoded")


def _typed(values: list[Any], *kinds: type) -> Any:
    if tuple(map(type, values)) != kinds:
        raise TypeError
    return values
