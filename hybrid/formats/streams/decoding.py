"""Blocks of text in any encoding, as UTF-8."""

import codecs
import io
import sys
from collections.abc import Iterable, Iterator
from itertools import chain

from hybrid.formats.streams.blocks import Blocks, StreamError, with_head

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_ASCII = bytes(range(128))


def as_utf8(content: Iterable[bytes], label: str, stated: str | None, notices: list[str]) -> Blocks:
    """No character is split between two blocks. The content is gone over again if it is not ASCII."""
    head, blocks = with_head(iter(content), 400)
    marked = next((encoding for mark, encoding in _MARKS.items() if head.startswith(mark)), None)
    if encoding := marked or stated or _wide_encoding(head):
        texts = _decoded(blocks, _decoder(encoding, bool(marked)), encoding, label)
    else:
        for block in blocks:
            if not block.isascii():
                texts = _guessed(chain([block], blocks), content, label, notices)
                break
            yield block
        else:
            return
    yield from (text.encode(errors="replace") for text in texts if text)


def _decoder(encoding: str, is_marked: bool) -> codecs.IncrementalDecoder:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)  # it refuses a codec that is not for text
        name = codecs.lookup(encoding).name
        if name in ("utf-16", "utf-32") and not is_marked:
            name += f"-{sys.byteorder[0]}e"
        return codecs.getincrementaldecoder(name)()
    except (LookupError, ValueError):
        raise _unknown(encoding) from None


def _unknown(encoding: str) -> StreamError:
    return StreamError(f"option encoding cannot be {encoding!r}; give one such as utf-8 or cp1250")


def _decoded(blocks: Blocks, decoder: codecs.IncrementalDecoder, encoding: str, label: str) -> Iterator[str]:
    line = 1
    for block in chain(blocks, [b""]):
        state = decoder.getstate()
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            decoder.setstate(state)
            decoder.errors, sound = "replace", len(block) - (len(error.object) - error.start)
            line += decoder.decode(block[: max(0, sound)]).count("\n")
            raise StreamError(
                f"{label}, line {line}: is not valid {encoding}; save it as UTF-8, or set the option encoding"
            ) from None
        except ValueError:
            raise _unknown(encoding) from None
        line += text.count("\n")
        yield text


def _lenient(blocks: Iterable[bytes], errors: str) -> Iterator[str]:
    return codecs.iterdecode(blocks, "utf-8", errors)


def _guessed(blocks: Blocks, content: Iterable[bytes], label: str, notices: list[str]) -> Iterator[str]:
    """UTF-8, or else Windows-1252. A file that is mostly UTF-8, with a line from another editor, is both."""
    if _is_utf8(content):
        return _lenient(blocks, "replace")
    line, stray, beyond_ascii = _census(content)
    notice = (
        f"{label}, line {line}: is not UTF-8, so it is read as Windows-1252; "
        "if names look wrong, set the option encoding"
    )
    notices += [notice] * (notice not in notices)
    # Five bytes mean nothing in Windows-1252; as Latin-1 they at least keep names distinct.
    table = {byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 256)}
    if 2 * stray >= beyond_ascii:
        return (block.decode("latin-1").translate(table) for block in blocks)
    escaped = {0xDC00 + byte: table[byte] for byte in table}
    return (text.translate(escaped) for text in _lenient(blocks, "surrogateescape"))


def _is_utf8(content: Iterable[bytes]) -> bool:
    try:
        for _ in _lenient(content, "strict"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _census(content: Iterable[bytes]) -> tuple[int, int, int]:
    """The line of the first byte that is not UTF-8, how many such there are, and how many are not ASCII."""
    line, stray, beyond_ascii = 1, 0, 0
    for text in _lenient(content, "surrogateescape"):
        data = text.encode(errors="surrogateescape")
        if not stray:
            try:
                text.encode()
                line += text.count("\n")
            except UnicodeEncodeError as error:
                line += text.count("\n", 0, error.start)
        stray += len(data) - len(text.encode(errors="ignore"))
        beyond_ascii += len(data.translate(None, _ASCII))
    return line, stray, beyond_ascii


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of its mostly Latin text fall."""
    zeros = tuple(2 * head[offset::4].count(0) > len(head[offset::4]) for offset in range(4))
    patterns: dict[tuple[int, ...], str] = {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }
    return patterns.get(zeros)
