"""Bugs planted at random: the share that `check` names among its first ten warnings, by kind.

    python -m benchmarks.bugs [MODEL ...] [--style STYLE ...] [--trials N] [--seed N] [--missed]

A model is a file or one of the generators; by default, these and the models of data/named. A style renames
the rows and columns. The column `clean` counts the suspects in the unchanged model.
"""

import argparse
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

import hybrid
from benchmarks.bug_models import GENERATORS, STYLES, renamed
from hybrid.analysis.suspects import suspects_of
from hybrid.model.families import grouping_of

FACTORS = {"1000": 1000.0, "100": 100.0, "10": 10.0, "sign": -1.0}
NUMBERS = "coefficient", "cost", "rhs", "bound"
KINDS = [
    *(f"{number} {factor}" for number in NUMBERS for factor in FACTORS),
    *("coefficient series", "cost series", "missing entry", "missing row", "row type"),
]


def planted(model, kind, random):
    """The model with one bug, and the rows and columns that would point to it; None if it has no such number.

    A series is a number that is a thousand times off for every value of its column's last index.
    """
    what, how = kind.split()
    if what in NUMBERS:
        factor = FACTORS.get(how, 1000.0) ** random.choice([-1, 1])
        return _scaled(model, what, factor, how == "series", random)
    return {"missing entry": _without_entry, "missing row": _without_row, "row type": _retyped}[kind](
        model, random
    )


def _scaled(model, what, factor, is_series, random):
    matrix = model.A.tocoo(copy=True)
    values = {"coefficient": matrix.data, "cost": model.c, "rhs": model.details.rhs, "bound": model.upper}[
        what
    ]
    given = np.flatnonzero(np.isfinite(values) & (values != 0))
    if not len(given):
        return None
    chosen = random.choice(given, 1)
    if is_series and what == "cost":
        chosen = np.flatnonzero(_series(model.column_names, chosen[0]))
    elif is_series:
        rows, columns = _series(model.row_names, matrix.row[chosen[0]]), matrix.col[chosen[0]]
        chosen = np.flatnonzero(rows[matrix.row] & _series(model.column_names, columns)[matrix.col])
    factors = np.ones(len(values))
    factors[chosen] = factor
    if what == "coefficient":
        matrix.data *= factors
        return replace(model, A=matrix), matrix.row[chosen], matrix.col[chosen]
    if what == "rhs":
        limits = (
            np.where(np.isfinite(side), side * factors, side) for side in (model.row_lower, model.row_upper)
        )
        return replace(model, row_lower=next(limits), row_upper=next(limits)), chosen, []
    return replace(model, **{"c" if what == "cost" else "upper": values * factors}), [], chosen


def _series(names, member):
    prefix = re.sub(r"[^,\[]*\]$", "", names[member])
    return np.array([name.startswith(prefix) for name in names])


def _without_entry(model, random):
    matrix = model.A.tocoo(copy=True)
    entry = random.integers(matrix.nnz)
    matrix.data[entry] = 0
    return replace(model, A=matrix), [matrix.row[entry]], [matrix.col[entry]]


def _without_row(model, random):
    matrix = model.A.tocsr()
    row = random.choice(np.flatnonzero(np.diff(matrix.indptr)))
    kept = np.delete(np.arange(matrix.shape[0]), row)
    limits = {"row_lower": model.row_lower[kept], "row_upper": model.row_upper[kept]}
    return (
        replace(model, A=matrix[kept], row_names=model.row_names.at(kept), **limits),
        [row],
        matrix[[row]].indices,
    )


def _retyped(model, random):
    row = random.integers(len(model.row_lower))
    lower, upper, rhs = model.row_lower.copy(), model.row_upper.copy(), model.details.rhs[row]
    others = [
        pair for pair in ((rhs, rhs), (-np.inf, rhs), (rhs, np.inf)) if pair != (lower[row], upper[row])
    ]
    lower[row], upper[row] = others[random.integers(len(others))]
    return replace(model, row_lower=lower, row_upper=upper), [row], []


def suspects(model):
    return [case for finding in suspects_of(grouping_of(model), None) for case in finding.cases]


def is_named(faulty, rows, columns):
    return any(rows & set(case.rows) or columns & set(case.columns) for case in suspects(faulty)[:10])


def shares_found(model, style, trials, seed, show_missed=False):
    """For each kind that the model can have, the share of its bugs that were named."""
    random, shares, styled = np.random.default_rng(seed), {}, renamed(model, style)
    for kind in KINDS:
        found = []
        for faulty, rows, columns in filter(None, (planted(model, kind, random) for _ in range(trials))):
            kept = faulty.row_names.positions_in(model.row_names)
            faulty = replace(faulty, row_names=styled.row_names.at(kept), column_names=styled.column_names)
            rows, columns = [styled.row_names[at] for at in rows], [styled.column_names[at] for at in columns]
            found.append(is_named(faulty, set(rows), set(columns)))
            if show_missed and not found[-1]:
                print("  missed:", kind, *rows[:1], *columns[:1])
        if found:
            shares[kind] = np.mean(found)
    return shares


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*")
    parser.add_argument("--style", action="append", choices=STYLES)
    parser.add_argument("--trials", type=int, default=20, help="for each kind")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--missed", action="store_true", help="list the bugs that were not named")
    arguments = parser.parse_args()
    named = sorted(Path(os.environ.get("HYBRID_DATA", "../shared"), "data/named").glob("*.mps.gz"))
    print(
        f"{'':40}{'clean':>6}{'all':>5}  "
        + "  ".join(f"{number + ' ' + '/'.join(FACTORS)}" for number in NUMBERS)
    )
    print(f"{'':53}then " + ", ".join(KINDS[len(NUMBERS) * len(FACTORS) :]))
    for source in arguments.models or [*GENERATORS, *named]:
        model = GENERATORS[source](arguments.seed) if source in GENERATORS else hybrid.read(source)
        for style in arguments.style or ["brackets"]:
            shares = shares_found(model, style, arguments.trials, arguments.seed, arguments.missed)
            cells = [f"{100 * shares[kind]:4.0f}" if kind in shares else "   -" for kind in KINDS]
            groups = " |".join(
                "".join(cells[at : at + len(FACTORS)]) for at in range(0, len(cells), len(FACTORS))
            )
            label = f"{Path(source).name.split('.')[0]}, {style}"
            clean = len(suspects(renamed(model, style)))
            print(f"{label:40}{clean:6}{100 * np.mean([*shares.values()]):5.0f} |{groups}", flush=True)


if __name__ == "__main__":
    main()
