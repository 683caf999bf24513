"""The kinds of compressed file: told by their first bytes when read, and by their suffix when written."""

from typing import NamedTuple


class Compression(NamedTuple):
    name: str
    suffix: str
    beginnings: tuple[bytes, ...]
    library: str  # a module with `compress`, and with `open` unless it is ncompress
    # How many times its own size a large file may hold. Very regular models reach a fifth of it.
    largest_ratio: int


# "BZh" alone could begin a text, so the level and the mark of a first block, or of the end, count too.
_BZIP2 = tuple(b"BZh%d%s" % (level, mark) for level in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P\x90"))
# ISA-L inflates three times as fast as zlib, which would take a third of the time of reading.
GZIP = Compression("gzip", ".gz", (b"\x1f\x8b",), "isal.igzip", 100)
BZIP2 = Compression("bzip2", ".bz2", _BZIP2, "bz2", 200)
XZ = Compression("xz", ".xz", (b"\xfd7zXZ\0",), "lzma", 500)
COMPRESS = Compression("compress", ".Z", (b"\x1f\x9d",), "ncompress", 100)
COMPRESSIONS = GZIP, BZIP2, XZ, COMPRESS

# What may follow a file's own suffix.
ENDINGS = "", *(compression.suffix for compression in COMPRESSIONS)
# So many bytes tell the compression.
MAGIC_LENGTH = 10


def compression_of(head: bytes) -> Compression | None:
    return next(
        (compression for compression in COMPRESSIONS if head.startswith(compression.beginnings)), None
    )


def compression_named(suffix: str) -> Compression | None:
    return next((known for known in COMPRESSIONS if known.suffix.lower() == suffix.lower()), None)
