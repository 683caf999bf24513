"""One part of a .dit file: a MessagePack tree whose arrays are coded to be small and quick to load.

A model's numbers repeat and its indices climb in small steps. So floats are stored as a table of the
distinct values and a code for each, and integers, or their differences, a byte plane at a time.
"""

from collections.abc import Callable
from typing import Any

import msgpack
import numpy as np
import zstandard
from numpy.typing import NDArray

from hybrid.base.arrays import InconsistentError, Indices, Vector, require
from hybrid.formats._kernels import gather, look_up

_BYTES, _INTEGERS, _FLOATS = 1, 2, 3
# Of zstd. The quick one takes a quarter of the time, and gives about a tenth more bytes.
_LEVEL, _QUICK_LEVEL = 7, 3
_SHORT_TABLE = 2**17


def encode(tree: Any, quick: bool = False) -> bytes:
    level = _QUICK_LEVEL if quick else _LEVEL
    return bytes(msgpack.packb(tree, default=lambda array: _coded(array, level)))


def decode(data: bytes, spend: Callable[[int], None]) -> Any:
    """The tree of a part. `spend` hears of each array's size in bytes before it is made, and may raise."""
    decoder = _Decoder(spend)
    try:
        return msgpack.unpackb(data, ext_hook=decoder.array)
    except (zstandard.ZstdError, msgpack.UnpackException, TypeError, UnicodeError) as error:
        raise InconsistentError(str(error) or "a part cannot be decoded") from None


def _coded(array: NDArray[Any], level: int) -> msgpack.ExtType:
    if array.dtype == np.uint8:
        return msgpack.ExtType(_BYTES, _compressed(array, level))
    if array.dtype == np.int32:
        return msgpack.ExtType(_INTEGERS, msgpack.packb(_integers(array, level)))
    table, codes = _tabled(array.view(np.uint64))
    fields = _compressed(table.astype("<u8"), level), *_integers(codes.astype(np.int32), level)
    return msgpack.ExtType(_FLOATS, msgpack.packb(fields))


def _tabled(values: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], NDArray[np.intp]]:
    """The distinct values, and each one's place among them. Searching a short table beats an argsort."""
    ordered = np.sort(values)
    table = np.append(ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]])
    if len(table) > _SHORT_TABLE:
        return np.unique(values, return_inverse=True)
    return table, np.searchsorted(table, values)


def _integers(values: Indices, level: int) -> tuple[int, bool, bytes]:
    """Differences take longer to load, so they are used only where they save a tenth."""
    steps = np.diff(values, prepend=np.int32(0))
    plain, stepped = (_compressed(_planes(each), level) for each in (values, (steps << 1) ^ (steps >> 31)))
    return (len(values), True, stepped) if len(stepped) < 0.9 * len(plain) else (len(values), False, plain)


def _planes(values: NDArray[Any]) -> NDArray[np.uint8]:
    unsigned = values.astype("<u4")
    width = max(1, (int(unsigned.max(initial=0)).bit_length() + 7) // 8)
    return unsigned.view(np.uint8).reshape(-1, 4).T[:width]


def _compressed(array: NDArray[Any], level: int) -> bytes:
    return zstandard.compress(array.tobytes(), level)


class _Decoder:
    def __init__(self, spend: Callable[[int], None]) -> None:
        self.spend = spend
        self.decompressor = zstandard.ZstdDecompressor()

    def array(self, kind: int, data: bytes) -> NDArray[Any]:
        if kind == _BYTES:
            return np.frombuffer(self._expanded(data), np.uint8)
        require(kind in (_INTEGERS, _FLOATS), "an array is of an unknown kind")
        fields = msgpack.unpackb(data)
        return self._integers(*fields) if kind == _INTEGERS else self._floats(*fields)

    def _integers(self, count: int, differences: bool, planes: bytes) -> Indices:
        require(type(count) is int and count >= 0, "an array has no length")
        self.spend(4 * count)
        result = np.empty(count, np.int32)
        gather(self._expanded(planes), differences, result)
        return result

    def _floats(self, table: bytes, count: int, differences: bool, planes: bytes) -> Vector:
        codes = self._integers(count, differences, planes)
        self.spend(4 * count)
        result = np.empty(count)
        values = np.frombuffer(self._expanded(table), "<f8").astype(np.float64)
        require(look_up(values, codes, result), "a code is not in its table")
        return result

    def _expanded(self, frame: bytes) -> bytes:
        size = zstandard.frame_content_size(frame)
        require(size >= 0, "an array does not state its size")
        self.spend(size)
        return self.decompressor.decompress(frame)
