"""Compressed files: told by their first bytes when read, and by their suffix when written."""

import io
import zlib
from importlib import import_module
from types import ModuleType

from hybrid.base.errors import InputError

SUFFIXES = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".z": "compress"}
_UNSUPPORTED = {
    b"PK\x03\x04": "a zip archive",
    b"\x28\xb5\x2f\xfd": "Zstandard data",
    b"7z\xbc\xaf": "a 7z archive",
}
# ISA-L inflates three times as fast as zlib, which would take a third of the time of reading.
_LIBRARIES = {"gzip": "isal.igzip", "bzip2": "bz2", "xz": "lzma", "compress": "ncompress"}
_CHUNK = 2**20
# Output beyond this is only counted at first, so that refusing a huge file takes little memory.
_KEPT_UNCOUNTED = 2**27


class _Flow:
    """Both ends of a decompression. Output is kept up to `kept` bytes, and input dries up at `limit`.

    Neither method raises, because an exception inside one of ncompress's calls ends the process.
    """

    def __init__(self, data: bytes, limit: int, kept: int) -> None:
        self.source, self.target = io.BytesIO(data), io.BytesIO()
        self.limit, self.kept, self.size = limit, kept, 0

    def read(self, size: int = -1) -> bytes:
        return self.source.read(size) if self.size <= self.limit else b""

    def write(self, chunk: bytes) -> int:
        self.size += len(chunk)
        try:
            if self.size <= self.kept:
                self.target.write(chunk)
        except MemoryError:
            self.kept = 0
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
    return bytes(import_module(_LIBRARIES[method]).compress(data))


def _method_of(data: bytes) -> str | None:
    if data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bzip2"
    magics = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"\x1f\x9d": "compress"}
    return next((method for magic, method in magics.items() if data.startswith(magic)), None)


def _expanded(data: bytes, method: str, label: str, limit: int) -> bytes:
    library = import_module(_LIBRARIES[method])
    for kept in _KEPT_UNCOUNTED, limit:
        flow = _Flow(data, limit, kept)
        try:
            _run(flow, library, method)
        except MemoryError:
            raise
        except Exception as error:  # each library has exceptions of its own for bad data
            raise InputError(
                f"{label}: its {method} data is damaged or cut short ({error}); copy it again"
            ) from None
        if flow.size > limit:
            raise too_large(label, limit)
        if flow.size <= flow.kept:
            return flow.target.getvalue()
    raise MemoryError


def _run(flow: _Flow, library: ModuleType, method: str) -> None:
    if method == "compress":
        library.decompress(flow, flow)
        return
    with library.open(flow.source) as stream:
        while flow.size <= flow.limit and (chunk := stream.read(_CHUNK)):
            flow.write(chunk)
