"""What a file is, and whether it looks whole, as far as can be told without solving it."""

import io
import re
from pathlib import Path

from hybrid.formats.streams.blocks import StreamError
from hybrid.formats.streams.charsets import encoding_of
from hybrid.formats.streams.compression import expanded
from hybrid.formats.streams.files import FORMAT_OF_SUFFIX, uncompressed_name
from hybrid.formats.streams.limits import allowed_size
from specs import Options
from specs.texts.compressions import XZ, compression_of

SPECIFICATION_SUFFIXES = ".spec", ".spc", ".par", ".toml"
EDITS_SUFFIX = ".mod"

_BLOCK = 2**16
_BASE = re.compile(r"^(?:\*|[cC] )[ \t]*(?i:base)[ \t]*:[ \t]*(\S+)[ \t\r]*$", re.MULTILINE)
# How a text format begins, and the word that ends it.
_FRAMES = {
    re.compile(rb"^(NAME|ROWS|OBJSENSE)\b", re.MULTILINE): rb"\bENDATA\b",
    re.compile(rb"^[ \t]*(m(in|ax)(imi[sz]e)?\s|subject\s+to\b)", re.MULTILINE | re.IGNORECASE): rb"\bend\b",
}


def is_model(path: Path) -> bool:
    return uncompressed_name(path).suffix.lower() in FORMAT_OF_SUFFIX


def is_specification(path: Path) -> bool:
    return path.suffix.lower() in SPECIFICATION_SUFFIXES or path.name.lower() in ("spec", "specs")


def is_edits(path: Path) -> bool:
    return uncompressed_name(path).suffix.lower() == EDITS_SUFFIX


def text_of(data: bytes) -> str:
    """Enough to find names. Making a text plain, as the readers do, would bring in NumPy."""
    return data.decode(encoding_of(data) or "utf-8", "replace").removeprefix("\ufeff")


def stated_base(path: Path) -> str | None:
    """The job that an edit file names in a comment near its top, `* base: NAME`."""
    if is_model(path) or not path.is_file():
        return None
    match = _BASE.search(text_of(_ends(path, _BLOCK)[0]))
    return match[1] if match else None


def looks_unfinished(path: Path) -> bool:
    """Whether more seems due: an empty file, a model or an archive without its end, a folder of one file."""
    if path.is_dir():
        entries = list(path.iterdir())
        return (
            len(entries) < 2
            or not any(map(is_specification, entries))
            or any(looks_unfinished(entry) for entry in entries if is_model(entry) and not entry.is_dir())
        )
    if path.is_symlink() or not path.is_file():
        return False
    head, tail = _ends(path, allowed_size(Options().max_file_size, path.stat().st_size, XZ))
    if not head or tail is None:
        return True
    closings = [closing for opening, closing in _FRAMES.items() if opening.search(head)]
    return bool(closings) and not is_edits(path) and not re.search(closings[0], tail, re.IGNORECASE)


def _ends(path: Path, limit: int) -> tuple[bytes, bytes | None]:
    """The first and the last bytes of a file's content. The last are None if an archive breaks off."""
    with path.open("rb") as file:
        head = file.read(_BLOCK)
        if (compression := compression_of(head)) is None:
            file.seek(max(0, file.seek(0, io.SEEK_END) - _BLOCK))
            return head, file.read(_BLOCK)
        file.seek(0)
        head = tail = b""
        blocks = expanded(iter(lambda: file.read(_BLOCK), b""), compression, path.name)
        try:
            while limit > 0 and (block := next(blocks, None)) is not None:
                head, tail, limit = (head + block)[:_BLOCK], (tail + block)[-_BLOCK:], limit - len(block)
        except StreamError:
            return head, None
        finally:
            blocks.close()
    return head, tail
