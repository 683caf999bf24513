"""Reading and checksumming the bytes of a secure file."""

import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path

import xxhash

from recovery.errors import DamageError


def checksum(pieces: Iterable[bytes | memoryview]) -> int:
    hasher = xxhash.xxh3_64()
    for piece in pieces:
        hasher.update(piece)
    return hasher.intdigest()


def digest(data: bytes | memoryview) -> bytes:
    """What a block is known by."""
    return xxhash.xxh3_128(data).digest()


@contextmanager
def opened(path: Path) -> Iterator[FileIO]:
    try:
        # Opening a pipe would block, and reading it would use up somebody's input.
        if not stat.S_ISREG(path.stat().st_mode):
            raise DamageError("is not a regular file")
        with FileIO(path) as file:
            yield file
    except FileNotFoundError:
        raise DamageError("is missing") from None
    except OSError as error:
        raise DamageError(f"cannot be read ({error.strerror})") from None


def filled(file: FileIO, offset: int, buffer: memoryview) -> memoryview:
    file.seek(offset)
    remaining = buffer
    while remaining:
        count = file.readinto(remaining)
        if not count:
            raise DamageError("is cut short")
        remaining = remaining[count:]
    return buffer
