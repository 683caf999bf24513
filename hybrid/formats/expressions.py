"""Linear expressions as text, a block of terms at a time, for the formats that write a model as algebra."""

from collections.abc import Callable, Iterator

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.matrix import Matrix
from hybrid.formats.fitting import numbers, owners
from hybrid.formats.strings import Strings, blocks, joined

_LINE_WIDTH = 80  # which one term may overrun

Spelling = Callable[[Vector], Strings]


def expressions(
    transpose: Matrix,
    names: Strings,
    heads: Callable[[slice], Strings],
    tails: Callable[[slice], Strings],
    spell: Spelling = numbers,
) -> Iterator[bytes]:
    """For each column of the matrix, its head, its terms and its tail. An empty one gets a term of zero."""
    transpose = _with_zero_terms(transpose)
    if not len(names):  # then that term is a number
        names = Strings.split(b"\n")
    starts = transpose.indptr
    for block in blocks(transpose.nnz):
        places, rows = np.arange(block.start, block.stop), owners(starts, block)
        span, local = slice(rows[0], rows[-1] + 1), rows - rows[0]
        values, columns = transpose.data[block], names[transpose.indices[block]]
        is_first, has_size = places == starts[rows], abs(values) != 1
        head, sizes = heads(span)[local].where(is_first), spell(abs(values)).where(has_size)
        widths = head.lengths + sizes.lengths + columns.lengths + 4
        ends = widths.cumsum()
        lines = (ends - (ends - widths)[np.maximum(starts[rows] - block.start, 0)]) // _LINE_WIDTH
        # The separator is cut from one text: a line break if one is due, the sign, and a blank before a size.
        breaks = (np.diff(lines, prepend=-1) != 0) & ~is_first
        signs = Strings(b"\n   + \n   - ", 6 * (values < 0) + 3 * ~breaks, 2 + 3 * breaks + has_size)
        tail = tails(span)[local].where(places + 1 == starts[rows + 1])
        yield bytes(joined(head, signs, sizes, b" ", columns, tail).text)


def expression(
    values: Vector, names: Strings, head: str, tail: str, spell: Spelling = numbers
) -> Iterator[bytes]:
    """One term for each name, even where its value is zero."""
    count = len(values)
    column = Matrix(values, np.arange(count, dtype=np.int32), np.array([0, count], np.int32), (count, 1))
    return expressions(column, names, lambda _: Strings.of([head]), lambda _: Strings.of([tail]), spell)


def _with_zero_terms(transpose: Matrix) -> Matrix:
    empty = transpose.heights() == 0
    if not empty.any():
        return transpose
    places = transpose.indptr[:-1][empty]
    starts = transpose.indptr + np.append(0, empty.cumsum()).astype(np.int32)
    return Matrix(
        np.insert(transpose.data, places, 0), np.insert(transpose.indices, places, 0), starts, transpose.shape
    )
