"""The payoff table and the trade-off curve. Values are signed so that less is better."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybrid.analysis.criteria.probes import ProbeSolver
from hybrid.analysis.criteria.reading import Criterion, sign_of
from hybrid.base.arrays import Vector

# How far, relatively, a criterion may give way from its best while the others are improved; tried in turn.
GIVES = 1e-12, 1e-9, 1e-7
# Values this close, relatively, are one value.
SAME = 1e-7


def payoff_table(probe_solver: ProbeSolver) -> Vector:
    """Line i has the criteria where i is best, or NaN if it is unbounded and the levels can do without it.

    Ties are broken in favour of the other criteria. Otherwise a line could be dominated, and the nadir,
    which is read off the table, would be worse than any efficient point.
    """
    criteria = probe_solver.criteria
    unit = np.eye(len(criteria))
    vital = any(None in (criterion.aspiration, criterion.reservation) for criterion in criteria)
    table = np.full(unit.shape, np.nan)
    for line, criterion in enumerate(criteria):
        values = probe_solver.least(unit[line], f"the best {criterion.name}", vital=vital)
        table[line] = np.nan if values is None else values
    weights = 1 / spans(table)
    for line in np.flatnonzero(np.isfinite(table.diagonal())).tolist():
        best, purpose = table[line, line], f"the others at the best {criteria[line].name}"
        for give in GIVES:
            held = line, best + give * (1 + abs(best))
            if (
                values := probe_solver.least(weights * (1 - unit[line]), purpose, held, vital=False)
            ) is not None:
                table[line] = np.where(unit[line], best, values)
                break
    return table


def extremes(table: Vector) -> tuple[Vector, Vector]:
    """The utopia and the nadir. With an unbounded criterion, the table tells nothing of the nadir."""
    return np.where(np.isnan(table.diagonal()), -np.inf, table.diagonal()), table.max(axis=0)


def spans(table: Vector) -> Vector:
    """From utopia to nadir; for a criterion that nothing conflicts with, its own size."""
    utopia, nadir = extremes(table)
    size = np.maximum(np.nan_to_num(np.abs(table.diagonal())), 1.0)
    return np.where(nadir - utopia > SAME * size, nadir - utopia, size)


def with_levels(criteria: Sequence[Criterion], table: Vector) -> tuple[Criterion, ...]:
    """A missing level is as far from the given one as nadir from utopia. With neither, they are those."""
    completed = []
    for criterion, best, span in zip(criteria, table.diagonal().tolist(), spans(table).tolist(), strict=True):
        sign, aspiration, reservation = sign_of(criterion), criterion.aspiration, criterion.reservation
        if aspiration is None:
            aspiration = sign * best + 0.0 if reservation is None else reservation - sign * span
        if reservation is None:
            reservation = aspiration + sign * span
        completed.append(replace(criterion, aspiration=aspiration, reservation=reservation))
    return tuple(completed)


def trade_off_curve(probe_solver: ProbeSolver, table: Vector, most: int) -> tuple[Vector, bool]:
    """Up to `most` efficient points of two criteria, and whether straight lines between them are exact.

    The weights normal to a chord either find a point below it, or prove it part of the curve (the method
    of Aneja and Nair). The chord with the most area beneath it goes first.
    """
    scale = spans(table)
    if (np.abs(table[0] - table[1]) <= SAME * np.maximum(np.abs(table[0]), 1.0)).any():
        return table[:1], True
    points, chords = [table[0], table[1]], [(-1.0, 0, 1)]
    while chords and len(points) < most:
        _, left, right = heapq.heappop(chords)
        normal = np.abs(points[left] - points[right])[::-1] / scale[::-1]
        weights = normal / normal.sum() / scale
        found = probe_solver.least(weights, f"the curve between its points {left + 1} and {right + 1}")
        assert found is not None
        if weights @ (points[left] - found) > SAME:
            points.append(found)
            for ends in (left, len(points) - 1), (len(points) - 1, right):
                if (area := float(np.prod(np.abs(points[ends[0]] - points[ends[1]]) / scale))) > SAME**2:
                    heapq.heappush(chords, (-area, *ends))
    return np.array(sorted(points, key=tuple)), not chords
