"""Text files as people save them, made plain: the one place that decodes and normalises."""

import codecs
import re
import unicodedata

from hybrid.base.errors import InputError
from hybrid.formats._kernels import plain_line_ends
from hybrid.formats.streams.files import Location, label_of, read_bytes
from specs import Options

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# A dash is a minus where a sign can stand; inside a name such as a span of years it stays.
_SUBSTITUTIONS = {
    "[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]": " ",
    "[\u00ad\u200b\u200e\u200f\u2060\ufeff]": "",
    "[\u0085\u2028\u2029]": "\n",
    "[\u2212\ufe63\uff0d]": "-",
    "[\u2010-\u2015](?:(?<![^\\s=<>:({\\[*/^,].)|(?<=[0-9.][eEdD].))": "-",
}
_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([ed][-+]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)


def read_text(path: Location, options: Options, notices: list[str] | None = None) -> str:
    """A file's text ("-" is standard input): decompressed, decoded, and with every line ending in \\n.

    Byte-order marks and a closing Ctrl-Z are gone, and typographic blanks and minus signs are plain.
    Tabs and blank lines stay, so line numbers are the file's own. A guessed code page is told in `notices`.
    """
    return plain_text(read_bytes(path, options), label_of(path), options, notices).decode()


def plain_text(data: bytes, label: str, options: Options, notices: list[str] | None) -> bytes:
    """What `read_text` makes of a file's content, as UTF-8."""
    notices = [] if notices is None else notices
    if options.encoding or not data.isascii() or b"\0" in data:
        data = plain_characters(_decoded(data, label, options.encoding, notices)).encode(errors="replace")
    if b"\r" in data:
        data = plain_line_ends(data)
    if b"\x1a" in data or b"\0" in data:
        data = _without_padding(data, label)
    if data and not data.endswith(b"\n"):
        data += b"\n"
    _check_line_length(data, label, options.max_line_length)
    return data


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


def _decoded(data: bytes, label: str, stated: str | None, notices: list[str]) -> str:
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or stated or _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", errors="replace").count("\n") + 1
    except (LookupError, ValueError):
        raise InputError(f"option encoding cannot be {stated!r}; give one such as utf-8 or cp1250") from None
    if encoding:
        raise InputError(
            f"{label}, line {line}: is not valid {encoding}; save it as UTF-8, or set the option encoding"
        )
    notices.append(
        f"{label}, line {line}: is not UTF-8, so it is read as Windows-1252; "
        "if names look wrong, set the option encoding"
    )
    return _as_windows_1252(data)


def _as_windows_1252(data: bytes) -> str:
    """A file that is mostly UTF-8, with a line added in another editor, keeps its UTF-8."""
    # Five bytes mean nothing in Windows-1252; as Latin-1 they at least keep names distinct.
    table = {byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte) for byte in range(128, 256)}
    stray = len(data) - len(data.decode(errors="ignore").encode())
    if 2 * stray >= len(data.translate(None, bytes(range(128)))):
        return data.decode("latin-1").translate(table)
    return data.decode(errors="surrogateescape").translate({0xDC00 + byte: table[byte] for byte in table})


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where the zero bytes of its mostly Latin text fall."""
    head = data[:400]
    zeros = tuple(2 * head[offset::4].count(0) > len(head[offset::4]) for offset in range(4))
    patterns: dict[tuple[int, ...], str] = {
        (0, 1, 0, 1): "utf-16-le",
        (1, 0, 1, 0): "utf-16-be",
        (0, 1, 1, 1): "utf-32-le",
        (1, 1, 1, 0): "utf-32-be",
    }
    return patterns.get(zeros)


def _without_padding(data: bytes, label: str) -> bytes:
    data = data.rstrip(b"\x1a\0 \t\n")
    for byte, cause in (
        (b"\0", "a zero byte, so this is not a text file; check that it is the right one, and undamaged"),
        (b"\x1a", "a Ctrl-Z, which ends a file, but more follows; delete one or the other"),
    ):
        if (position := data.find(byte)) >= 0:
            line = data.count(b"\n", 0, position) + 1
            raise InputError(f"{label}, line {line}: holds {cause}")
    return data


def _check_line_length(data: bytes, label: str, limit: int) -> None:
    start = 0
    while len(data) - start > limit:
        end = data.rfind(b"\n", start, start + limit + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise InputError(
                f"{label}, line {line}: is longer than {limit:,} bytes; if rightly so, raise max_line_length"
            )
        start = end + 1
