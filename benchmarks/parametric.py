"""Parametric analyses of the Netlib models, beside cold solves at and between their breakpoints.

    python -m benchmarks.parametric                      every model, with three families each
    python -m benchmarks.parametric afiro 25fv47 --kind COST --cold-sample 0

A family is every third of the costs, right-hand sides or upper bounds that are finite and not zero, and goes
from -50% to +100%. Each analysis starts from a run that was solved with the default options, and so has no
basis. Its time includes reading that run and securing its own progress. The cold solves are in memory, at
both ends, at every breakpoint and edge, and halfway between those. Times are processor seconds on one thread.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hybrid
from benchmarks.harness import data_folder, references
from hybrid.edits import Bounds, Cost, Rhs
from hybrid.model.editing import edited

KINDS = {"COST": Cost, "RHS": Rhs, "UP": lambda name, value: Bounds(name, None, value)}
LOW, HIGH = -50, 100
AGREEMENT, MARK = 1e-6, 0.1


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*", help="by default all of the folder")
    parser.add_argument("--folder", default="netlib")
    parser.add_argument("--kind", choices=KINDS, help="only this one")
    parser.add_argument(
        "--cold-sample", type=int, default=9, help="solve so many points, evenly spread; 0: all"
    )
    parser.add_argument("--accuracy", type=float, default=0.0)
    return parser.parse_args()


def with_family(model, kind):
    """The model with names of which `v*` matches the family; None if it has no such numbers."""
    numbers = {"COST": model.c, "RHS": model.details.rhs, "UP": model.upper}[kind]
    members = set(np.flatnonzero(np.isfinite(numbers) & (numbers != 0))[::3].tolist())
    names = [f"{'v' if k in members else 'n'}{k}" for k in range(len(numbers))]
    rows = names if kind == "RHS" else [f"r{k}" for k in range(len(model.row_lower))]
    columns = [f"c{k}" for k in range(len(model.c))] if kind == "RHS" else names
    limits = model.row_lower, model.row_upper, model.lower, model.upper
    stated = {"offset": model.offset, "sense": model.sense, "row_names": rows, "column_names": columns}
    return hybrid.Model(model.c, model.A, *limits, **stated) if members else None


def disagreement(curve, value, cold):
    """Relative, beyond the error that the curve states. At an edge either side's status will do."""
    for status in "infeasible", "unbounded":
        if cold.status == status and any(low <= value <= high for low, high in getattr(curve, status)):
            return 0.0
    if cold.status != "optimal" or (objective := curve.objective(value)) is None:
        return np.inf
    return max(abs(objective - cold.objective) - curve.error, 0.0) / (1 + abs(cold.objective))


def compare(model, kind, settings):
    """The analysis's seconds, those of the cold solves, and their worst disagreement."""
    with tempfile.TemporaryDirectory() as folder:
        run = hybrid.solve(model, run=Path(folder, "base.run"), threads=1).run
        began = time.process_time()
        curve = hybrid.parametric(run, f"{kind} v*={LOW:+}%:{HIGH:+}%", accuracy=settings.accuracy, threads=1)
        seconds = time.process_time() - began
    ends = np.unique([LOW, HIGH, *curve.points()[0]])
    values = np.sort(np.append(ends, (ends[1:] + ends[:-1]) / 2))
    sample = np.unique(
        np.linspace(0, len(values) - 1, settings.cold_sample or len(values)).round().astype(int)
    )
    cold_seconds, worst = 0.0, 0.0
    for value in values[sample].tolist():
        changed = edited(model, KINDS[kind]("v*", f"{value:+}%")).model
        began = time.process_time()
        cold = hybrid.solve(changed, threads=1)
        cold_seconds += (time.process_time() - began) * len(values) / len(sample)
        worst = max(worst, disagreement(curve, value, cold))
    return curve, seconds, cold_seconds, worst


def main():
    settings, times, failures = arguments(), {kind: [] for kind in KINDS}, []
    folder = data_folder(settings.folder)
    hybrid.parametric(
        hybrid.solve(hybrid.Model([1], [[1]], 1, 2, column_names=["x"])), "UP x=0:3"
    )  # the imports
    print(f"{'':16}{'status':>11}{'breakpoints':>12}{'seconds':>9}{'cold':>10}{'ratio':>8}{'error':>9}")
    for name in settings.models or [row["file"].partition(".mps")[0] for row in references(folder)]:
        original = hybrid.read(next(folder.glob(f"{name}.mps*")))
        for kind in [settings.kind] if settings.kind else KINDS:
            if (model := with_family(original, kind)) is None:
                continue
            curve, seconds, cold_seconds, worst = compare(model, kind, settings)
            times[kind].append((seconds, cold_seconds))
            failures += [f"{name} {kind}"] * bool(worst > AGREEMENT)
            print(
                f"{name:11}{kind:5}{curve.status:>11}{len(curve.breakpoints):12,}{seconds:9.3f}"
                f"{cold_seconds:10.2f}{seconds / cold_seconds:8.3f}{worst:9.0e}",
                flush=True,
            )
    times["all"] = [pair for own in times.values() for pair in own]
    for kind, pairs in times.items():
        if pairs:
            ours, cold = np.array(pairs).T
            print(
                f"{kind}: {ours.sum():.1f} s against {cold.sum():.1f} s, "
                f"ratio {ours.sum() / cold.sum():.4f}; "
                f"geometric mean {np.exp(np.log(ours / cold).mean()):.3f}; "
                f"{np.count_nonzero(ours <= MARK * cold)} of {len(pairs)} within {MARK}"
            )
    sys.exit(f"these disagree with cold solves: {', '.join(failures)}" if failures else 0)


if __name__ == "__main__":
    main()
