"""Compressed files: told by their first bytes when read, and by their suffix when written."""

import io
import zlib
from collections.abc import Generator
from importlib import import_module
from types import ModuleType
from typing import Any

from hybrid.formats.streams.blocks import BLOCK, Blocks, StreamError

SUFFIXES = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".z": "compress"}
# So many bytes tell the method.
MAGIC_LENGTH = 10
_UNSUPPORTED = {
    b"PK\x03\x04": "a zip archive",
    b"\x28\xb5\x2f\xfd": "Zstandard data",
    b"7z\xbc\xaf": "a 7z archive",
}
# ISA-L inflates three times as fast as zlib, which would take a third of the time of reading.
_LIBRARIES = {"gzip": "isal.igzip", "bzip2": "bz2", "xz": "lzma", "compress": "ncompress"}


def method_of(head: bytes) -> str | None:
    if head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        return "bzip2"
    magics = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "xz", b"\x1f\x9d": "compress"}
    return next((method for magic, method in magics.items() if head.startswith(magic)), None)


def refuse_archives(head: bytes, label: str) -> None:
    for magic, kind in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise StreamError(f"{label}: is {kind}; unpack it, or use gzip, bzip2, xz or compress")


def compressed(data: bytes, method: str) -> bytes:
    if method == "gzip":
        return zlib.compress(data, wbits=31)
    return bytes(import_module(_LIBRARIES[method]).compress(data))


def expanded(blocks: Blocks, method: str, label: str) -> Generator[bytes, None, None]:
    """The decompressed blocks. Close it if it is left unfinished."""
    library = import_module(_LIBRARIES[method])
    try:
        if method == "compress":
            yield from _Pump(_File(blocks)).output(library)
        else:
            with library.open(_File(blocks)) as stream:
                while block := stream.read(BLOCK):
                    yield block
    except (StreamError, MemoryError):
        raise
    except Exception as error:  # each library has exceptions of its own for bad data
        raise StreamError(
            f"{label}: its {method} data is damaged or cut short ({error}); copy it again"
        ) from None


class _File(io.RawIOBase):
    """Blocks, as the file that a library wants."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self._rest = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        count = min(len(target), len(self._rest))
        target[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


class _Pump:
    """ncompress pushes its output, so it runs in a thread from which that can be pulled.

    `read` and `write` never raise, because an exception inside one of ncompress's calls ends the process.
    """

    def __init__(self, source: _File) -> None:
        from queue import Queue

        self._source, self._gathered = source, bytearray()
        self._blocks: Queue[bytes | None] = Queue(2)
        self._failure: BaseException | None = None
        self._is_wanted = True

    def output(self, library: ModuleType) -> Blocks:
        from threading import Thread

        thread = Thread(target=self._run, args=(library,), name="hybrid-uncompress", daemon=True)
        thread.start()
        try:
            yield from iter(self._blocks.get, None)
        finally:
            self._is_wanted = False
            while thread.is_alive():
                while not self._blocks.empty():
                    self._blocks.get()
                thread.join(0.001)
        if self._failure is not None:
            raise self._failure

    def read(self, size: int = -1) -> bytes:
        try:
            return self._source.read(size) if self._is_wanted and self._failure is None else b""
        except BaseException as error:
            self._failure = error
            return b""

    def write(self, chunk: bytes) -> int:
        if self._is_wanted:
            self._gathered += chunk
            if len(self._gathered) >= BLOCK:
                self._pass_on()
        return len(chunk)

    def _pass_on(self) -> None:
        if self._gathered:
            self._blocks.put(bytes(self._gathered))
            self._gathered.clear()

    def _run(self, library: ModuleType) -> None:
        try:
            library.decompress(self, self)
            self._pass_on()
        except BaseException as error:
            self._failure = self._failure or error
        self._blocks.put(None)
