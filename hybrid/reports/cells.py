"""Tables as lines of text."""

from collections.abc import Iterator, Sequence


def table_lines(cells: Sequence[Sequence[str]], right: bool = False) -> Iterator[str]:
    """Cells in aligned columns; with `right`, all but the first are aligned as numbers are."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        padded = (
            cell.rjust(width) if right and place else cell.ljust(width)
            for place, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        yield f"  {'  '.join(padded)}".rstrip()
