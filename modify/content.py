"""What edits say, apart from how they were written: their digest, and whether they can be made twice."""

import hashlib
import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from modify import edits, fields
from modify.errors import EditError
from modify.values import Fixing
from specs.texts.globs import is_glob

_VALUES = "value", "lower", "upper", "offset"
_KEYS = "row", "column", "other"
_RENUMBERING = edits.DeleteRow, edits.DeleteColumn, edits.Objective
_NUMBER, _TEXT, _OTHER = b"n", b"t", b"o"


def are_relative(given: Iterable[edits.Edit]) -> bool:
    """Whether making them a second time can give another model.

    That is so for a percentage, a factor or an addition, and for positions among edits that renumber.
    """
    has_positions = renumbers = False
    for edit in given:
        renumbers |= isinstance(edit, _RENUMBERING) and getattr(edit, "row", "") is not None
        for name, argument in _arguments(edit)[1].items():
            if name in _KEYS:
                has_positions |= _is_numeric(argument) or any(
                    issubclass(kind, numbers.Integral) for kind in set(map(type, argument))
                )
            elif name in _VALUES and not _is_numeric(argument) and any(map(_is_change, argument)):
                return True
    return has_positions and renumbers


def are_general(given: Iterable[edits.Edit]) -> bool:
    """A row that is stated anew counts too, since its record does not say where its range lies."""
    for edit in given:
        if isinstance(edit, (edits.Copy, edits.StatedRow)):
            return True
        for name, argument in vars(edit).items():
            if (
                not (argument is None or isinstance(argument, (int, float)))
                and not _is_numeric(argument)
                and _is_general(name, argument)
            ):
                return True
    return False


def _is_general(name: str, argument: Any) -> bool:
    if isinstance(argument, str | Fixing):
        return _is_change(argument) if name in _VALUES else is_glob(argument)
    if isinstance(argument, Mapping):
        return any(map(is_glob, argument))
    return isinstance(argument, Iterable) and any(
        _is_general(name, value) for value in argument if not isinstance(value, int | float)
    )


def digest(given: Iterable[edits.Edit]) -> str:
    """The same for one edit of many entries as for as many edits of one, in lists or in arrays.

    Each argument of each kind of edit has its own streams of types, numbers and texts, so the places at
    which the entries were divided among edits leave no trace.
    """
    streams: dict[tuple[str, str, bytes], Any] = defaultdict(hashlib.sha256)
    order = hashlib.sha256()
    for edit in given:
        kind = next(base for base in type(edit).__mro__ if base.__module__ == edits.__name__).__name__
        count, arguments = _arguments(edit)
        order.update(f"{kind}\n".encode() * count)
        for name, argument in arguments.items() if count else ():
            for stream, data in zip((_OTHER, _NUMBER, _TEXT), _encoded(name, argument), strict=True):
                streams[kind, name, stream].update(data * (count // len(argument)))
    for key in sorted(streams):
        order.update(streams[key].digest())
    return order.hexdigest()


def _arguments(edit: edits.Edit) -> tuple[int, dict[str, Any]]:
    """The number of entries, and each argument as a list or an array: of that length, or of one value."""
    arguments, count = {}, 1
    for name, value in vars(edit).items():
        try:
            listed = value if _is_numeric(value) else edits.plain(name, value)
        except EditError:  # applying it says so
            listed = None
        if isinstance(value, set | frozenset):
            listed = sorted(listed, key=repr)
        if isinstance(listed, list | np.ndarray):
            count = len(listed)
        arguments[name] = listed if isinstance(listed, list | np.ndarray) else [listed]
    return (count if all(map(len, arguments.values())) else 0), arguments


def _is_numeric(argument: Any) -> bool:
    return isinstance(argument, np.ndarray) and argument.ndim == 1 and argument.dtype.kind in "biuf"


def _is_number(value: Any) -> bool:
    """Of a size that a float can hold."""
    is_real: bool = isinstance(value, int | numbers.Real)
    return isinstance(value, float | np.floating) or (is_real and abs(value) < 1e300)


def _is_change(value: Any) -> bool:
    return isinstance(value, Fixing) or (isinstance(value, str) and fields.is_relative(value))


def _encoded(name: str, argument: Any) -> tuple[bytes, bytes, bytes]:
    """The type of each entry, the numbers among them, and the texts of the rest."""
    kinds = {float} if _is_numeric(argument) else set(map(type, argument))
    if kinds == {float}:
        return _NUMBER * len(argument), (np.asarray(argument, float) + 0.0).tobytes(), b""
    if kinds == {str} and name in _KEYS:
        return _TEXT * len(argument), b"", _joined(argument)
    values, texts, types = [], [], []
    for value in argument:
        if _is_number(value):
            values.append(float(value) + 0.0)
            types.append(_NUMBER)
        else:
            texts.append(_text(name, value))
            types.append(_TEXT if isinstance(value, str) else _OTHER)
    return b"".join(types), np.array(values, float).tobytes(), _joined(texts)


def _joined(texts: list[str]) -> bytes:
    return "\0".join([*texts, ""]).encode(errors="surrogatepass")


def _text(name: str, value: Any) -> str:
    if isinstance(value, Fixing):
        return f"FX {_text(name, value.text)}"
    if isinstance(value, Mapping):
        return repr(sorted((str(key), _mapped(entry)) for key, entry in value.items()))
    if not isinstance(value, str):
        return repr(value)
    if name in _VALUES and fields.is_relative(value):
        try:
            return repr(tuple(fields.relative(value)))
        except EditError:
            return value
    return value[:3].lower() if name == "sense" else value.upper() if name == "type" else value


def _mapped(value: Any) -> str:
    return repr(float(value) + 0.0 if _is_number(value) else value)
