"""Vetting a MAT file of version 5 to 7 before SciPy reads it.

SciPy's compiled reader trusts the types and sizes that a file declares, so a damaged file can crash it
or exhaust the memory. It is therefore given only the wanted variables, inflated and checked here.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import InconsistentError, require
from hybrid.formats.messages import Messages
from hybrid.formats.streams.limits import allowed_size, too_dense
from specs import TABLE, Options

_HEADER = 128
_MATRIX, _COMPRESSED, _INT32, _UINT32 = 14, 15, 5, 6
_INTEGER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_NUMBER_TYPES = {**_INTEGER_TYPES, 7: "f4", 9: "f8"}
_DATA_TYPES = {*_NUMBER_TYPES, 16, 17, 18}
_CHARACTER_CLASS, _SPARSE_CLASS, _LAST_NUMERIC_CLASS, _OPAQUE_CLASS = 4, 5, 15, 17
_COMPLEX = 0x800
# The rows, columns and nonzeros of a variable in any file, and for each byte of a larger one.
# The most regular models have about one a byte.
_UNQUESTIONED_COUNT, _LARGEST_COUNT_A_BYTE = 2_000_000, 20


@dataclass(frozen=True)
class SizeCheck:
    """A sparse matrix can declare, in a few bytes, a model that takes gigabytes."""

    file_size: int
    messages: Messages
    options: Options

    def __call__(self, name: str, shape: tuple[int, ...], nonzeros: int = 0) -> None:
        limit, size = self.options.max_dimension, " by ".join(map(str, shape))
        if max(shape, default=0) > limit:
            raise self.messages.refusal(
                0, f"declares {name} to be {size}; if that is right, raise max_dimension"
            )
        allowed = max(_UNQUESTIONED_COUNT, _LARGEST_COUNT_A_BYTE * self.file_size)
        if limit == TABLE["max_dimension"].default and sum(shape) + nonzeros > allowed:
            raise self.messages.refusal(
                0,
                f"declares {name} to be {size}, with more than the {allowed:,} rows, columns and nonzeros "
                "that so small a file may hold; if that is right, raise max_dimension",
            )


def checked_elements(data: bytes, wanted: Collection[str], check: SizeCheck) -> tuple[bytes, list[str]]:
    """A MAT file of just the wanted variables, and the names of all.

    Raises `InconsistentError` if a variable is damaged.
    """
    require(data[_HEADER - 2 : _HEADER] in (b"IM", b"MI"), "it has no header")
    order, limit = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">", check.options.max_file_size
    kept: list[bytes | memoryview] = [data[:_HEADER]]
    allowance = allowed_size(limit, len(data))
    names, refusal = [], too_dense(check.messages.label, allowance, limit)
    for kind, content in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            kind, content = _inflated(content, order, allowance, refusal)
            allowance -= len(content)
        require(kind == _MATRIX, "it holds something that is not a variable")
        names.append(_checked_name(content, order, wanted, check))
        if names[-1] in wanted:
            kept += [struct.pack(f"{order}II", _MATRIX, len(content)), content]
    return b"".join(kept), names


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        require(at + 8 <= len(data), "it is cut short")
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes share the eight of their tag
            require(kind >> 16 <= 4, "a size is wrong")
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
            continue
        require(at + 8 + size <= len(data), "it is cut short")
        yield kind, data[at + 8 : at + 8 + size]
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflated(packed: memoryview, order: str, allowance: int, refusal: Exception) -> tuple[int, memoryview]:
    inflater = zlib.decompressobj()
    try:
        kind, size = struct.unpack(f"{order}II", inflater.decompress(packed, 8))
        if size > allowance:
            raise refusal
        content = inflater.decompress(inflater.unconsumed_tail, size + 8)
    except (zlib.error, struct.error) as error:
        raise InconsistentError(str(error)) from None
    require(inflater.eof and len(content) >= size, "a compressed variable has the wrong size")
    return kind, memoryview(content)[:size]


def _checked_name(content: memoryview, order: str, wanted: Collection[str], check: SizeCheck) -> str:
    """The name of a variable, which is checked if it is wanted."""
    elements = _elements(content, order)
    nothing = 0, memoryview(b"")
    kind, flags = next(elements, nothing)
    require(kind == _UINT32 and len(flags) == 8, "a variable has no flags")
    (bits,) = struct.unpack_from(f"{order}I", flags)
    if bits & 0xFF == _OPAQUE_CLASS:
        return ""
    (kind, sizes), (_, spelled) = next(elements, nothing), next(elements, nothing)
    name = bytes(spelled).decode("latin-1")
    if name not in wanted:
        return name
    require(kind == _INT32 and len(sizes) >= 8 and len(sizes) % 4 == 0, f"{name} has no shape")
    shape = struct.unpack(f"{order}{len(sizes) // 4}I", sizes)
    check(name, shape)
    if not _CHARACTER_CLASS <= bits & 0xFF <= _LAST_NUMERIC_CLASS or bits & _COMPLEX or len(shape) > 2:
        raise check.messages.refusal(0, f"{name} is not a real matrix or a string; save it as one")
    parts, is_sparse = list(elements), bits & 0xFF == _SPARSE_CLASS
    require(len(parts) == (3 if is_sparse else 1), f"{name} lacks its data")
    require(all(kind in _DATA_TYPES for kind, _ in parts), f"{name} has an unknown type")
    require(is_sparse or math.prod(shape) <= len(parts[0][1]), f"{name} has less data than its shape needs")
    if is_sparse:
        nonzeros = _checked_count(name, shape, parts[:2], order)
    elif bits & 0xFF == _CHARACTER_CLASS:
        nonzeros = math.prod(shape)
    else:
        nonzeros = int(np.count_nonzero(np.frombuffer(parts[0][1], _NUMBER_TYPES.get(parts[0][0], "u1"))))
    check(name, shape, nonzeros)
    return name


def _checked_count(name: str, shape: tuple[int, ...], parts: list[tuple[int, memoryview]], order: str) -> int:
    """Some versions of SciPy convert a sparse matrix unchecked, which hides its damage."""
    require(all(kind in _INTEGER_TYPES for kind, _ in parts), f"{name} has indices that are not integers")
    rows, starts = (np.frombuffer(content, order + _INTEGER_TYPES[kind]) for kind, content in parts)
    starts = starts[: shape[1] + 1]
    rising = len(starts) == shape[1] + 1 and starts[0] == 0 and (starts[1:] >= starts[:-1]).all()
    require(rising and starts[-1] <= len(rows), f"{name} has bad column starts")
    rows = rows[: starts[-1]]
    require(((rows >= 0) & (rows < shape[0])).all(), f"{name} has a row index out of range")
    return len(rows)
