"""One secure file: a header, the ledger, the sections and a table. docs/secure-files.md has the layout."""

import os
import struct
import zlib
from collections.abc import Collection, Iterable
from io import FileIO
from typing import Any, NamedTuple

import msgpack

from recovery import codec
from recovery.access import checksum, filled
from recovery.errors import DamageError, VersionError
from recovery.ledger import Place

MAGIC = b"\x89HYBRUN\n"
VERSION = 2
HEADER_LENGTH = 64
# The preamble is the same in every version, and has a checksum of its own so that a flipped bit
# is never mistaken for a newer format.
_PREAMBLE = struct.Struct("<8sI")
_FIELDS = struct.Struct("<QQQQQ4x")
_CRC_LENGTH = 4
_CHUNK = 1 << 18


class Header(NamedTuple):
    sequence: int
    table_offset: int
    table_length: int
    table_checksum: int
    settled: int  # the ledger before this offset was on the disk before this write began
    version: int = VERSION


class Extent(NamedTuple):
    """Where a section lies, and what its bytes must hash to."""

    offset: int
    tree_length: int
    length: int
    checksum: int


class Table(NamedTuple):
    extents: dict[str, Extent]
    ledger: Place


def _sealed(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(_CRC_LENGTH, "little")


def pack_header(header: Header) -> bytes:
    return _sealed(_PREAMBLE.pack(MAGIC, header.version)) + _sealed(_FIELDS.pack(*header[:-1]))


def pack_table(table: Table) -> bytes:
    return bytes(msgpack.packb(table))


def read_header(file: FileIO) -> Header:
    file.seek(0)
    data = file.read(HEADER_LENGTH)
    preamble, fields = data[: _PREAMBLE.size + _CRC_LENGTH], data[_PREAMBLE.size + _CRC_LENGTH :]
    if not data.startswith(MAGIC):
        raise DamageError("does not begin as a secure file" if data else "is empty")
    whole = len(preamble) > _PREAMBLE.size and preamble == _sealed(preamble[: _PREAMBLE.size])
    version = _PREAMBLE.unpack_from(preamble)[1] if whole else None
    if version is not None and version > VERSION:
        raise VersionError(
            f"{file.name} is in secure-file format version {version}, and this Hybrid reads up to "
            f"version {VERSION}; upgrade Hybrid to open it. Nothing was changed"
        )
    if len(data) < HEADER_LENGTH:
        raise DamageError("is cut short")
    if not version or fields != _sealed(fields[: _FIELDS.size]):
        raise DamageError("has a damaged header")
    header = Header._make((*_FIELDS.unpack_from(fields), version))
    if not 0 < header.sequence < 2**63:
        raise DamageError("has an impossible sequence number")
    return header


def read_table(file: FileIO, header: Header) -> Table:
    if header.table_offset + header.table_length > os.fstat(file.fileno()).st_size:
        raise DamageError("is cut short")
    data = filled(file, header.table_offset, memoryview(bytearray(header.table_length)))
    if checksum([data]) != header.table_checksum:
        raise DamageError("has a damaged table of sections")
    try:
        tree = msgpack.unpackb(data)
        extents, ledger = (tree, ()) if header.version == 1 else tree
        table = Table({name: Extent(*entry) for name, entry in extents.items()}, Place(*ledger))
    except (ValueError, TypeError, AttributeError, msgpack.UnpackException):
        raise DamageError("has a table of sections that cannot be decoded") from None
    records, end, _ = table.ledger
    counted = all(type(number) is int for number in table.ledger) and 0 <= records < end // codec.ALIGNMENT
    if not counted or (records == 0 and table.ledger != Place()):
        raise DamageError("has an inconsistent journal")
    for name, extent in table.extents.items():
        typed = isinstance(name, str) and all(type(number) is int for number in extent)
        if not (typed and extent.offset == codec.aligned(end) and 0 < extent.tree_length <= extent.length):
            raise DamageError("has an inconsistent table of sections")
        end = extent.offset + extent.length
    if end != header.table_offset:
        raise DamageError("has an inconsistent table of sections")
    return table


def read_sections(file: FileIO, table: dict[str, Extent], wanted: Collection[str]) -> dict[str, Any]:
    """Verify every section, and decode those wanted."""
    buffers = {}
    # The last sections change most often, so they are read before a writer can come back to them.
    for name, extent in reversed(table.items()):
        if name in wanted:
            buffers[name] = filled(file, extent.offset, codec.allocate(extent.tree_length, extent.length))
        if checksum([buffers[name]] if name in buffers else _chunks(file, extent)) != extent.checksum:
            raise DamageError(f"fails the checksum of its section {name!r}")
    return {name: codec.decode(buffers[name], table[name].tree_length) for name in table if name in buffers}


def _chunks(file: FileIO, extent: Extent) -> Iterable[memoryview]:
    buffer = memoryview(bytearray(min(_CHUNK, extent.length)))
    for start in range(0, extent.length, _CHUNK):
        yield filled(file, extent.offset + start, buffer[: extent.length - start])
