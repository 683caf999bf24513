"""Text files as people save them, made plain: the one place that decodes and normalises."""

import codecs
import io
import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice

from hybrid.formats._kernels import line_count, plain_line_ends
from hybrid.formats.streams.blocks import BLOCK, Blocks, RepeatableBlocks, StreamError, with_head
from hybrid.formats.streams.charsets import CODE_PAGE, encoding_of
from hybrid.formats.streams.files import Location, label_of, read_bytes
from hybrid.formats.streams.limits import SEARCHED
from specs import Options

# A text up to this size is made plain only once, however often a reader goes over it.
BYTES_KEPT = 2**20
MOST_LINES = 2**31 - 2
# Up to the last line end that is no newline, and that no newline can be about to follow.
_TO_OTHER_LINE_END = re.compile(rb".*(?:\r(?=[^\r\n\xc2\xe2\xef])|\xc2\x85|\xe2\x80[\xa8\xa9])", re.DOTALL)
_PADDING = b"\x1a\0 \t\n"
_STRAYS = {
    b"\0": "a zero byte, so this is not a text file; check that it is the right one, and undamaged, "
    "and for UTF-16 without a byte-order mark set the option encoding",
    b"\x1a": "a Ctrl-Z, which ends a file, but more follows; delete one or the other",
}
# A dash is a minus where a sign can stand; inside a name such as a span of years it stays.
_SUBSTITUTIONS = {
    "[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]": " ",
    "[\u00ad\u200b\u200e\u200f\u2060\ufeff]": "",
    "[\u0085\u2028\u2029]": "\n",
    "[\u2212\ufe63\uff0d]": "-",
    "[\u2010-\u2015](?:(?<![^\\s=<>:({\\[*/^,].)|(?<=[0-9.][eEdD].))": "-",
}
_MARKS = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE
_ASCII = bytes(range(128))
# What Windows-1252 makes of UTF-8's letters, punctuation and mark. Let pass, they would split a name in two.
_MISREAD_UTF8 = re.compile("[\u00c2\u00c3][^\0-\x7f\u00c0-\u00ff]|\u00e2[\u20ac\u02c6]|\u00ef\u00bb\u00bf")
_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)


class Decoder:
    """Makes UTF-8 of a file's bytes. `guess` is the notice of a guessed code page, once there is one."""

    def __init__(self, label: str, stated: str | None) -> None:
        self.label, self._stated, self.guess = label, stated, ""

    def blocks(self, content: Iterable[bytes]) -> Blocks:
        """No character is split between two of them."""
        head, blocks = with_head(iter(content), 4)
        encoding = None if head.startswith(_MARKS) else self._stated
        if encoding and encoding.lower() in ("utf-16", "utf-32"):  # Python's decoder would insist on a mark
            encoding += f"-{sys.byteorder[0]}e"
        line = 1
        for block in blocks:
            if encoding or not block.isascii():
                ahead, rest = with_head(chain([block], blocks), len(block) + BLOCK)
                encoding = encoding or self._encoding(_whole_characters(ahead, len(block)), line)
                yield from (
                    text.encode(errors="replace") for text in self._texts(rest, encoding, line) if text
                )
                return
            line += line_count(block)
            yield block

    def _encoding(self, sample: bytes, line: int) -> str:
        encoding = encoding_of(sample)
        line += sample.count(b"\n", 0, len(sample) - len(sample.lstrip(_ASCII)))
        if encoding is None:
            raise self._fault(line, "is neither Unicode nor Windows-1252")
        if encoding == CODE_PAGE:
            self.guess = (
                f"{self.label}, line {line}: is not UTF-8, so it is read as Windows-1252; "
                "if names look wrong, set the option encoding"
            )
        return encoding

    def _texts(self, blocks: Blocks, encoding: str, line: int) -> Iterator[str]:
        try:
            io.TextIOWrapper(io.BytesIO(), encoding)  # it refuses a codec that is not for text
            decoder = codecs.getincrementaldecoder(encoding)()
            for block in chain(blocks, [b""]):
                text = decoder.decode(block, final=not block)
                if self.guess and not text.isascii() and (mixed := _MISREAD_UTF8.search(text)):
                    raise self._fault(
                        line + text.count("\n", 0, mixed.start()), "is UTF-8, unlike other lines"
                    )
                line += text.count("\n")
                yield text
        except UnicodeDecodeError as error:
            line += error.object.count(b"\n", 0, error.start)
            raise self._fault(line, f"is not valid {encoding}") from None
        except StreamError:
            raise
        except (LookupError, ValueError):
            raise StreamError(
                f"option encoding cannot be {encoding!r}; give one such as utf-8 or cp1250"
            ) from None

    def _fault(self, line: int, cause: str) -> StreamError:
        return StreamError(
            f"{self.label}, line {line}: {cause}; save it as UTF-8, or set the option encoding"
        )


class Text:
    """A file's text as `read_text` gives it, but in UTF-8 and in blocks of whole lines, for many passes."""

    def __init__(self, content: Iterable[bytes], label: str, options: Options) -> None:
        self.decoder = Decoder(label, options.encoding)
        self._blocks = RepeatableBlocks(lambda: _plain_blocks(content, self.decoder, options), BYTES_KEPT)

    def __iter__(self) -> Blocks:
        return iter(self._blocks)

    def head(self, size: int) -> bytes:
        return with_head(iter(self), size)[0]

    def numbered(self) -> Iterator[tuple[int, bytes]]:
        """Each block, after the number of its first line."""
        line = 1
        for block in self:
            yield line, block
            line += line_count(block)

    def beginning(self) -> Blocks:
        """The blocks of the first gibibyte, for a search that an endless pipe must not hold up."""
        return islice(self, SEARCHED // BLOCK + 1)

    def check(self) -> None:
        """Raise a fault of the text that lies beyond where a reader has stopped."""
        if not self._blocks.has_ended:
            for _ in self.beginning():
                pass


def read_text(path: Location, options: Options, notices: list[str] | None = None) -> str:
    """A file's text ("-" is standard input): decompressed, decoded, and with every line ending in \\n.

    Byte-order marks and a closing Ctrl-Z are gone, and typographic blanks and minus signs are plain.
    Tabs and blank lines stay, so line numbers are the file's own. A guessed code page is told in `notices`,
    and its characters are left as they are, since its dash or blank may be a letter of the true one.
    """
    return plain_text(read_bytes(path, options), label_of(path), options, notices).decode()


def plain_text(data: bytes, label: str, options: Options, notices: list[str] | None) -> bytes:
    """What `read_text` makes of a file's content, as UTF-8."""
    decoder = Decoder(label, options.encoding)
    text = b"".join(_plain_blocks([data] if data else [], decoder, options))
    if decoder.guess and notices is not None and decoder.guess not in notices:
        notices.append(decoder.guess)
    return text


def plain_characters(text: str) -> str:
    if text.isascii():
        return text
    for pattern, replacement in _SUBSTITUTIONS.items():
        text = re.sub(pattern, replacement, text)
    return unicodedata.normalize("NFC", text)


def plain_relations(text: bytes) -> bytes:
    return (
        text if text.isascii() else text.replace("\u2264".encode(), b"<=").replace("\u2265".encode(), b">=")
    )


def number_in(word: str) -> float | None:
    """The value of a word that is a number, with an E or D exponent, or an infinity."""
    return float(word.lower().replace("d", "e")) if _NUMBER.fullmatch(word) else None


def _whole_characters(data: bytes, size: int) -> bytes:
    """At least `size` bytes. Two ASCII bytes at a multiple of four are never the middle of a character."""
    return data[: next(end for end in count(size + -size % 4, 4) if data[end : end + 2].isascii())]


def _plain_blocks(content: Iterable[bytes], decoder: Decoder, options: Options) -> Blocks:
    label, limit, line = decoder.label, options.max_line_length, 1
    strays: dict[bytes, int] = {}  # the first line of each, which is a fault if more than padding follows
    # Making a line plain can shorten it, so it is given up on only well beyond the limit.
    for block, is_whole in _whole_lines(decoder.blocks(content), 2 * limit + BLOCK):
        if not block.isascii() and not decoder.guess:
            block = plain_characters(block.decode()).encode()
        if b"\r" in block:
            block = plain_line_ends(block)
        lines = line_count(block)
        if strays or b"\x1a" in block or b"\0" in block:
            block = _without_padding(block if is_whole else block + b"...", line, strays, label)
        if block and not block.endswith(b"\n"):
            block += b"\n"
        _check_line_length(block, line, label, limit)
        if not is_whole:
            raise _too_long(label, line, limit)
        if (line := line + lines) > MOST_LINES:
            raise StreamError(
                f"{label}: has more than {MOST_LINES:,} lines; leave out comments and blank ones"
            )
        if block:
            yield block


def _whole_lines(blocks: Blocks, longest: int) -> Iterator[tuple[bytes, bool]]:
    """Blocks that end where a line or the text does; or, marked False, in a line that seems not to end."""
    held: list[bytes | memoryview] = []
    size, block = 0, next(blocks, b"")
    for following in blocks:
        end = block.rfind(b"\n") + 1
        if not end and (b"\r" in block or not block.isascii()):
            end = found.end() if (found := _TO_OTHER_LINE_END.match(block)) else 0
        if end:
            yield b"".join([*held, memoryview(block)[:end]]), True
            held, size = [], 0
        held.append(block[end:])
        if (size := size + len(block) - end) > longest:
            yield b"".join(held), False
        block = following
    yield b"".join([*held, block]), True


def _without_padding(block: bytes, line: int, strays: dict[bytes, int], label: str) -> bytes:
    """Zero bytes and Ctrl-Z may stand only among the blanks at the end of a file."""
    kept, earlier = block.rstrip(_PADDING), set(strays)
    for byte in _STRAYS:
        if (position := block.find(byte)) >= 0:
            strays.setdefault(byte, line + block.count(b"\n", 0, position))
    for byte, cause in _STRAYS.items():
        if kept and (byte in earlier or byte in kept):
            raise StreamError(f"{label}, line {strays[byte]}: holds {cause}")
    return kept


def _check_line_length(block: bytes, line: int, label: str, limit: int) -> None:
    start = 0
    while len(block) - start > limit:
        end = block.rfind(b"\n", start, start + limit + 1)
        if end < 0:
            raise _too_long(label, line + block.count(b"\n", 0, start), limit)
        start = end + 1


def _too_long(label: str, line: int, limit: int) -> StreamError:
    return StreamError(
        f"{label}, line {line}: is longer than {limit:,} bytes; if rightly so, raise max_line_length"
    )
