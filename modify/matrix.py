"""A sparse matrix under edit: changes are noted beside it, and it is rebuilt once."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from modify.program import M
from modify.values import overlaid

_ROW_BITS = 32
_ROW_MASK = (1 << _ROW_BITS) - 1
Mask = NDArray[np.bool_]


class WorkingMatrix(Generic[M]):
    def __init__(self, base: M) -> None:
        self._base = base
        # By place in the base's arrays: entries given a new value, perhaps 0.
        self._replaced: dict[int, float] = {}
        # By column << 32 | row: new entries, and the place each goes before.
        self._introduced: dict[int, float] = {}
        self._places: dict[int, int] = {}
        # Whether the base's own rows and columns still hold what they did.
        self.is_only_extended = True

    def get(self, row: int, column: int) -> float:
        place, exists = self._find(row, column)
        if exists:
            return self._replaced.get(place, self._base.data.item(place))
        return self._introduced.get(column << _ROW_BITS | row, 0.0)

    def set(self, row: int, column: int, value: float) -> None:
        """To a value other than the present one."""
        place, exists = self._find(row, column)
        if exists:
            self._replaced[place] = value
        else:
            key = column << _ROW_BITS | row
            self._introduced[key], self._places[key] = value, place
        self.is_only_extended &= row >= self._base.shape[0] or column >= self._base.shape[1]

    def entries_among(self, rows: Sequence[int], columns: Sequence[int]) -> NDArray[np.intp]:
        """The rows, and below them the columns, of the entries that are not zero."""
        values, indices, starts = self._merged(max(self._base.shape[1], self._last_column() + 1))
        owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        places = np.flatnonzero(np.isin(indices, rows) & np.isin(owners, columns) & (values != 0))
        return np.array([indices[places], owners[places]], np.intp)

    def places_of(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> NDArray[np.intp] | None:
        """In the base's arrays; None unless it has all of these entries."""
        keys, wanted = self._keys, columns.astype(np.int64) << _ROW_BITS | rows
        places = keys.searchsorted(wanted)
        return places if places.max() < len(keys) and (keys[places] == wanted).all() else None

    def at(self, places: NDArray[np.intp]) -> NDArray[np.float64]:
        return overlaid(self._base.data, self._replaced, places)

    def put(self, places: NDArray[np.intp], values: NDArray[np.float64]) -> None:
        self._replaced.update(zip(places.tolist(), values.tolist(), strict=True))
        self.is_only_extended &= not len(places)

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        owners = np.arange(self._base.shape[1], dtype=np.int64).repeat(np.diff(self._base.indptr))
        keys: NDArray[np.int64] = owners << _ROW_BITS | self._base.indices
        return keys

    def built(self, rows: int, columns: int, kept_rows: Mask | None, kept_columns: Mask | None) -> M:
        """The edited matrix, from so many slots. It shares with the base every array that did not change."""
        base, deletes = self._base, kept_rows is not None or kept_columns is not None
        if not (self._replaced or self._introduced or deletes or (rows, columns) != base.shape):
            return base
        values, indices, starts = self._merged(columns)
        if deletes or 0.0 in self._replaced.values() or 0.0 in self._introduced.values():
            kept_rows = np.ones(rows, bool) if kept_rows is None else kept_rows
            kept_columns = np.ones(columns, bool) if kept_columns is None else kept_columns
            kept = (values != 0) & kept_rows[indices] & np.repeat(kept_columns, np.diff(starts))
            dropped_before = np.searchsorted(np.flatnonzero(~kept), starts)
            starts = (starts - dropped_before)[np.append(kept_columns, True)].astype(np.int32)
            values, indices = values[kept], (np.cumsum(kept_rows, dtype=np.int32) - 1)[indices[kept]]
            rows, columns = int(kept_rows.sum()), int(kept_columns.sum())
        return type(base)(values, indices, starts, (rows, columns))

    def _find(self, row: int, column: int) -> tuple[int, bool]:
        """The place of an entry among the base's, and whether it is one of them."""
        base = self._base
        if column >= base.shape[1]:
            return len(base.indices), False
        rows, end = base.indices.data, base.indptr.item(column + 1)
        place = bisect_left(rows, row, base.indptr.item(column), end)
        return place, place < end and rows[place] == row

    def _last_column(self) -> int:
        return max(self._introduced, default=0) >> _ROW_BITS

    def _merged(self, columns: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        values, rows, starts = self._base.data, self._base.indices, self._base.indptr
        if columns > self._base.shape[1]:
            starts = np.concatenate((starts, starts[-1:].repeat(columns - self._base.shape[1])))
        if self._replaced:
            values = values.copy()
            values[list(self._replaced)] = list(self._replaced.values())
        if not self._introduced:
            return values, rows, starts
        keys = sorted(self._introduced)
        new_values = [self._introduced[key] for key in keys]
        new_rows = np.array([key & _ROW_MASK for key in keys], np.int32)
        if self._places[keys[0]] == len(rows):
            values, rows = np.concatenate((values, new_values)), np.concatenate((rows, new_rows))
        else:
            places = [self._places[key] for key in keys]
            values, rows = np.insert(values, places, new_values), np.insert(rows, places, new_rows)
        first, starts = keys[0] >> _ROW_BITS, starts.copy()
        starts[first:] += np.array(keys).searchsorted(np.arange(first, columns + 1) << _ROW_BITS)
        return values, rows, starts
