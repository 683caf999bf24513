"""A sparse matrix under edit: changes are noted beside it, and it is rebuilt once."""

from bisect import bisect_left
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

_ROW_BITS = 32


class DraftMatrix:
    def __init__(self, base: sp.csc_array) -> None:
        self._base = base
        self._starts, self._rows, self._values = base.indptr.data, base.indices.data, base.data.data
        self._columns = base.shape[1]
        # By place in the base's arrays: entries given a new value, perhaps 0.
        self._replaced: dict[int, float] = {}
        # By column << 32 | row: new entries, and the place each goes before.
        self._introduced: dict[int, float] = {}
        self._places: dict[int, int] = {}

    def set(self, row: int, column: int, value: float) -> float:
        """Returns the old value."""
        place = len(self._rows)
        if column < self._columns:
            end = self._starts[column + 1]
            place = bisect_left(self._rows, row, self._starts[column], end)
            if place < end and self._rows[place] == row:
                old: float = self._replaced.get(place, self._values[place])
                if value != old:
                    self._replaced[place] = value
                return old
        key = column << _ROW_BITS | row
        old = self._introduced.get(key, 0.0)
        if value != old:
            self._introduced[key], self._places[key] = value, place
        return old

    def row(self, row: int) -> dict[int, float]:
        """A row's values by column."""
        places = np.flatnonzero(self._base.indices == row)
        columns = np.searchsorted(self._base.indptr, places, side="right") - 1
        pairs = zip(columns.tolist(), places.tolist(), strict=True)
        values = {column: self._replaced.get(place, self._values[place]) for column, place in pairs}
        return values | {
            key >> _ROW_BITS: value
            for key, value in self._introduced.items()
            if key % (1 << _ROW_BITS) == row
        }

    def built(self, kept_rows: NDArray[np.bool_], kept_columns: NDArray[np.bool_]) -> sp.csc_array:
        """The edited matrix. It shares with the base every array that did not change."""
        base, shape = self._base, (int(kept_rows.sum()), int(kept_columns.sum()))
        deletes = shape != (len(kept_rows), len(kept_columns))
        if not (self._replaced or self._introduced or deletes or shape != base.shape):
            return base
        values, rows, starts = self._merged(len(kept_columns))
        if deletes or 0.0 in self._replaced.values() or 0.0 in self._introduced.values():
            kept = (values != 0) & kept_rows[rows] & np.repeat(kept_columns, np.diff(starts))
            dropped_before = np.searchsorted(np.flatnonzero(~kept), starts)
            starts = (starts - dropped_before)[np.append(kept_columns, True)].astype(np.int32)
            values, rows = values[kept], (np.cumsum(kept_rows, dtype=np.int32) - 1)[rows[kept]]
        return sp.csc_array((values, rows, starts), shape=shape)

    def _merged(self, columns: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        values, rows, starts = self._base.data, self._base.indices, self._base.indptr
        if columns > self._columns:
            starts = np.append(starts, np.full(columns - self._columns, starts[-1]))
        if self._replaced:
            values = values.copy()
            values[list(self._replaced)] = list(self._replaced.values())
        if self._introduced:
            keys = np.array(list(self._introduced))
            order = np.argsort(keys)
            keys, places = keys[order], np.array(list(self._places.values()))[order]
            values = np.insert(values, places, np.array(list(self._introduced.values()))[order])
            rows = np.insert(rows, places, keys % (1 << _ROW_BITS))
            starts = starts + np.searchsorted(keys >> _ROW_BITS, np.arange(columns + 1)).astype(np.int32)
        return values, rows, starts
