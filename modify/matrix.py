"""A sparse matrix under edit: changes are noted beside it, and it is rebuilt once."""

from bisect import bisect_left
from collections import defaultdict
from functools import cached_property
from itertools import filterfalse, repeat
from typing import Any, Generic

import numpy as np
from numpy.typing import NDArray

from modify.program import M
from modify.values import overlaid

_ROW_BITS = 32
_ROW_MASK = (1 << _ROW_BITS) - 1
Mask = NDArray[np.bool_]
Slots = NDArray[np.intp]


class WorkingMatrix(Generic[M]):
    def __init__(self, base: M) -> None:
        self._base = base
        self.clear()

    def clear(self) -> None:
        """Forget the changes."""
        # By place in the base's arrays: entries given a new value, perhaps 0.
        self._replaced: dict[int, float] = {}
        # By column << 32 | row: new entries, and the place each goes before.
        self._introduced: dict[int, float] = {}
        self._places: dict[int, int] = {}
        # The keys of the new entries, by row and by column; and those that no glob has needed there yet.
        self._in_row: dict[int, list[int]] = defaultdict(list)
        self._in_column: dict[int, list[int]] = defaultdict(list)
        self._unlisted: list[int] = []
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
            if key not in self._introduced:
                self._unlisted.append(key)
            self._introduced[key], self._places[key] = value, place
        self.is_only_extended &= row >= self._base.shape[0] or column >= self._base.shape[1]

    def entries_among(self, rows: Slots, columns: Slots) -> Slots:
        """The rows, and below them the columns, of the entries that are not zero. Both are given in order.

        The work goes with the entries of the rows or those of the columns, whichever are fewer.
        """
        base = self._base
        old_rows = rows[: rows.searchsorted(base.shape[0])]
        old_columns = columns[: columns.searchsorted(base.shape[1])]
        if self._has_fewer_in_rows(old_rows, old_columns):
            places = self._by_rows[_spans(self._row_starts, old_rows)]
        else:
            places = _spans(base.indptr, old_columns)
        keys = self._keys[places[self._at(places) != 0]]
        for key in self._unlisted:
            self._in_row[key & _ROW_MASK].append(key)
            self._in_column[key >> _ROW_BITS].append(key)
        self._unlisted.clear()
        if self._introduced:
            lines, held = (rows, self._in_row) if len(rows) < len(columns) else (columns, self._in_column)
            new = [key for line in lines.tolist() for key in held.get(line, ()) if self._introduced[key]]
            keys = np.append(keys, np.array(new, np.int64))
        keys = np.sort(keys[_among(keys & _ROW_MASK, rows) & _among(keys >> _ROW_BITS, columns)])
        return np.array([keys & _ROW_MASK, keys >> _ROW_BITS], np.intp)

    def is_empty_row(self, row: int) -> bool:
        """Of the base."""
        return row < self._base.shape[0] and self._row_starts[row] == self._row_starts[row + 1]

    def _has_fewer_in_rows(self, rows: Slots, columns: Slots) -> bool:
        """The longer list is not counted if it has more lines than the shorter has entries."""
        sides = (self._row_starts, rows), (self._base.indptr, columns)
        short, long = sides if (rows_are_short := len(rows) < len(columns)) else sides[::-1]
        entries = _count(*short)
        return rows_are_short == (entries <= len(long[1]) or entries < _count(*long))

    @cached_property
    def _row_starts(self) -> Slots:
        return np.append(0, np.bincount(self._base.indices, minlength=self._base.shape[0]).cumsum())

    @cached_property
    def _by_rows(self) -> Slots:
        return self._base.indices.argsort()

    def get_many(self, rows: Slots, columns: Slots) -> NDArray[np.float64]:
        keys, places, exists = self._find_many(rows, columns)
        values = np.empty(len(keys))
        values[exists] = self._at(places[exists])
        values[~exists] = list(map(self._introduced.get, keys[~exists].tolist(), repeat(0.0)))
        return values

    def set_many(self, rows: Slots, columns: Slots, values: NDArray[np.float64]) -> None:
        """Distinct entries, each to a value other than the present one."""
        keys, places, exists = self._find_many(rows, columns)
        self._replaced.update(zip(places[exists].tolist(), values[exists].tolist(), strict=True))
        new_keys = keys[~exists].tolist()
        self._unlisted += filterfalse(self._introduced.__contains__, new_keys)
        self._introduced.update(zip(new_keys, values[~exists].tolist(), strict=True))
        self._places.update(zip(new_keys, places[~exists].tolist(), strict=True))
        self.is_only_extended &= not ((rows < self._base.shape[0]) & (columns < self._base.shape[1])).any()

    def _find_many(self, rows: Slots, columns: Slots) -> tuple[NDArray[np.int64], Slots, Mask]:
        keys = columns.astype(np.int64) << _ROW_BITS | rows
        places = self._keys.searchsorted(keys)
        exists = self._keys.take(places, mode="clip") == keys if len(self._keys) else keys < 0
        return keys, places, exists

    def _at(self, places: Slots) -> NDArray[np.float64]:
        return overlaid(self._base.data, self._replaced, places)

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


def _count(starts: NDArray[Any], lines: Slots) -> int:
    return int((starts[lines + 1] - starts[lines]).sum())


def _spans(starts: NDArray[Any], lines: Slots) -> Slots:
    """The places from starts[line] up to starts[line + 1], for each of the lines."""
    ends, lengths = starts[lines + 1], starts[lines + 1] - starts[lines]
    places: Slots = np.arange(lengths.sum()) + np.repeat(ends - lengths.cumsum(), lengths)
    return places


def _among(values: NDArray[Any], ordered: Slots) -> Mask:
    found: Mask = ordered.searchsorted(values, "right") > ordered.searchsorted(values)
    return found
