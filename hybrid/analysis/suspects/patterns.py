"""Rows and columns that are missing from their family, or have fewer or more entries than their peers.

One fault shows on both sides: the columns of a missing row each lack an entry. They make one suspect.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hybrid.analysis.suspects.outliers import lacking, odd_counts, stray
from hybrid.analysis.suspects.peers import BlockEntries, IndexedMembers
from hybrid.analysis.suspects.wording import (
    MOST_NAMES,
    Suspect,
    names_at,
    pattern_of,
    sentence,
)
from hybrid.model.families import Grouping
from hybrid.model.families.family import Family, Positions, glob_of
from hybrid.model.model import matrix_of

# Gaps are sought in a family that has this share of the combinations of its indices, and entries are
# counted in a block that reaches the second share of a family.
LEAST_FILL, LEAST_REACH = 0.3, 0.05


@dataclass(frozen=True, eq=False)
class _Irregularity:
    """Of members of `family`, whose indices have `codes`. They were counted in `entries`, if in a block."""

    score: float
    text: str
    family: Family
    names: tuple[str, ...]
    pattern: str
    codes: list[Positions]
    entries: BlockEntries | None = None


def pattern_suspects(
    grouping: Grouping, families: Sequence[Family], blocks: Sequence[BlockEntries]
) -> Iterator[Suspect]:
    gaps = [gap for family in families for gap in _gaps(family)]
    counts = [irregularity for entries in blocks for irregularity in _counts_in_block(entries)]
    counts += _lengths(grouping)
    pending = gaps + sorted(counts, key=lambda irregularity: -irregularity.score)
    while pending:
        first, *pending = pending
        effects = [other for other in pending if _is_same_fault(first, other)]
        pending = [other for other in pending if other not in effects]
        rows, columns = (
            tuple(name for part in (first, *effects) if part.family.names is names for name in part.names)
            for names in (grouping.rows.names, grouping.columns.names)
        )
        text = first.text
        if effects:
            text += f"; it shows in the entries of {', '.join(other.pattern for other in effects)}"
        score = max(part.score for part in (first, *effects))
        yield Suspect(score, text, first.family.is_grid, rows[:MOST_NAMES], columns[:MOST_NAMES])


def stray_suspects(entries: BlockEntries) -> Iterator[Suspect]:
    """Of a block with a single entry: no other members of its two families meet."""
    sides = (entries.rows, entries.row_places), (entries.columns, entries.column_places)
    found = [stray(IndexedMembers.of(family.indices), np.arange(len(family)) == at) for family, at in sides]
    if all(found):
        rows, columns = (names_at(*side) for side in sides)
        text = (
            f"{columns[0]} has an entry in {rows[0]}, "
            f"but no other column {entries.columns.name} has one in a row {entries.rows.name}"
        )
        yield Suspect(max(outlier.score for (outlier,) in found), text, True, rows, columns)


def _gaps(family: Family) -> Iterator[_Irregularity]:
    indices = family.indices
    shape = [len(index.words) for index in indices]
    if len(shape) < 2 or not LEAST_FILL * math.prod(shape) <= len(family) < math.prod(shape):
        return
    places = np.full(math.prod(shape), -1)
    places[np.ravel_multi_index([index.codes for index in indices], shape)] = np.arange(len(family))
    codes = np.unravel_index(np.arange(len(places)), shape)
    table = IndexedMembers.of(
        [index._replace(codes=along) for index, along in zip(indices, codes, strict=True)]
    )
    for outlier in lacking(table, places >= 0):
        members, peers = outlier.members, places[outlier.peers]
        absent = [along[members] for along in codes]
        names = tuple(family.name_with(member) for member in np.transpose(absent)[:MOST_NAMES])
        text = f"{names[0]} is missing, but {len(peers)} peers ({pattern_of(family, peers)}) are there"
        text += f"; likewise {len(members) - 1} more of {glob_of(names)}" * (len(members) > 1)
        yield _Irregularity(outlier.score, text, family, names, glob_of(names), absent)


def _counts_in_block(entries: BlockEntries) -> Iterator[_Irregularity]:
    """Not among families by structure, of which first and last periods make several out of one."""
    for family, places, kind, other in (
        (entries.rows, entries.row_places, "columns", entries.columns),
        (entries.columns, entries.column_places, "rows", entries.rows),
    ):
        if other.stem is not None and len(places) >= LEAST_REACH * len(family):
            counts = np.bincount(places, minlength=len(family))
            yield from _odd_counts(family, counts, f" in the {kind} {other.name}", entries)


def _lengths(grouping: Grouping) -> Iterator[_Irregularity]:
    matrix = matrix_of(grouping.model)
    for side, others, lengths in (
        (grouping.rows, grouping.columns, np.bincount(matrix.indices, minlength=matrix.shape[0])),
        (grouping.columns, grouping.rows, matrix.heights()),
    ):
        for family in side if others.stems is None else ():
            if not family.is_rest:
                yield from _odd_counts(family, lengths[family.members], "", None)


def _odd_counts(
    family: Family, counts: Positions, among: str, entries: BlockEntries | None
) -> Iterator[_Irregularity]:
    if counts.min() == counts.max():
        return
    where = partial(pattern_of, family)
    for outlier in odd_counts(IndexedMembers.of(family.indices), counts):
        members = outlier.members
        own, usual = counts[members[0]], counts[outlier.peers[0]]
        noun = {0: "no entry", 1: "1 entry"}.get(own, f"{own} entries")
        text = sentence(outlier, where, f"has {noun}{among}", f"have {usual or 'none'}")
        codes = [index.codes[members] for index in family.indices]
        yield _Irregularity(
            outlier.score, text, family, names_at(family, members), where(members), codes, entries
        )


def _is_same_fault(first: _Irregularity, other: _Irregularity) -> bool:
    """Whether they are the two sides of one block, and agree in the indices that its sides share."""
    entries = other.entries
    if entries is None or first.entries not in (None, entries):
        return False
    row, column = (first, other) if first.family is entries.rows else (other, first)
    if row.family is not entries.rows or column.family is not entries.columns:
        return False
    return all(
        not _words(row, link.row_index).isdisjoint(_words(column, link.column_index))
        for link in entries.links
        if link.agreement == 1
    )


def _words(irregularity: _Irregularity, at: int) -> set[bytes]:
    return set(irregularity.family.indices[at].words[irregularity.codes[at]])
