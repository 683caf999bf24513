"""Compressing and decompressing, a block at a time."""

import io
import zlib
from collections.abc import Generator, Iterable
from importlib import import_module
from queue import Queue
from threading import Thread
from types import ModuleType
from typing import IO, Any

from hybrid.formats.streams.blocks import BLOCK, Blocks, StreamError
from specs.texts.compressions import COMPRESS, GZIP, Compression

_UNSUPPORTED = {
    b"PK\x03\x04": "a zip archive",
    b"\x28\xb5\x2f\xfd": "Zstandard data",
    b"7z\xbc\xaf": "a 7z archive",
}


def refuse_archives(head: bytes, label: str) -> None:
    for magic, kind in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise StreamError(f"{label}: is {kind}; unpack it, or use gzip, bzip2, xz or compress")


def write_compressed(file: IO[bytes], blocks: Iterable[bytes], method: Compression | None) -> None:
    if method is None:
        file.writelines(blocks)
    elif method is COMPRESS:
        file.write(import_module(method.library).compress(b"".join(blocks)))
    elif method is GZIP:  # zlib packs tighter than ISA-L, and stamps no time
        packer = zlib.compressobj(wbits=31)
        file.writelines(map(packer.compress, blocks))
        file.write(packer.flush())
    else:
        with import_module(method.library).open(file, "wb") as stream:
            stream.writelines(blocks)


def expanded(blocks: Blocks, method: Compression, label: str) -> Generator[bytes, None, None]:
    """The decompressed blocks. Close it if it is left unfinished."""
    library = import_module(method.library)
    try:
        if method is COMPRESS:
            yield from _LzwThread(_File(blocks)).output(library)
        else:
            with library.open(_File(blocks)) as stream:
                while block := stream.read(BLOCK):
                    yield block
    except (StreamError, MemoryError):
        raise
    except Exception as error:  # each library has exceptions of its own for bad data
        raise StreamError(
            f"{label}: its {method.name} data is damaged or cut short ({error}); copy it again"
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


class _LzwThread:
    """ncompress pushes its output, so it runs in a thread from which that can be pulled.

    `read` and `write` never raise, because an exception inside one of ncompress's calls ends the process.
    """

    def __init__(self, source: _File) -> None:

        self._source, self._gathered = source, bytearray()
        self._blocks: Queue[bytes | None] = Queue(2)
        self._failure: BaseException | None = None
        self._is_wanted = True

    def output(self, library: ModuleType) -> Blocks:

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
