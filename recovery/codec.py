"""One section: a tree as msgpack, followed by the raw bytes of its arrays.

numpy is imported only when an array is met, so that reading a small summary starts quickly.
"""

import struct
from typing import Any, NamedTuple

import msgpack

from recovery.errors import DamageError

ALIGNMENT = 64
_ARRAY, _LONG_INTEGER = 1, 2
_ARRAY_HEAD = struct.Struct("<2sQ")
_ELEMENT_TYPES = frozenset(b"b1 i1 i2 i4 i8 u1 u2 u4 u8 f4 f8".split())
# Smaller arrays are copied together, because each write and each hash of its own gives up the GIL.
_WORTH_A_WRITE = 1 << 16


class Encoded(NamedTuple):
    """A section's bytes in pieces, of which the large ones are views of the tree's own arrays."""

    pieces: list[memoryview]
    tree_length: int
    length: int


def aligned(offset: int) -> int:
    return -(-offset // ALIGNMENT) * ALIGNMENT


def encode(tree: Any) -> Encoded:
    arrays: list[memoryview] = []
    packed = msgpack.packb(
        tree, default=lambda value: _extension(value, arrays), unicode_errors="surrogatepass"
    )
    pieces, small, length = [], [packed], len(packed)
    for array in arrays:
        small.append(bytes(aligned(length) - length))
        length = aligned(length) + len(array)
        if len(array) < _WORTH_A_WRITE:
            small.append(array)
        else:
            pieces += [memoryview(b"".join(small)), array]
            small = []
    return Encoded([*pieces, memoryview(b"".join(small))], len(packed), length)


def _extension(value: Any, arrays: list[memoryview]) -> Any:
    if isinstance(value, int):
        size = value.bit_length() // 8 + 1
        return msgpack.ExtType(_LONG_INTEGER, value.to_bytes(size, "little", signed=True))
    import numpy as np

    element = value.dtype.str[1:].encode() if isinstance(value, np.ndarray | np.generic) else None
    if element not in _ELEMENT_TYPES or value.ndim > 1:
        raise TypeError(f"a secure file cannot hold {value!r:.80}")
    if value.ndim == 0:
        return value.item()
    if len(value):
        arrays.append(np.ascontiguousarray(value, value.dtype.newbyteorder("<")).view(np.uint8).data)
    return msgpack.ExtType(_ARRAY, _ARRAY_HEAD.pack(element, len(value)))


def allocate(tree_length: int, length: int) -> memoryview:
    """A buffer to read a section into. numpy's is not zeroed first, and takes large pages."""
    if length == tree_length:
        return memoryview(bytearray(length))
    import numpy as np

    raw = np.empty(length + ALIGNMENT, np.uint8)
    start = -raw.ctypes.data % ALIGNMENT
    return raw[start : start + length].data


def decode(section: memoryview, tree_length: int) -> Any:
    """The section's tree. Its arrays are disjoint views of the section."""
    end = tree_length

    def extension(code: int, data: bytes) -> Any:
        nonlocal end
        if code == _LONG_INTEGER:
            return int.from_bytes(data, "little", signed=True)
        if code != _ARRAY:
            raise ValueError(f"unknown extension {code}")
        array = _array(section[aligned(end) :], *_ARRAY_HEAD.unpack(data))
        if len(array):
            end = aligned(end) + array.nbytes
        return array

    try:
        tree = msgpack.unpackb(
            section[:tree_length],
            ext_hook=extension,
            strict_map_key=False,
            timestamp=2,
            unicode_errors="surrogatepass",
        )
    except (ValueError, TypeError, struct.error, msgpack.UnpackException) as error:
        raise DamageError(f"holds a section that cannot be decoded ({error})") from None
    if end != len(section):
        raise DamageError("holds a section longer than its contents")
    return tree


def _array(data: memoryview, element: bytes, count: int) -> Any:
    import numpy as np

    if element not in _ELEMENT_TYPES:
        raise ValueError(f"unknown element type {element!r}")
    stored = np.dtype("<" + element.decode())
    if count * stored.itemsize > len(data):
        raise ValueError("an array runs past its section")
    array = np.frombuffer(data, stored, count) if count else np.empty(0, stored)
    if stored.kind == "b" and array.view(np.uint8).max(initial=0) > 1:
        raise ValueError("a truth value is neither 0 nor 1")
    return array.astype(stored.newbyteorder("="), copy=False)
