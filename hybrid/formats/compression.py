"""Compressed files: told by their first bytes when read, and by their suffix when written."""

import io
import zlib
from collections.abc import Callable
from typing import IO, Any

from hybrid.errors import InputError

SUFFIXES = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".z": "compress"}
_UNSUPPORTED = {
    b"PK\x03\x04": "a zip archive",
    b"\x28\xb5\x2f\xfd": "Zstandard data",
    b"7z\xbc\xaf": "a 7z archive",
}
_CHUNK = 2**20
# Output beyond this is only counted at first, so that refusing a huge file takes little memory.
_KEPT_UNCOUNTED = 2**27


class _TooLargeError(Exception):
    pass


class _Sink:
    """Takes decompressed data up to a limit, and keeps it while it is no larger than `kept`."""

    def __init__(self, limit: int, kept: int) -> None:
        self.limit, self.kept, self.size = limit, kept, 0
        self.buffer = io.BytesIO()

    def write(self, chunk: bytes) -> int:
        self.size += len(chunk)
        if self.size > self.limit:
            raise _TooLargeError
        if self.size <= self.kept:
            self.buffer.write(chunk)
        return len(chunk)


def too_large(label: str, limit: int) -> InputError:
    return InputError(f"{label}: holds more than {limit:,} bytes; if that is right, raise max_file_size")


def decompressed(data: bytes, label: str, limit: int) -> bytes:
    """The content of a file that may be compressed, even twice, as browsers sometimes leave it."""
    for _ in range(2):
        if method := _method_of(data):
            data = _expanded(data, method, label, limit)
    for magic, kind in _UNSUPPORTED.items():
        if data.startswith(magic):
            raise InputError(f"{label}: is {kind}; unpack it, or use gzip, bzip2, xz or compress")
    return data


def compressed(data: bytes, method: str) -> bytes:
    if method == "gzip":
        return zlib.compress(data, wbits=31)
    return bytes(_library(method).compress(data))


def _method_of(data: bytes) -> str | None:
    if data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bzip2"
    magics = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"\x1f\x9d": "compress"}
    return next((method for magic, method in magics.items() if data.startswith(magic)), None)


def _library(method: str) -> Any:
    from importlib import import_module

    return import_module({"gzip": "gzip", "bzip2": "bz2", "xz": "lzma", "compress": "ncompress"}[method])


def _expanded(data: bytes, method: str, label: str, limit: int) -> bytes:
    library = _library(method)
    damage = (OSError, EOFError, ValueError, zlib.error, getattr(library, "LZMAError", OSError))
    expand = library.decompress if method == "compress" else _copier(library.open)
    try:
        expand(io.BytesIO(data), sink := _Sink(limit, _KEPT_UNCOUNTED))
        if sink.size > sink.kept:
            expand(io.BytesIO(data), sink := _Sink(limit, limit))
    except _TooLargeError:
        raise too_large(label, limit) from None
    except damage as error:
        raise InputError(
            f"{label}: its {method} data is damaged or cut short ({error}); copy it again"
        ) from None
    return sink.buffer.getvalue()


def _copier(opener: Callable[[IO[bytes]], IO[bytes]]) -> Callable[[IO[bytes], _Sink], None]:
    def copy(source: IO[bytes], sink: _Sink) -> None:
        with opener(source) as stream:
            while chunk := stream.read(_CHUNK):
                sink.write(chunk)

    return copy
