"""A model by families, as tables for a screen or a page."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from string import ascii_letters
from typing import TypeVar

from hybrid.analysis.overview import ColumnFamily, MagnitudeRange, Number, Overview, RowFamily
from hybrid.reports.cells import table_lines

# With its headings and extremes, the view has at most 45 lines of about 100 characters.
ROW_FAMILIES_SHOWN, COLUMN_FAMILIES_SHOWN, NAME_WIDTH = 18, 12, 30
LEGEND = "under each letter, the signs of that family's coefficients: + or -, * for both, . for none"
Cells = list[tuple[str, ...]]
Member = TypeVar("Member", RowFamily, ColumnFamily)


def overview_lines(overview: Overview, everything: bool = False) -> Iterator[str]:
    """The largest families. With `everything`, all of them, each block, and the extremes of each."""
    rows = _largest(overview.rows, None if everything else ROW_FAMILIES_SHOWN)
    columns = _largest(overview.columns, len(ascii_letters) if everything else COLUMN_FAMILIES_SHOWN)
    width = None if everything else NAME_WIDTH
    yield "families" + f" ({structure_note(overview)})" * bool(overview.by_structure)
    yield from table_lines(column_cells(overview.columns if everything else columns, columns, width))
    yield from () if everything else _rest(overview.columns, columns, "columns")
    yield ""
    yield from table_lines(row_cells(overview, rows, columns, width))
    yield from _rest(overview.rows, rows, "rows")
    yield f"  {LEGEND}"
    yield ""
    yield from table_lines(extent_cells(overview) if everything else extreme_cells(overview))


def page_tables(overview: Overview) -> dict[str, Cells]:
    lettered = _largest(overview.columns, len(ascii_letters))
    return {
        "columns": column_cells(overview.columns, lettered, None),
        "rows": row_cells(overview, overview.rows, lettered, None),
        "extremes": extreme_cells(overview),
    }


def structure_note(overview: Overview) -> str:
    return f"the names of the {' and '.join(overview.by_structure)} show none, so these are by structure"


def column_cells(
    families: Iterable[ColumnFamily], lettered: Sequence[ColumnFamily], width: int | None
) -> Cells:
    """Each of the `lettered` has a letter, which heads its signs in the table of rows."""
    letters = dict(zip(lettered, ascii_letters, strict=False))
    return [
        ("columns", "size", "costs", "bounds"),
        *(
            (
                f"{letters.get(family, ' ')} {_clipped(family.name, width)}",
                f"{family.size}" + f" ({family.integers} integer)" * bool(family.integers),
                _range([family.costs]),
                _range([family.bounds]),
            )
            for family in families
        ),
    ]


def row_cells(
    overview: Overview, families: Iterable[RowFamily], columns: Sequence[ColumnFamily], width: int | None
) -> Cells:
    blocks: dict[str, dict[str, MagnitudeRange]] = defaultdict(dict)
    for block in overview.blocks:
        blocks[block.rows][block.columns] = block.coefficients
    return [
        ("rows", "size", "type", "right-hand sides", "coefficients", " ".join(ascii_letters[: len(columns)])),
        *(
            (
                _clipped(family.name, width),
                str(family.size),
                family.types,
                _range([family.rhs]),
                _range(blocks[family.name].values(), signed=False),
                " ".join(_signs([blocks[family.name].get(column.name)]) for column in columns),
            )
            for family in families
        ),
    ]


def extreme_cells(overview: Overview) -> Cells:
    """The smallest and the largest number of each kind in the whole model."""
    cells: Cells = []
    for noun, extents in _extents(overview).items():
        numbers = [number for _, extent in extents for number in (extent.smallest, extent.largest)]
        for word, choose in (("smallest", min), ("largest", max)) if numbers else ():
            cells.append((f"{word} {noun}", *_number_cells(choose(numbers, key=lambda one: abs(one.value)))))
    return cells


def extent_cells(overview: Overview) -> Cells:
    """The same for each family and block."""
    return [
        (f"{word} {noun} of {owner}", *_number_cells(number))
        for noun, extents in _extents(overview).items()
        for owner, extent in extents
        for word, number in (("smallest", extent.smallest), ("largest", extent.largest))
    ]


def _extents(overview: Overview) -> dict[str, list[tuple[str, MagnitudeRange]]]:
    return {
        "coefficient": [
            (f"{block.columns} in {block.rows}", block.coefficients) for block in overview.blocks
        ],
        "cost": [(family.name, family.costs) for family in overview.columns if family.costs],
        "right-hand side": [(family.name, family.rhs) for family in overview.rows if family.rhs],
        "bound": [(family.name, family.bounds) for family in overview.columns if family.bounds],
    }


def _number_cells(number: Number) -> tuple[str, str]:
    return f"{number.value:.6g}", " in ".join(filter(None, (number.column, number.row)))


def _largest(families: Sequence[Member], count: int | None) -> list[Member]:
    """In the model's order."""
    kept = set(sorted(families, key=lambda family: -family.size)[:count])
    return [family for family in families if family in kept]


def _rest(families: Sequence[Member], shown: Sequence[Member], kind: str) -> Iterator[str]:
    if len(families) > len(shown):
        size = sum(family.size for family in families) - sum(family.size for family in shown)
        yield f"  ... and {len(families) - len(shown)} more with {size} {kind}, which --all lists"


def _range(extents: Iterable[MagnitudeRange | None], signed: bool = True) -> str:
    """Of sizes. If `signed`, a leading - or +- says that all or some of the numbers are negative."""
    given = list(filter(None, extents))
    if not given:
        return ""
    least = min(abs(extent.smallest.value) for extent in given)
    most = max(abs(extent.largest.value) for extent in given)
    sign = _signs(given).strip("+").replace("*", "+-") if signed else ""
    return " to ".join(dict.fromkeys(f"{sign}{float(f'{size:.3g}'):g}" for size in (least, most)))


def _signs(extents: Iterable[MagnitudeRange | None]) -> str:
    given = list(filter(None, extents))
    negative, count = sum(extent.negative for extent in given), sum(extent.count for extent in given)
    return "." if not count else "+" if not negative else "-" if negative == count else "*"


def _clipped(name: str, width: int | None) -> str:
    return name if width is None or len(name) <= width else f"{name[: width - 3]}..."
