"""Who is compared with whom. The peers of a member agree with it in every index but one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hybrid.base.arrays import Vector
from hybrid.model.families import Grouping, MatrixBlock
from hybrid.model.families.family import Family, Index, Positions, grouped
from hybrid.model.model import matrix_of

FEWEST_PEERS = 3
# A member is also compared with so many on each side, in the model's order.
NEIGHBOURS = 3
WINDOWS_AT_ONCE = 10_000
# Two indices are one if they agree this much more often than by chance, in a sample of a block's entries.
LINKED, SAMPLE = 0.2, 200


class Quartiles(NamedTuple):
    """For each member, of itself and its peers. They are not a number where it has too few."""

    low: Vector
    median: Vector
    high: Vector


@dataclass(frozen=True, eq=False)
class IndexedMembers:
    """Members with indices. Peers may differ in the indices of one axis, but never in their `term`."""

    indices: Sequence[Index]
    axes: Sequence[Sequence[int]]
    term: Positions
    _lines: dict[int, Positions] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, indices: Sequence[Index]) -> Self:
        axes = _with_short_axes_joined(indices, [[at] for at in range(len(indices))])
        return cls(indices, axes, np.zeros(len(indices[0].codes), np.intp))

    def __len__(self) -> int:
        return len(self.term)

    def at(self, members: Positions) -> Self:
        indices = [index._replace(codes=index.codes[members]) for index in self.indices]
        return replace(self, indices=indices, term=self.term[members])

    def lines(self, axis: int) -> Positions:
        """A number shared by members that differ only along an axis. It leaves room for a term and a rank."""
        if axis not in self._lines:
            lines, span, terms = np.zeros(len(self), np.int64), 1, int(self.term.max()) + 1
            for at, index in enumerate(self.indices):
                if at not in self.axes[axis]:
                    size = int(index.codes.max()) + 1
                    lines, span = lines * size + index.codes, span * size
                    if span * terms * max(len(self), 2**24) >= 2**61:
                        lines, span = np.unique(lines, return_inverse=True)[1], len(self)
            self._lines[axis] = lines
        return self._lines[axis]

    def comparisons(self, values: Vector) -> Iterator[tuple[Positions | None, Quartiles]]:
        """The lines and quartiles along each axis, over the whole table, and among neighbours (no lines)."""
        order, terms = np.argsort(values), int(self.term.max()) + 1
        for axis in range(len(self.axes)) if len(self.axes) > 1 else ():
            lines = self.lines(axis) * terms + self.term
            yield lines, _quartiles(values, order, lines)
        yield self.term, _quartiles(values, order, self.term)
        if len(self) > 4 * NEIGHBOURS:
            yield None, _running_quartiles(values, self.term)

    def is_erratic(self, labels: Positions) -> bool:
        """Whether there are no indices, and labels change too often from member to member to go by."""
        if not all(index.is_serial for index in self.indices):
            return False
        ordered = labels[np.concatenate(grouped(self.term))]
        return bool(np.count_nonzero(ordered[1:] != ordered[:-1]) > max(len(self) / 4, 2 * NEIGHBOURS))

    def is_phase(self, members: Positions) -> bool:
        """Whether they fill the first few periods or the last few, as with a plant that opens or closes."""
        for index in self.indices:
            codes = np.unique(index.codes[members])
            is_run = index.may_be_time and len(codes) > 1 and codes[-1] - codes[0] == len(codes) - 1
            if is_run and (codes[0] == index.codes.min()) != (codes[-1] == index.codes.max()):
                return True
        return False

    def peers(self, member: int, lines: Positions | None) -> Positions:
        """With the member itself."""
        if lines is not None:
            return np.flatnonzero(lines == lines[member])
        alike = np.flatnonzero(self.term == self.term[member])
        place = int(alike.searchsorted(member))
        return alike[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS + 1]


class Link(NamedTuple):
    """An index of a block's rows and one of its columns that run over one set, and how often they agree."""

    row_index: int
    column_index: int
    agreement: float


class BlockEntries:
    """The entries of a block, each with the places of its row and of its column in their families."""

    def __init__(self, grouping: Grouping, block: MatrixBlock) -> None:
        matrix = matrix_of(grouping.model)
        self.rows, self.columns, self.values = block.rows, block.columns, matrix.data[block.entries]
        self.row_places = grouping.rows.places[matrix.indices[block.entries]]
        self.column_places = grouping.columns.places[grouping.entry_columns[block.entries]]

    @cached_property
    def links(self) -> list[Link]:
        """An index that always agrees with one other has no further link."""
        size = min(SAMPLE, len(self.values))
        sample = np.random.default_rng(0).choice(len(self.values), size, replace=False)
        links = []
        for row_at, row_words in _words(self.rows, self.row_places[sample]):
            for column_at, column_words in _words(self.columns, self.column_places[sample]):
                if (agreement := np.count_nonzero(row_words == column_words) / size) >= LINKED:
                    chance = np.count_nonzero(row_words == np.roll(column_words, 1)) / size
                    if agreement == 1 or agreement - chance >= LINKED:
                        links.append(Link(row_at, column_at, agreement))
        exact = [link for link in links if link.agreement == 1]
        rows, columns = {link.row_index for link in exact}, {link.column_index for link in exact}
        return exact + [
            link for link in links if link.row_index not in rows and link.column_index not in columns
        ]

    def table(self) -> IndexedMembers:
        """An entry has the indices of its row and of its column, and linked ones vary together.

        Whether they agree sets the term: `stock[t]` in `balance[t]` is no peer of it in `balance[t+1]`.
        """
        of_rows = IndexedMembers.of(self.rows.indices).at(self.row_places).indices
        indices = [*of_rows, *IndexedMembers.of(self.columns.indices).at(self.column_places).indices]
        axis_of, term = np.arange(len(indices)), np.zeros(len(self.values), np.intp)
        for row_at, column_at, agreement in self.links:
            axis_of[axis_of == axis_of[len(of_rows) + column_at]] = axis_of[row_at]
            if agreement < 1:
                row, column = indices[row_at], indices[len(of_rows) + column_at]
                term = 2 * term + (row.words[row.codes] == column.words[column.codes])
        if not self.links and len(indices) == 2:
            term = _places_in_short_columns(self.column_places)
        axes = [np.flatnonzero(axis_of == axis).tolist() for axis in sorted(set(axis_of.tolist()))]
        return IndexedMembers(indices, _with_short_axes_joined(indices, axes), term)


def _with_short_axes_joined(indices: Sequence[Index], axes: list[list[int]]) -> list[list[int]]:
    """Three seasons give too few peers, and so do two modes, but together they give five."""
    short = [axis for axis in axes if all(0 < len(indices[at].words) <= FEWEST_PEERS for at in axis)]
    joined = [at for axis in short for at in axis]
    return [axis for axis in axes if axis not in short] + [joined] * bool(joined)


def _places_in_short_columns(columns: Positions) -> Positions:
    """Without indices to go by, the first entries of short columns are one term, the second another."""
    heights = np.bincount(columns)
    places: Positions = np.arange(len(columns)) - (heights.cumsum() - heights)[columns]
    return places * (heights[columns] <= FEWEST_PEERS)


def _words(family: Family, places: Positions) -> list[tuple[int, Positions]]:
    return [
        (at, index.words[index.codes[places]]) for at, index in enumerate(family.indices) if len(index.words)
    ]


def _quartiles(values: Vector, order: Positions, lines: Positions) -> Quartiles:
    """One sort of integers, made of the line and the rank of the value, puts every line in order."""
    bits = len(values).bit_length()
    keys = np.sort(lines[order].astype(np.int64) << bits | np.arange(len(values)))
    members = order[keys & (1 << bits) - 1]
    keys >>= bits
    edges = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1], [True])))
    starts, sizes = edges[:-1], edges[1:] - edges[:-1]
    quarter = sizes // 4
    quartiles = values[members[starts + np.array([quarter, sizes // 2, sizes - 1 - quarter])]]
    quartiles[:, sizes <= FEWEST_PEERS] = np.nan
    line_of = np.empty(len(values), np.intp)
    line_of[members] = np.arange(len(sizes)).repeat(sizes)
    return Quartiles(*quartiles.take(line_of, axis=1))


def _running_quartiles(values: Vector, term: Positions) -> Quartiles:
    quartiles = np.full((3, len(values)), np.nan)
    for members in grouped(term):
        if len(members) > 2 * NEIGHBOURS:
            windows = sliding_window_view(np.pad(values[members], NEIGHBOURS, "reflect"), 2 * NEIGHBOURS + 1)
            for first in range(0, len(members), WINDOWS_AT_ONCE):
                part = slice(first, first + WINDOWS_AT_ONCE)
                quartiles[:, members[part]] = np.sort(windows[part])[:, [1, NEIGHBOURS, -2]].T
    return Quartiles(*quartiles)
