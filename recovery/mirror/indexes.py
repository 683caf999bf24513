"""The objects of a mirror: an index for each state, and the blocks that it names by their content."""

import re
import struct
from contextlib import suppress
from typing import Any, NamedTuple

import msgpack
import zstandard

from recovery import container, old_formats
from recovery.access import checksum, digest
from recovery.errors import DamageError, VersionError
from recovery.mirror.rules import Label

MAGIC = b"\x89HYBMIR\n"
INDEX_NAME = re.compile(r"index-(\d{12})-[0-9a-f]{16}")
BLOCK_NAME = re.compile(r"block-([0-9a-f]{32})-(\d{1,12})")
# A checksum of all that follows it, which is the same in every version.
_HEAD = struct.Struct("<8sQ")
_LARGEST_BLOCK = 4 << 20  # in any version
_LARGEST_FILE = 1 << 42

# The digest of a block, or bytes too few to be worth a request.
Piece = str | bytes


class Span(NamedTuple):
    """Pieces that follow each other in the secure file."""

    offset: int
    pieces: list[Piece]


class MirrorIndex(NamedTuple):
    label: Label
    state: str  # a digest that does not depend on where the file has its blocks
    spans: list[Span]

    def blocks(self) -> list[str]:
        return [piece for span in self.spans for piece in span.pieces if isinstance(piece, str)]


def pack_block(key: str, data: memoryview) -> tuple[str, bytes]:
    """Its name and its object. The lightest compression costs less than the sending that it saves."""
    packed = zstandard.compress(data, 1)
    return f"block-{key}-{len(packed)}", packed


def unpack_block(key: str, packed: bytes) -> bytes:
    """Version 2 named a block by the digest of its object."""
    with suppress(zstandard.ZstdError):
        if 0 <= zstandard.frame_content_size(packed) <= _LARGEST_BLOCK:
            data = zstandard.decompress(packed)
            if digest(data).hex() == key or digest(packed).hex() == key:
                return data
    raise DamageError("has a damaged block")


def pack_index(index: MirrorIndex, version: int = container.VERSION) -> bytes:
    body = version.to_bytes(4, "little") + bytes(msgpack.packb(index))
    return _HEAD.pack(MAGIC, checksum([body])) + body


def unpack_index(data: bytes) -> MirrorIndex:
    body = data[_HEAD.size :]
    if data[: _HEAD.size] != _HEAD.pack(MAGIC, checksum([body])):
        raise DamageError("is torn")
    if (version := int.from_bytes(body[:4], "little")) > container.VERSION:
        raise VersionError(
            f"is in format version {version}, and this Hybrid reads up to {container.VERSION}; upgrade Hybrid"
        )
    with suppress(ValueError, TypeError, LookupError, AttributeError, struct.error, msgpack.UnpackException):
        tree = msgpack.unpackb(body[4:])
        label, state, spans = _typed(
            old_formats.upgraded_index(*tree) if version < 3 else tree, list, str, list
        )
        label = Label(*_typed(label, str, str, int, bool, int, str, int))
        index = MirrorIndex(label, state, [Span(*_typed(span, int, list)) for span in spans])
        if all(0 <= offset < _LARGEST_FILE for offset, _ in index.spans) and all(
            isinstance(piece, Piece) for span in index.spans for piece in span.pieces
        ):
            return index
    raise DamageError("cannot be decoded")


def _typed(values: list[Any], *kinds: type) -> Any:
    if tuple(map(type, values)) != kinds:
        raise TypeError
    return values
