"""Vetting a MAT file of version 5 to 7 before SciPy reads it.

SciPy's compiled reader trusts the types and sizes that a file declares, so a damaged file can crash it
or exhaust the memory. It is therefore given only the wanted variables, inflated and checked here.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator

import numpy as np

from hybrid.base.arrays import InconsistentError, require
from hybrid.formats.messages import Messages
from hybrid.formats.streams.limits import allowed_size, too_dense
from specs import Options

_HEADER = 128
_MATRIX, _COMPRESSED, _INT32, _UINT32 = 14, 15, 5, 6
_INTEGER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 12: "i8", 13: "u8"}
_DATA_TYPES = {*_INTEGER_TYPES, 7, 9, 16, 17, 18}
_CHARACTER_CLASS, _SPARSE_CLASS, _LAST_NUMERIC_CLASS, _OPAQUE_CLASS = 4, 5, 15, 17
_COMPLEX = 0x800


def vetted(data: bytes, wanted: Collection[str], messages: Messages, options: Options) -> bytes:
    """A MAT file of just the wanted variables. Raises `InconsistentError` if one is damaged."""
    require(data[_HEADER - 2 : _HEADER] in (b"IM", b"MI"), "it has no header")
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    kept, allowed = [data[:_HEADER]], allowed_size(options.max_file_size, len(data))
    allowance, refusal = allowed, too_dense(messages.label, allowed, options.max_file_size)
    for kind, content in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            kind, content = _inflated(content, order, allowance, refusal)
            allowance -= len(content)
        require(kind == _MATRIX, "it holds something that is not a variable")
        if _is_wanted(content, order, wanted, messages, options):
            kept += [struct.pack(f"{order}II", _MATRIX, len(content)), bytes(content)]
    return b"".join(kept)


def check_shape(name: str, shape: tuple[int, ...], messages: Messages, options: Options) -> None:
    if max(shape, default=0) > options.max_dimension:
        size = " by ".join(map(str, shape))
        raise messages.refusal(0, f"declares {name} to be {size}; if that is right, raise max_dimension")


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


def _is_wanted(
    content: memoryview, order: str, wanted: Collection[str], messages: Messages, options: Options
) -> bool:
    elements = _elements(content, order)
    nothing = 0, memoryview(b"")
    kind, flags = next(elements, nothing)
    require(kind == _UINT32 and len(flags) == 8, "a variable has no flags")
    (bits,) = struct.unpack_from(f"{order}I", flags)
    if bits & 0xFF == _OPAQUE_CLASS:
        return False
    (kind, sizes), (_, spelled) = next(elements, nothing), next(elements, nothing)
    name = bytes(spelled).decode("latin-1")
    if name not in wanted:
        return False
    require(kind == _INT32 and len(sizes) >= 8 and len(sizes) % 4 == 0, f"{name} has no shape")
    shape = struct.unpack(f"{order}{len(sizes) // 4}I", sizes)
    check_shape(name, shape, messages, options)
    if not _CHARACTER_CLASS <= bits & 0xFF <= _LAST_NUMERIC_CLASS or bits & _COMPLEX or len(shape) > 2:
        raise messages.refusal(0, f"{name} is not a real matrix or a string; save it as one")
    parts, is_sparse = list(elements), bits & 0xFF == _SPARSE_CLASS
    require(len(parts) == (3 if is_sparse else 1), f"{name} lacks its data")
    require(all(kind in _DATA_TYPES for kind, _ in parts), f"{name} has an unknown type")
    require(is_sparse or math.prod(shape) <= len(parts[0][1]), f"{name} has less data than its shape needs")
    if is_sparse:
        _check_pattern(name, shape, parts[:2], order)
    return True


def _check_pattern(
    name: str, shape: tuple[int, ...], parts: list[tuple[int, memoryview]], order: str
) -> None:
    """Some versions of SciPy convert a sparse matrix unchecked, which hides its damage."""
    require(all(kind in _INTEGER_TYPES for kind, _ in parts), f"{name} has indices that are not integers")
    rows, starts = (np.frombuffer(content, order + _INTEGER_TYPES[kind]) for kind, content in parts)
    starts = starts[: shape[1] + 1]
    rising = len(starts) == shape[1] + 1 and starts[0] == 0 and (starts[1:] >= starts[:-1]).all()
    require(rising and starts[-1] <= len(rows), f"{name} has bad column starts")
    rows = rows[: starts[-1]]
    require(((rows >= 0) & (rows < shape[0])).all(), f"{name} has a row index out of range")
