"""Reading the secure files and mirrors of format versions 1 and 2. The manual has their layout."""

import struct
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

import msgpack

from recovery import codec, container, streams
from recovery.access import checksum, digest, filled, opened
from recovery.container import FileHeader
from recovery.errors import DamageError
from recovery.streams import Stream

# The name of the one stream that version 2 has.
LEDGER = "ledger"
HEADER_LENGTH = 64
# These files have no identity. Each is given one that begins so, and is otherwise a digest of its header.
IDENTITY_PREFIX = "00000000"
# Sequence number; offset, length and checksum of the table; the offset up to which the ledger is settled.
_FIELDS = struct.Struct("<QQQQQ4x")
# Tree length, length and checksum of a record; the chain before it.
_FRAME = struct.Struct("<QQQQ")


class OldSection(NamedTuple):
    offset: int
    tree_length: int
    length: int
    checksum: int


class LedgerEnd(NamedTuple):
    records: int = 0
    end: int = HEADER_LENGTH
    chain: int = 0  # the checksum of the last frame


def read_header(file: FileIO) -> FileHeader:
    version, fields = container.read_fields(file, _FIELDS)
    identity = IDENTITY_PREFIX + digest(_FIELDS.pack(*fields)).hex()[len(IDENTITY_PREFIX) :]
    return FileHeader._make((*fields[:4], identity, "", version))


def read_contents(
    file: FileIO, header: FileHeader, wanted: Collection[str] | None, files: Sequence[Path]
) -> tuple[dict[str, Any], dict[str, int]]:
    """What is wanted, and the checksum of each section. Records are read later, from any of `files`."""
    sections, ledger = _read_table(file, header)
    values = {}
    for name, section in sections.items():
        is_wanted = wanted is None or name in wanted
        if is_wanted:
            data = filled(file, section.offset, codec.allocate(section.tree_length, section.length))
        if checksum([data] if is_wanted else _chunks(file, section)) != section.checksum:
            raise DamageError(f"fails the checksum of its section {name!r}")
        if is_wanted:
            values[name] = codec.decode(data, section.tree_length)
    settled, unverified = container.read_fields(file, _FIELDS)[1][-1], ledger
    while unverified.records and unverified.end > settled:
        unverified = _read_record(file, unverified)[1]
    if ledger.records and (wanted is None or LEDGER in wanted):
        values[LEDGER] = _stream(ledger, files)
    return values, {name: section.checksum for name, section in sections.items()}


def upgraded_index(label: list[Any], ledger: list[Any], parts: Mapping[str, Any]) -> list[Any]:
    """A mirror's index of version 2 as one of version 3, which describes a secure file of version 2."""
    ledger_end = LedgerEnd(*ledger[-1][0]) if ledger else LedgerEnd()
    spans = [(HEADER_LENGTH, [piece for _, pieces in ledger for piece in pieces])]
    sections, end = {}, ledger_end.end
    for name, (*numbers, pieces) in parts.items():
        section = sections[name] = OldSection(codec.aligned(end), *numbers)
        spans.append((section.offset, pieces))
        end = section.offset + section.length
    table = bytes(msgpack.packb([sections, ledger_end]))
    fields = _FIELDS.pack(1, end, len(table), checksum([table]), 0)
    spans += [(0, [container.pack_preamble(2) + container.with_crc(fields)]), (end, [table])]
    keyed = [[at, [one.split("-")[1] if isinstance(one, str) else one for one in own]] for at, own in spans]
    return [[*label, "", 0], "", keyed]


def _read_table(file: FileIO, header: FileHeader) -> tuple[dict[str, OldSection], LedgerEnd]:
    try:
        tree = msgpack.unpackb(container.read_table_bytes(file, header))
        entries, numbers = (tree, ()) if header.version == 1 else tree
        sections, ledger = {name: OldSection(*entry) for name, entry in entries.items()}, LedgerEnd(*numbers)
    except (ValueError, TypeError, AttributeError, msgpack.UnpackException):
        raise DamageError("has a table of sections that cannot be decoded") from None
    records, end, _ = ledger
    counted = all(type(number) is int for number in ledger) and 0 <= records < end // codec.ALIGNMENT
    if not counted or (records == 0 and ledger != LedgerEnd()):
        raise DamageError("has an inconsistent journal")
    for name, section in sections.items():
        typed = isinstance(name, str) and all(type(number) is int for number in section)
        if not (typed and section.offset == codec.aligned(end) and 0 < section.tree_length <= section.length):
            raise DamageError("has an inconsistent table of sections")
        end = section.offset + section.length
    if end != header.table_offset:
        raise DamageError("has an inconsistent table of sections")
    return sections, ledger


def _chunks(file: FileIO, section: OldSection) -> Iterator[memoryview]:
    buffer = memoryview(bytearray(min(container.LARGEST_BLOCK, section.length)))
    for start in range(0, section.length, len(buffer)):
        yield filled(file, section.offset + start, buffer[: section.length - start])


def _stream(ledger: LedgerEnd, files: Sequence[Path]) -> Stream:
    return streams.lazy(ledger.records, partial(_with_last_record, ledger, files))


def _with_last_record(ledger: LedgerEnd, files: Sequence[Path]) -> Stream:
    for path in files:
        with suppress(DamageError), opened(path) as file:
            record, before = _read_record(file, ledger)
            return streams.with_records(_stream(before, files), [record])
    raise streams.unreadable(files, ledger.records)


def _read_record(file: FileIO, ledger: LedgerEnd) -> tuple[bytes, LedgerEnd]:
    """The last record, and the ledger before it."""
    frame = filled(file, max(0, ledger.end - _FRAME.size), memoryview(bytearray(_FRAME.size)))
    tree_length, length, expected, chain = _FRAME.unpack(frame)
    before = LedgerEnd(ledger.records - 1, ledger.end - codec.aligned(length + _FRAME.size), chain)
    fits = before.end > HEADER_LENGTH if before.records else before == LedgerEnd()
    if checksum([frame]) != ledger.chain or not (fits and 0 < tree_length <= length):
        raise DamageError(f"has a damaged frame at record {ledger.records} of its journal")
    data = filled(file, before.end, memoryview(bytearray(length)))
    if checksum([data]) != expected:
        raise DamageError(f"fails the checksum of record {ledger.records} of its journal")
    return streams.record_of(tree_length, [data]), before
