"""A model by families: their sizes, where they meet, and the ranges of their numbers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.model.families import Grouping, MatrixBlock
from hybrid.model.families.family import Family
from hybrid.model.model import Model, matrix_of


@dataclass(frozen=True)
class Number:
    """A number of the model, and where it stands."""

    value: float
    row: str | None = None
    column: str | None = None


@dataclass(frozen=True)
class MagnitudeRange:
    """Of some finite numbers other than 0: how many there are, and those of least and greatest size."""

    count: int
    negative: int
    smallest: Number
    largest: Number


@dataclass(frozen=True)
class RowFamily:
    name: str
    size: int
    types: str  # those of the letters E, L, G and N that occur
    rhs: MagnitudeRange | None


@dataclass(frozen=True)
class ColumnFamily:
    name: str
    size: int
    integers: int
    costs: MagnitudeRange | None
    bounds: MagnitudeRange | None


@dataclass(frozen=True)
class BlockOverview:
    """The entries that a family of columns has in a family of rows."""

    rows: str
    columns: str
    coefficients: MagnitudeRange


@dataclass(frozen=True)
class Overview:
    """The families in the model's order. `by_structure` lists the sides whose names showed none."""

    rows: tuple[RowFamily, ...]
    columns: tuple[ColumnFamily, ...]
    blocks: tuple[BlockOverview, ...]
    by_structure: tuple[str, ...]


def overview_of(grouping: Grouping) -> Overview:
    sides = {"rows": grouping.rows, "columns": grouping.columns}
    return Overview(
        tuple(_row_family(grouping.model, family) for family in grouping.rows),
        tuple(_column_family(grouping.model, family) for family in grouping.columns),
        tuple(filter(None, (_block_overview(grouping, block) for block in grouping.blocks))),
        tuple(kind for kind, families in sides.items() if families.stems is None),
    )


def _row_family(model: Model, family: Family) -> RowFamily:
    rows, rhs = family.members, model.details.rhs[family.members]
    types = model.details.row_types[rows].tobytes()
    return RowFamily(
        family.name,
        len(family),
        "".join(letter for letter in "ELGN" if ord(letter) in types),
        _extent(rhs, lambda at: Number(float(rhs[at]), row=family.names.peek(rows[at]))),
    )


def _column_family(model: Model, family: Family) -> ColumnFamily:
    columns = family.members

    def extent(values: Vector) -> MagnitudeRange | None:
        return _extent(
            values, lambda at: Number(float(values[at]), column=family.names.peek(columns[at % len(columns)]))
        )

    bounds = np.append(model.lower[columns], model.upper[columns])
    integers = int(np.count_nonzero(model.integer[columns]))
    return ColumnFamily(family.name, len(family), integers, extent(model.c[columns]), extent(bounds))


def _block_overview(grouping: Grouping, block: MatrixBlock) -> BlockOverview | None:
    model, matrix = grouping.model, matrix_of(grouping.model)

    def number(at: int) -> Number:
        entry = block.entries[at]
        names = (
            model.row_names.peek(matrix.indices[entry]),
            model.column_names.peek(grouping.entry_columns[entry]),
        )
        return Number(float(matrix.data[entry]), *names)

    extent = _extent(matrix.data[block.entries], number)
    return None if extent is None else BlockOverview(block.rows.name, block.columns.name, extent)


def _extent(values: Vector, number: Callable[[int], Number]) -> MagnitudeRange | None:
    given = np.flatnonzero(np.isfinite(values) & (values != 0))
    if not len(given):
        return None
    sizes, negative = np.abs(values[given]), int(np.count_nonzero(values[given] < 0))
    return MagnitudeRange(len(given), negative, number(given[sizes.argmin()]), number(given[sizes.argmax()]))
