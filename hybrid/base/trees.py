"""Dataclasses to plain trees of arrays and scalars, and back with every type checked.

The annotations are the schema. A field may be a bool, int, float, str, bytes, enum, one-dimensional
array of a stated dtype, `Matrix` or dataclass; `T | None`; or a list, `tuple[T, ...]` or `dict[str, T]`
of those. With the metadata `inline`, the fields of a dataclass
stand in its place, and the constructor takes them so. A field
missing from a tree takes its default, which is how older files keep opening.
"""

import dataclasses
import types
from enum import Enum
from functools import cache
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np

from hybrid.base.arrays import InconsistentError, require
from hybrid.base.matrix import Matrix, is_canonical

T = TypeVar("T")
_PLAIN = frozenset({bool, int, float, str, bytes, type(None)})


def to_tree(value: Any, *, copy: bool = False) -> Any:
    """The tree of a value; with `copy`, one that later changes to the value's arrays do not reach.

    An array that is marked read-only has no later changes.
    """
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.ndarray):
        return value.copy() if copy and value.flags.writeable else value
    if isinstance(value, Enum | np.generic):
        return value.value if isinstance(value, Enum) else value.item()
    if isinstance(value, Matrix):
        parts = {"starts": value.indptr, "indices": value.indices, "values": value.data}
        return {"rows": int(value.shape[0]), **to_tree(parts, copy=copy)}
    if dataclasses.is_dataclass(value):
        parts, kind = vars(value), cast(Any, type(value))
        if inlined := _inlined(kind):
            parts = parts | vars(parts[inlined])
        return {name: to_tree(parts[name], copy=copy) for name in _schema(kind)}
    if isinstance(value, dict):
        return {key: to_tree(item, copy=copy) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_tree(item, copy=copy) for item in value]
    return value


def from_tree(kind: type[T], tree: Any) -> T:
    """The value a tree stands for. Raises `InconsistentError` if it is not one of this kind."""
    return cast(T, _decode(kind, tree, kind.__name__))


def _decode(kind: Any, tree: Any, where: str) -> Any:
    origin, arguments = _parts(kind)
    if kind is Any:
        return tree
    if origin in (Union, types.UnionType):
        (present,) = (argument for argument in arguments if argument is not type(None))
        return None if tree is None else _decode(present, tree, where)
    if origin is np.ndarray:
        return _array(_parts(arguments[1])[1][0], tree, where)
    if origin in (list, tuple):
        require(isinstance(tree, list), f"{where} is not a list")
        return origin(_decode(arguments[0], item, where) for item in tree)
    if origin is dict:
        require(isinstance(tree, dict), f"{where} is not a map")
        return {key: _decode(arguments[1], item, f"{where}.{key}") for key, item in tree.items()}
    if kind is Matrix:
        return _matrix(tree, where)
    if dataclasses.is_dataclass(kind):
        return _record(kind, tree, where)
    return _scalar(kind, tree, where)


@cache
def _parts(kind: Any) -> tuple[Any, tuple[Any, ...]]:
    origin, arguments = get_origin(kind), get_args(kind)
    if hasattr(origin, "__value__"):  # made by a `type` statement, as NDArray is in some NumPy versions
        return _parts(origin.__value__[arguments])
    return origin, arguments


def _scalar(kind: Any, tree: Any, where: str) -> Any:
    if issubclass(kind, Enum):
        known = isinstance(tree, int | str) and any(tree == member.value for member in kind)
        require(known, f"{where} has an unknown value")
        return kind(tree)
    require(isinstance(tree, (int, float) if kind is float else kind), f"{where} is not {kind.__name__}")
    return kind(tree)


def _array(dtype: Any, tree: Any, where: str) -> Any:
    fits = isinstance(tree, np.ndarray) and tree.dtype == dtype and tree.ndim == 1
    require(fits, f"{where} is not a vector of {dtype.__name__}")
    return np.require(tree, requirements=["C", "A", "W"])


def _matrix(tree: Any, where: str) -> Matrix:
    require(isinstance(tree, dict), f"{where} is not a matrix")
    rows = _scalar(int, tree.get("rows"), where)
    starts, indices = (_array(np.int32, tree.get(part), where) for part in ("starts", "indices"))
    values = _array(np.float64, tree.get("values"), where)
    matrix = Matrix(values, indices, starts, (rows, len(starts) - 1))
    require(0 <= rows < 2**31 and is_canonical(matrix), f"{where} has entries out of order or out of range")
    return matrix


@cache
def _schema(kind: Any) -> dict[str, Any]:
    fields = dataclasses.fields(kind)
    hints = get_type_hints(kind) if any(isinstance(item.type, str) for item in fields) else {}
    schema: dict[str, Any] = {}
    for item in fields:
        hint = hints.get(item.name, item.type)
        schema |= _schema(hint) if item.name == _inlined(kind) else {item.name: hint}
    return schema


@cache
def _inlined(kind: Any) -> str | None:
    return next((item.name for item in dataclasses.fields(kind) if item.metadata.get("inline")), None)


def _record(kind: Any, tree: Any, where: str) -> Any:
    schema = _schema(kind)
    require(isinstance(tree, dict) and tree.keys() <= schema.keys(), f"{where} has unknown fields")
    values = {name: _decode(schema[name], item, f"{where}.{name}") for name, item in tree.items()}
    try:
        return kind(**values)
    except (TypeError, ValueError) as error:
        raise InconsistentError(f"{where}: {error}") from None
