"""Wierzbicki's achievement problem, as edits of a model whose criteria are N rows.

With aspiration a and reservation r, criterion q achieves s = (q - r) / (a - r): 1 at a, and 0 at r. The
problem maximises min s + EPSILON * sum s. The sum makes the optimum Pareto-optimal, and not merely weakly so.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybrid.analysis.criteria.reading import Criterion
from hybrid.base.arrays import Vector
from hybrid.base.matrix import Matrix, canonical
from hybrid.model.editing import edited
from hybrid.model.model import Model, rebuilt
from modify import edits
from modify.edits import Edit

EPSILON = 1e-4
# Saved runs are recognised by these names, so they can never change.
PAYOFF, ACHIEVEMENT, LIMIT, WORST = "@payoff", "@achievement", "@limit", "@worst"
ACHIEVED, DEFINITION, FLOOR = "@achieved.", "@definition.", "@worst."


def base_of(model: Model) -> Model:
    """The user's rows and columns alone, with no costs. The objective, if linear, is the last N row."""
    if model.objective_name in (PAYOFF, ACHIEVEMENT):
        model = edited(model, _removal(model)).model
    elif model.Q is None and model.objective_name not in model.row_names:
        model = edited(model, [edits.AddRow(PAYOFF), edits.Objective(row=PAYOFF)]).model
    details = replace(model.details, notices=(), sense_stated=True)
    return rebuilt(
        model, c=0 * model.c + 0.0, Q=None, offset=0.0, sense="min", objective_name=PAYOFF, details=details
    )


def rows_of(model: Model, criteria: Sequence[Criterion]) -> tuple[Matrix, Vector]:
    """The criteria's coefficients and constants."""
    rows = [model.row_names.positions[criterion.name] for criterion in criteria]
    return canonical(model.A[rows]), -model.details.rhs[rows]


def typical_sizes(matrix: Matrix) -> Vector:
    """The geometric mean of each row's coefficients; 1 of none."""
    logs = np.bincount(matrix.indices, np.log(np.abs(matrix.data)), matrix.shape[0])
    sizes: Vector = np.exp(logs / np.maximum(np.bincount(matrix.indices, minlength=matrix.shape[0]), 1))
    return sizes


def entries_of(matrix: Matrix, row: int) -> dict[int, float]:
    line = matrix.scipy[[row]].tocsr()
    return dict(zip(line.indices.tolist(), line.data.tolist(), strict=True))


def achievement_model(base: Model, criteria: Sequence[Criterion]) -> Model:
    """Each criterion must have both its levels."""
    model = replace(base, sense="max", objective_name=ACHIEVEMENT)
    return edited(model, achievement_edits(model, criteria)).model


def achievement_edits(model: Model, criteria: Sequence[Criterion]) -> list[Edit]:
    """What turns one achievement problem into that of these criteria; nothing if it is that already."""
    matrix, constants = rows_of(model, criteria)
    aspirations, reservations = np.array([(item.aspiration, item.reservation) for item in criteria], float).T
    spans, sides = reservations - aspirations, reservations - constants
    # A power of ten gives the user's columns reduced costs near 1, which tolerances are made for.
    unit = 10.0 ** max(0, round(np.log10((np.abs(spans) / typical_sizes(matrix)).max())))
    names = [criterion.name for criterion in criteria]
    script = [] if _has_frame(model, names, matrix) else [*_removal(model), *_frame(names, matrix)]
    model = edited(model, script).model if script else model
    for name, cost in (WORST, unit), *((ACHIEVED + name, EPSILON * unit) for name in names):
        if model.c[model.column_names.positions[name]] != cost:
            script.append(edits.Cost(name, cost))
    for name, span, side in zip(names, spans.tolist(), sides.tolist(), strict=True):
        row, column = (
            model.row_names.positions[DEFINITION + name],
            model.column_names.positions[ACHIEVED + name],
        )
        if model.A[row, column] != span:
            script.append(edits.Coefficient(DEFINITION + name, ACHIEVED + name, span))
        if model.details.rhs[row] != side:
            script.append(edits.Rhs(DEFINITION + name, side))
    return script


def _frame(names: Sequence[str], matrix: Matrix) -> list[Edit]:
    """q + (r - a) s = r and worst <= s for each criterion, as yet without the levels."""
    script: list[Edit] = [
        edits.AddColumn(edits.literally([WORST, *(ACHIEVED + name for name in names)]), lower=-np.inf)
    ]
    for row, name in enumerate(names):
        script.append(edits.AddRow(edits.Literal(DEFINITION + name), 0.0, 0.0, entries_of(matrix, row)))
        script.append(
            edits.AddRow(
                edits.Literal(FLOOR + name), upper=0.0, coefficients={WORST: 1.0, ACHIEVED + name: -1.0}
            )
        )
    return script


def _has_frame(model: Model, names: Sequence[str], matrix: Matrix) -> bool:
    """Whether the frame is there for these very criteria; an edit may have changed one of their rows."""
    rows, columns = _generated(model)
    if set(columns) != {WORST, *(ACHIEVED + name for name in names)}:
        return False
    if set(rows) != {prefix + name for prefix in (DEFINITION, FLOOR) for name in names}:
        return False
    copies = model.A[[model.row_names.positions[DEFINITION + name] for name in names]]
    differing = np.flatnonzero(abs(copies - matrix.scipy).sum(axis=0))
    return all(model.column_names[column] in columns for column in differing.tolist())


def _generated(model: Model) -> tuple[list[str], list[str]]:
    rows = [name for name in model.row_names if name == LIMIT or name.startswith((DEFINITION, FLOOR))]
    return rows, [name for name in model.column_names if name == WORST or name.startswith(ACHIEVED)]


def _removal(model: Model) -> list[Edit]:
    rows, columns = _generated(model)
    return [*map(edits.DeleteRow, rows), *map(edits.DeleteColumn, columns)]
