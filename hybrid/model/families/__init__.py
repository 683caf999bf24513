"""Families: the rows, or the columns, that one statement of a modelling language made.

They are read from names such as `make[plant,month]`. Where the names show none, lines of like structure
stand in for them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.model.families.family import Families, Family, Positions, grouped
from hybrid.model.families.naming import by_name, shows_families
from hybrid.model.families.structure import by_structure
from hybrid.model.model import Model, matrix_of


class MatrixBlock(NamedTuple):
    """Where a family of rows meets one of columns. `entries` are positions among the matrix's nonzeros."""

    rows: Family
    columns: Family
    entries: Positions


@dataclass(frozen=True, eq=False)
class Grouping:
    """A model, with its rows and its columns in families."""

    model: Model
    rows: Families
    columns: Families

    @cached_property
    def entry_columns(self) -> Positions:
        return matrix_of(self.model).entry_columns()

    @cached_property
    def blocks(self) -> list[MatrixBlock]:
        """Those that hold an entry, by row family and then by column family."""
        return list(self._blocks())

    def _blocks(self) -> Iterator[MatrixBlock]:
        width = len(self.columns)
        pairs = self.rows.numbers[matrix_of(self.model).indices] * width
        pairs += self.columns.numbers[self.entry_columns]
        for entries in grouped(pairs):
            row, column = divmod(int(pairs[entries[0]]), width)
            yield MatrixBlock(self.rows[row], self.columns[column], entries)


def grouping_of(model: Model) -> Grouping:
    named = by_name(model.row_names, model.column_names), by_name(model.column_names, model.row_names)
    rows, columns = (families if shows_families(families) else None for families in named)
    if rows is None or columns is None:
        with np.errstate(all="ignore"):
            rows, columns = by_structure(model, rows, columns)
    return Grouping(model, rows, columns)
