"""What points to the cause of a failure: the edits since the last optimum, and the families involved."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hybrid.analysis.cases import field_of
from hybrid.analysis.explanation.parts import EditedValue, Explanation, FamilyShare, Move
from hybrid.base.arrays import Mask
from hybrid.base.status import Status
from hybrid.model.families import grouping_of
from hybrid.model.model import Model
from hybrid.session.region import Region
from modify.changes import Change

_OF_ROWS = "rhs", "range", "other_side", "row_type", "add_row", "delete_row"


def since_last_optimum(region: Region) -> tuple[int | None, list[Change]]:
    """That revision, if the journal has one, and each value that now differs from it."""
    entries = []
    for entry in reversed(region.journal):
        entries.append(entry)
        if entry.summary.status is Status.OPTIMAL:
            break
    else:
        return None, []
    net: dict[tuple[str, tuple[str, ...]], Change] = {}
    for entry in reversed(entries):
        for change in entry.changes:
            key = change.kind, change.names
            net[key] = change._replace(old=net[key].old) if key in net else change
    return entries[-1].summary.revision, [change for change in net.values() if change.old != change.new]


def ranked_edits(told: Explanation, changes: list[Change]) -> tuple[EditedValue, ...]:
    """Those of the rows and columns involved come first, and among them those that changed by most."""
    if not changes:
        return ()
    parts = told.conflict, told.relaxation, told.ray
    involved = {
        pair for part in parts for pair in zip(field_of(part, "kind"), field_of(part, "name"), strict=True)
    }

    def is_involved(change: Change) -> bool:
        if change.kind == "coefficient":  # a column that is not named in a conflict may still be in its rows
            row, column = change.names
            return ("column", column) in involved if told.ray else ("row", row) in involved
        return any(
            ("row" if change.kind in _OF_ROWS else "column", name) in involved for name in change.names
        )

    ranked = sorted(changes, key=lambda change: (not is_involved(change), -_relative_size(change)))
    return tuple(
        EditedValue(**change.as_dict(), text=str(change), involved=is_involved(change)) for change in ranked
    )


def family_shares(
    model: Model, in_conflict: Mask, moved: Sequence[tuple[int, Move]]
) -> tuple[FamilyShare, ...]:
    """Lines are the columns and then the rows. The families that must move most come first."""
    grouping, shares = grouping_of(model), []
    for kind, families, first in ("row", grouping.rows, len(model.c)), ("column", grouping.columns, 0):
        marked = in_conflict[first : first + len(families.numbers)]
        members = np.bincount(families.numbers[marked], minlength=len(families)).tolist()
        moves: dict[int, list[float]] = defaultdict(list)
        for line, move in moved:
            if move.kind == kind:
                moves[int(families.numbers[line - first])].append(move.size)
        shares += [
            FamilyShare(
                kind, families[number].name, members[number], len(moves[number]), math.fsum(moves[number])
            )
            for number in range(len(families))
            if members[number] or moves[number]
        ]
    return tuple(sorted(shares, key=lambda share: (-share.moved_by, -share.in_conflict)))


def _relative_size(change: Change) -> float:
    """The logarithm of the factor. Any change that is no positive factor counts as more."""
    old, new = change.old, change.new
    if isinstance(old, float) and isinstance(new, float) and old and 0 < new / old < math.inf:
        return abs(math.log(new / old))
    return math.inf
