"""An open file's decompressed content, a block at a time and as often as a reader needs it."""

import io
import os
import stat
import threading
from contextlib import ExitStack, suppress
from typing import IO

from hybrid.formats import dit
from hybrid.formats.streams import compression, limits
from hybrid.formats.streams.blocks import BLOCK, Blocks, RepeatableBlocks, StreamError, with_head
from hybrid.formats.streams.meter import Meter
from specs import Options
from specs.texts.compressions import MAGIC_LENGTH, Compression, compression_of

# Content is measured before more of it is used, once a block of the file has expanded to so many bytes,
SUSPECT = 128 * BLOCK
# or once so many are held in one piece. So refusing a huge file takes little memory.
_HELD_UNMEASURED = 2**27
# What a pipe gave is kept for another pass: in memory up to this, and then in a temporary file.
SPOOLED_IN_MEMORY = 2**24


class ByteSource:
    """`resources` gets what must be closed. Every fault is a `StreamError`."""

    def __init__(self, stream: IO[bytes], label: str, options: Options, resources: ExitStack) -> None:
        self.label, self._limit, self._resources = label, options.max_file_size, resources
        size = _size_of(stream)
        if size is not None and size > self._limit:
            raise limits.too_large(label, self._limit)
        self._file, self._start = (io.BytesIO(), 0) if size is None else (stream, stream.tell())
        self._size = size or None  # some of the system's files state none
        self._pipe = stream if size is None else None
        self._lock = threading.Lock()  # one method of decompression reads from a thread of its own
        self._meter = Meter(label, size, options.verbose)
        resources.callback(self._meter.close)
        self._is_compressed = self._is_measured = False
        self._blocks = RepeatableBlocks(self._content, 2 * BLOCK)

    def __iter__(self) -> Blocks:
        return iter(self._blocks)

    def head(self, size: int) -> bytes:
        return with_head(iter(self), size)[0]

    def whole(self) -> bytes:
        content = io.BytesIO()
        for block in self:
            content.write(block)
            if content.tell() > _HELD_UNMEASURED:
                self._measure()
        return content.getvalue()

    def check(self) -> None:
        """Look for damage, which a checksum shows only at the end, and which would explain other faults."""
        if self._is_compressed and not (self._is_measured or self._blocks.has_ended):
            self._is_measured, size = True, 0
            for block in self._content():
                if (size := size + len(block)) > 2 * limits.SEARCHED:
                    break

    def _measure(self) -> None:
        if self._is_compressed and not self._is_measured:
            self._is_measured = True
            for _ in self._content():
                pass

    def _content(self) -> Blocks:
        """It may be compressed even twice, as browsers sometimes leave it."""
        position = [0]
        head, blocks = with_head(self._stored(position), MAGIC_LENGTH)
        for _ in range(2):
            if method := compression_of(head):
                self._is_compressed, expanded = True, compression.expanded(blocks, method, self.label)
                self._resources.callback(expanded.close)
                head, blocks = with_head(self._limited(expanded, method, position), MAGIC_LENGTH)
        compression.refuse_archives(head, self.label)
        yield from blocks

    def _limited(self, blocks: Blocks, method: Compression, position: list[int]) -> Blocks:
        """`position` holds how much of the file they have taken."""
        size = size_then = position_then = excess = unquestioned = 0
        for block in blocks:
            if not size and block.startswith(dit.MAGIC):
                unquestioned = limits.UNQUESTIONED_DIT
            size += len(block)
            if size > (allowed := limits.allowed_size(self._limit, position[0], method, unquestioned)):
                raise limits.too_dense(self.label, allowed, self._limit)
            if size > unquestioned:
                excess += limits.excess_statements(block, size, self._limit, position[0], method)
            if excess > limits.UNQUESTIONED_STATEMENTS:
                raise limits.too_dense(self.label, limits.UNQUESTIONED_STATEMENTS, self._limit)
            if position[0] != position_then:
                size_then, position_then = size, position[0]
            elif size - size_then > SUSPECT:
                self._measure()
            yield block

    def _stored(self, position: list[int]) -> Blocks:
        while position[0] != self._size and (block := self._block_at(position[0])):
            position[0] += len(block)
            if position[0] > self._limit:
                raise limits.too_large(self.label, self._limit)
            self._meter.show(position[0])
            yield block

    def _block_at(self, position: int) -> bytes:
        with self._lock:
            try:
                self._file.seek(self._start + position)
                block = self._file.read(BLOCK)
                if block or self._pipe is None:
                    return block
                block = self._pipe.read(BLOCK)
            except OSError as error:
                raise unreadable(self.label, error) from None
            self._pipe = self._pipe if block else None
            self._spool(block)
            return block

    def _spool(self, block: bytes) -> None:
        try:
            if isinstance(self._file, io.BytesIO) and self._file.tell() >= SPOOLED_IN_MEMORY:
                from tempfile import TemporaryFile

                held, self._file = self._file.getvalue(), TemporaryFile()  # noqa: SIM115
                self._resources.callback(_discard, self._file)
                self._file.write(held)
            self._file.write(block)
            self._file.flush()
        except OSError as error:
            raise StreamError(
                f"{self.label}: cannot be kept in a temporary file ({error.strerror}); "
                "set TMPDIR to a folder with room, or give the model as a file"
            ) from None


def unreadable(label: str, error: OSError) -> StreamError:
    return StreamError(f"{label}: cannot be read ({error.strerror}); check the path")


def _size_of(stream: IO[bytes]) -> int | None:
    """None for what can be read only once."""
    with suppress(OSError):
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_size - stream.tell()
    return None


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # closing tries again to write what a full disk refused
        file.close()
