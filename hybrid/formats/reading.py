"""From a file to a model: tell its format, read it, and apply the options that hold for every format."""

import re
from dataclasses import replace
from importlib import import_module

from hybrid.base.errors import InputError
from hybrid.formats import dit
from hybrid.formats.choices import with_options
from hybrid.formats.messages import Messages
from hybrid.formats.streams.files import (
    FORMAT_OF_SUFFIX,
    Location,
    label_of,
    locate,
    read_bytes,
    uncompressed_name,
)
from hybrid.formats.streams.text import plain_text
from hybrid.model.model import Model
from specs import Options

_MAGIC = {dit.MAGIC: "dit", b"MATLAB 5.0 MAT": "mat", b"MATLAB 7.3 MAT": "mat"}
# Version 4 has no magic: a small type code, two sizes, a flag of 0 or 1, and the length of a name.
_MAT_VERSION_4 = re.compile(rb"[\0-\x34]\0\0\0.{8}[\0\1]\0\0\0[\2-\x40]\0\0\0[A-Za-z]", re.DOTALL)
# The first line that matches any of these tells the format of a text. Blank lines are passed all at once.
_TELLING_LINES = re.compile(
    rb"^[ \t]*(?:(?P<mps>(?:ROWS|OBJSENSE?)[ \t]*$|OBJSENSE?[ \t]+M)"
    rb"|(?P<lpp>(?:name[ \t]*:.*\b)?(?:objective|constraints)[ \t]*:)"
    rb"|(?P<lp>(?:m(?:in|ax)(?:imi[sz]e|imum)?|subject[ \t]+to)\b)|\s*\n)",
    re.IGNORECASE | re.MULTILINE,
)


def read(source: Location, options: Options) -> Model:
    path = locate(source)
    return model_in(read_bytes(path, options), path, options)


def model_in(data: bytes, path: Location, options: Options) -> Model:
    """The model in the decompressed content of the file `path`."""
    messages = Messages(label_of(path), options.max_errors)
    try:
        format, content = _content(data, path, messages, options)
        del data  # a text made plain is a copy
        package = format.removeprefix("fixed-")
        model: Model = import_module(f"hybrid.formats.{package}.reader").read(content, messages, options)
        if package != "mps":
            model = with_options(model, messages, options)
    except MemoryError:
        raise InputError(f"{messages.label}: is too large for the memory available") from None
    # The model is not yet shared, and building it again would copy and check every array.
    vars(model)["details"] = replace(model.details, notices=tuple(messages.notices))
    return model


def _content(data: bytes, path: Location, messages: Messages, options: Options) -> tuple[str, bytes]:
    """The file's format, and its content: as it is if binary, and made plain if text."""
    stated = None if options.format == "auto" else options.format
    named = FORMAT_OF_SUFFIX.get(uncompressed_name(path).suffix.lower())
    format = stated or next((format for magic, format in _MAGIC.items() if data.startswith(magic)), None)
    if not format and _MAT_VERSION_4.match(data):
        format = "mat"
    if format in ("dit", "mat") or (not format and named in ("dit", "mat") and b"\0" in data[:200]):
        return str(format or named), data
    text = plain_text(data, messages.label, options, messages.notices)
    if not text or text.isspace():
        raise messages.refusal(0, "is empty; give a file that holds a model")
    telling = next((line for line in _TELLING_LINES.finditer(text) if line.lastgroup), None)
    format = format or (telling and telling.lastgroup) or named
    if not format:
        raise messages.refusal(
            0, "is not recognised as an MPS, LP, LPP, MAT or .dit model; the option format names one"
        )
    return format, text
