"""One secure file: a header, blocks, and a table of them. docs/secure-files.md has the layout."""

import os
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from io import FileIO
from typing import Any, NamedTuple

import msgpack

from recovery import codec
from recovery.access import checksum, digest, filled
from recovery.errors import DamageError, VersionError

MAGIC = b"\x89HYBRUN\n"
VERSION = 3
HEADER_LENGTH = 96
LARGEST_BLOCK = 1 << 20
# The preamble is the same in every version, and has a checksum of its own so that a flipped bit
# is never mistaken for a newer format.
_PREAMBLE = struct.Struct("<8sI")
_FIELDS = struct.Struct("<QQQQ16s16s12x")
_CRC_LENGTH = 4


class FileHeader(NamedTuple):
    sequence: int
    table_offset: int
    table_length: int
    table_checksum: int
    identity: str  # of the run, in 32 hexadecimal digits
    replaces: str = ""  # the identity in the folder's other file when this one was written
    version: int = VERSION


class Block(NamedTuple):
    digest: bytes
    length: int
    offset: int = 0  # until it has a place


class Extent(NamedTuple):
    offset: int
    length: int


class Section(NamedTuple):
    tree_length: int
    blocks: list[Block]

    def checksum(self) -> int:
        return checksum(block.digest for block in self.blocks)


class StreamEntry(NamedTuple):
    """A stream in the table. Its sealed segments, one after the other, fill the extents."""

    blocks: list[Block]  # the pages that list the segments, and then the tail
    extents: list[Extent]
    room: int = 0  # bytes kept free after the last extent
    settled: int = 0  # so many blocks of the segments were on the disk before this write began

    def offset_of(self, position: int) -> int:
        """In the file, of a position in the segments."""
        for extent in self.extents:
            if position < extent.length:
                return extent.offset + position
            position -= extent.length
        raise DamageError("lacks a part of a stream")


class TableOfContents(NamedTuple):
    sections: dict[str, Section]
    streams: dict[str, StreamEntry]

    def blocks(self) -> Iterator[Block]:
        """All but those of the segments."""
        for stream in self.streams.values():
            yield from stream.blocks
        for section in self.sections.values():
            yield from section.blocks

    def segment_extents(self) -> list[Extent]:
        return [extent for stream in self.streams.values() for extent in stream.extents]

    def extents(self) -> list[Extent]:
        return [*self.segment_extents(), *(Extent(block.offset, block.length) for block in self.blocks())]


def end_of(extents: Collection[Extent]) -> int:
    return max(map(sum, extents), default=0)


def with_crc(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(_CRC_LENGTH, "little")


def pack_preamble(version: int) -> bytes:
    return with_crc(_PREAMBLE.pack(MAGIC, version))


def pack_header(header: FileHeader) -> bytes:
    identities = bytes.fromhex(header.identity), bytes.fromhex(header.replaces)
    return pack_preamble(header.version) + with_crc(_FIELDS.pack(*header[:4], *identities))


def read_version(file: FileIO) -> int:
    """This leaves the file at the fields of the header."""
    file.seek(0)
    data = file.read(_PREAMBLE.size + _CRC_LENGTH)
    if not data.startswith(MAGIC):
        raise DamageError("does not begin as a secure file" if data else "is empty")
    if len(data) < _PREAMBLE.size + _CRC_LENGTH:
        raise DamageError("is cut short")
    version: int = _PREAMBLE.unpack_from(data)[1]
    if not version or data != pack_preamble(version):
        raise DamageError("has a damaged header")
    if version > VERSION:
        raise VersionError(
            f"{file.name} is in secure-file format version {version}, and this Hybrid reads up to "
            f"version {VERSION}; upgrade Hybrid to open it. Nothing was changed"
        )
    return version


def read_fields(file: FileIO, fields: struct.Struct) -> tuple[int, tuple[Any, ...]]:
    """The version, and the fields of a header. In every version the first is the sequence number."""
    version, data = read_version(file), file.read(fields.size + _CRC_LENGTH)
    if len(data) < fields.size + _CRC_LENGTH:
        raise DamageError("is cut short")
    if data != with_crc(data[: fields.size]):
        raise DamageError("has a damaged header")
    values = fields.unpack_from(data)
    if not 0 < values[0] < 2**63:
        raise DamageError("has an impossible sequence number")
    return version, values


def read_header(file: FileIO) -> FileHeader:
    version, (*numbers, identity, replaces) = read_fields(file, _FIELDS)
    return FileHeader._make((*numbers, identity.hex(), replaces.hex(), version))


def pack_table(table: TableOfContents) -> bytes:
    return bytes(msgpack.packb(table))


def read_table_bytes(file: FileIO, header: FileHeader) -> memoryview:
    if header.table_offset + header.table_length > os.fstat(file.fileno()).st_size:
        raise DamageError("is cut short")
    data = filled(file, header.table_offset, memoryview(bytearray(header.table_length)))
    if checksum([data]) != header.table_checksum:
        raise DamageError("has a damaged table of sections")
    return data


def read_table(file: FileIO, header: FileHeader) -> TableOfContents:
    try:
        sections, streams = msgpack.unpackb(read_table_bytes(file, header))
        table = TableOfContents(
            {name: Section(length, [*map(Block._make, rows)]) for name, (length, rows) in sections.items()},
            {
                name: StreamEntry([*map(Block._make, rows)], [*map(Extent._make, extents)], room, settled)
                for name, (rows, extents, room, settled) in streams.items()
            },
        )
    except (ValueError, TypeError, AttributeError, msgpack.UnpackException):
        raise DamageError("has a table of sections that cannot be decoded") from None
    extents = table.extents()
    if not _is_consistent(table, extents):
        raise DamageError("has an inconsistent table of sections")
    if end_of(extents) > os.fstat(file.fileno()).st_size:
        raise DamageError("is cut short")
    return table


def _is_consistent(table: TableOfContents, extents: list[Extent]) -> bool:
    """No two blocks may overlap, so that a small file cannot claim much memory."""
    numbers = [number for extent in extents for number in extent]
    numbers += [section.tree_length for section in table.sections.values()]
    numbers += [number for stream in table.streams.values() for number in (stream.room, stream.settled)]
    if not all(type(number) is int and number >= 0 for number in numbers):
        return False
    end = HEADER_LENGTH
    for offset, length in sorted(extent for extent in extents if extent.length):
        if offset < end:
            return False
        end = offset + length
    return (
        all(isinstance(name, str) for name in (*table.sections, *table.streams))
        and all(stream.blocks for stream in table.streams.values())
        and all(block.length <= LARGEST_BLOCK for block in table.blocks())
        and all(0 < section.tree_length <= _length(section) for section in table.sections.values())
    )


def read_block(file: FileIO, block: Block, buffer: memoryview | None = None) -> memoryview:
    """Verified, into the beginning of the buffer if one is given."""
    buffer = memoryview(bytearray(block.length)) if buffer is None else buffer[: block.length]
    if digest(filled(file, block.offset, buffer)) != block.digest:
        raise DamageError("fails a checksum")
    return buffer


def read_sections(
    file: FileIO, sections: Mapping[str, Section], wanted: Collection[str] | None
) -> dict[str, Any]:
    """Verify every section, and decode those wanted."""
    buffers = {}
    # The last sections change most often, so they are read before a writer can come back to them.
    for name, section in reversed(list(sections.items())):
        if is_wanted := wanted is None or name in wanted:
            buffer = buffers[name] = codec.allocate(section.tree_length, _length(section))
        else:
            buffer = memoryview(bytearray(max(block.length for block in section.blocks)))
        try:
            for block in section.blocks:
                read_block(file, block, buffer)
                buffer = buffer[block.length :] if is_wanted else buffer
        except DamageError:
            raise DamageError(f"fails the checksum of its section {name!r}") from None
    return {name: codec.decode(buffers[name], sections[name].tree_length) for name in reversed(buffers)}


def _length(section: Section) -> int:
    return sum(block.length for block in section.blocks)
