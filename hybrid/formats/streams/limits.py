"""How large a file's content may be, so that a real model is read and a decompression bomb is not."""

import re

from hybrid.formats.streams.blocks import StreamError
from specs import TABLE
from specs.texts.compressions import GZIP, Compression

# Any file may hold so many bytes, which do not take 500 MB to read.
UNQUESTIONED = 2**27
# And a .dit file so many of arrays. Stored files rely on this, so it must never be lowered.
UNQUESTIONED_DIT = 2**30
# Of a text that is out of proportion to its file, so many may be other than blanks and comments.
UNQUESTIONED_STATEMENTS = 2**20
_PADDING = re.compile(rb"(?:^[ \t]*+[*\\%#].*+|\s)++", re.MULTILINE)
# So many bytes are searched where a pipe might never end.
SEARCHED = 2**30


def allowed_size(limit: int, packed_size: int, method: Compression = GZIP, unquestioned: int = 0) -> int:
    """What so many bytes of a file may expand to. A `max_file_size` that was set is taken at its word."""
    if limit != TABLE["max_file_size"].default:
        return limit
    return min(limit, max(UNQUESTIONED, unquestioned, method.largest_ratio * packed_size))


def excess_statements(block: bytes, size: int, limit: int, packed_size: int, method: Compression) -> int:
    """How much of a block counts towards `UNQUESTIONED_STATEMENTS`. `size` bytes came of `packed_size`."""
    if limit != TABLE["max_file_size"].default or size <= method.largest_ratio * packed_size:
        return 0
    return len(_PADDING.sub(b"", block))


def too_large(label: str, limit: int) -> StreamError:
    return StreamError(f"{label}: holds more than {limit:,} bytes; if that is right, raise max_file_size")


def too_dense(label: str, allowed: int, limit: int) -> StreamError:
    """For content beyond `allowed_size`."""
    if allowed == limit:
        return too_large(label, limit)
    return StreamError(
        f"{label}: holds more than {allowed:,} bytes, which is too many for a model in so small a file; "
        "if that is right, raise max_file_size"
    )
