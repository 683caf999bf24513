"""Coefficients, costs, right-hand sides, bounds and types that are unlike those of their peers."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hybrid.analysis.suspects.outliers import LEAST_FACTOR, Outlier, lacking, odd_labels, odd_sizes, stray
from hybrid.analysis.suspects.peers import BlockEntries, IndexedMembers
from hybrid.analysis.suspects.wording import (
    Suspect,
    names_at,
    pattern_of,
    sentence,
    span_of,
)
from hybrid.base.arrays import Vector
from hybrid.model.details import Details, stated_rows
from hybrid.model.families.family import Family, Positions
from hybrid.model.model import Model, hessian_of

Where = Callable[[Positions], str]


def row_suspects(model: Model, family: Family) -> Iterator[Suspect]:
    rows = family.members
    widths = model.row_upper[rows] - model.row_lower[rows]
    numbers = {"right-hand side": model.details.rhs[rows], "range": widths}
    types = stated_rows(Details(), model.row_lower[rows], model.row_upper[rows])[0]
    for outlier, text in _of_family(family, numbers, types, lambda code: f"the type {chr(code)}"):
        yield Suspect(outlier.score, text, family.is_grid, rows=names_at(family, outlier.members))


def column_suspects(model: Model, family: Family, diagonal: Vector) -> Iterator[Suspect]:
    """`diagonal` is that of the quadratic term."""
    columns = family.members
    numbers = {
        "cost": model.c[columns],
        "quadratic cost": diagonal[columns],
        "lower bound": model.lower[columns],
        "upper bound": model.upper[columns],
    }
    kinds = model.integer[columns] + 2 * np.isinf(model.lower[columns])
    for outlier, text in _of_family(family, numbers, kinds, _column_kind):
        yield Suspect(outlier.score, text, family.is_grid, columns=names_at(family, outlier.members))


def quadratic_diagonal(model: Model) -> Vector:
    hessian = hessian_of(model)
    return np.zeros(len(model.c)) if hessian is None else hessian.diagonal()


def entry_suspects(entries: BlockEntries) -> Iterator[Suspect]:
    def where(members: Positions) -> str:
        columns = pattern_of(entries.columns, entries.column_places[members])
        return f"{columns} in {pattern_of(entries.rows, entries.row_places[members])}"

    if _may_stand_out(entries.values):
        for outlier, text in _odd_numbers(entries.table(), entries.values, "coefficient", where):
            rows = names_at(entries.rows, entries.row_places[outlier.members])
            columns = names_at(entries.columns, entries.column_places[outlier.members])
            yield Suspect(outlier.score, text, entries.rows.is_grid or entries.columns.is_grid, rows, columns)


def _of_family(
    family: Family, numbers: dict[str, Vector], kinds: Positions, kind_text: Callable[[int], str]
) -> Iterator[tuple[Outlier, str]]:
    where = partial(pattern_of, family)
    for noun, values in numbers.items():
        yield from _odd_or_lacking(family, values, noun)
    if kinds.min() < kinds.max():
        for outlier in odd_labels(IndexedMembers.of(family.indices), kinds):
            own, usual = (kind_text(int(kinds[members[0]])) for members in (outlier.members, outlier.peers))
            yield outlier, sentence(outlier, where, f"has {own}", f"have {usual}")


def _odd_or_lacking(family: Family, values: Vector, noun: str) -> Iterator[tuple[Outlier, str]]:
    """A number of 0, or an infinite one, counts as not given."""
    is_given = np.isfinite(values) & (values != 0)
    given = np.flatnonzero(is_given)
    if _may_stand_out(values[given]):
        table = IndexedMembers.of(family.indices).at(given)
        for outlier, text in _odd_numbers(
            table, values[given], noun, lambda at: pattern_of(family, given[at])
        ):
            yield outlier._replace(members=given[outlier.members]), text
    is_stated = np.isfinite(values) if noun == "upper bound" else is_given  # 0 shuts a column out
    if np.count_nonzero(is_stated) == 1:
        for outlier in stray(IndexedMembers.of(family.indices), is_stated):
            own = f"has the {noun} {values[outlier.members[0]]:.6g}"
            yield outlier, sentence(outlier, partial(pattern_of, family), own, "have none")
    if 0 < len(given) < len(values):
        for outlier in lacking(IndexedMembers.of(family.indices), is_given):
            own = f"has the {noun} 0" if values[outlier.members[0]] == 0 else f"has no {noun}"
            usual = f"have {span_of(values[outlier.peers])}"
            yield outlier, sentence(outlier, partial(pattern_of, family), own, usual)


def _may_stand_out(values: Vector) -> bool:
    """Most blocks hold little but ones, and are passed over before their names are looked at."""
    if not len(values):
        return False
    nearest, farthest = sorted((values.min(), values.max()), key=abs)
    return not 0 < farthest / nearest < LEAST_FACTOR


def _odd_numbers(
    table: IndexedMembers, values: Vector, noun: str, where: Where
) -> Iterator[tuple[Outlier, str]]:
    signs = values > 0
    by_size = odd_sizes(table, values)
    told = {int(outlier.members[0]) for outlier in by_size}
    by_sign = [outlier for outlier in odd_labels(table, signs) if outlier.members[0] not in told]
    by_sign = [
        outlier for outlier in by_sign if _is_mirrored(values[outlier.members[0]], values[outlier.peers])
    ]
    for outlier in *by_size, *by_sign:
        own = f"has the {noun} {values[outlier.members[0]]:.6g}"
        yield outlier, sentence(outlier, where, own, f"have {span_of(values[outlier.peers])}")


def _is_mirrored(value: float, peers: Vector) -> bool:
    """Whether it would fit in with the other sign. If not, it is more likely a number of another kind."""
    return bool(np.abs(peers).min() / 2 <= abs(value) <= 2 * np.abs(peers).max())


def _column_kind(code: int) -> str:
    return f"{'integer' if code % 2 else 'continuous'} values{' with no lower bound' * (code > 1)}"
