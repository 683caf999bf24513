"""A ladder of prices as one sweep, beside a cold solve of each step.

    python -m benchmarks.ladders                           genx-small and pypsa-model-energy
    python -m benchmarks.ladders genx-small --cold-sample 3 --family third

The models' names say nothing, so a family is found from the costs. `price` is the columns that share the
price on which most is spent, and `third` the first third of the columns that have a cost.

Times are processor seconds, on one thread a solve. The sweep's are those of the whole `hybrid sweep` and its
workers, with starting Python, reading and securing. It is set against two kinds of cold solve: a whole
`hybrid solve` of each step's file, and the solve alone, in memory, which is the harder test.
Both sides solve one step at a time, since processes that run side by side slow each other.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hybrid
from benchmarks.harness import data_folder
from hybrid.model.editing import edited
from modify.fields import field_of

MODELS = "genx-small", "pypsa-model-energy"
FAMILIES = "price", "third"
OPTIONS = {"relax": True, "threads": 1}
AGREEMENT = 1e-6


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", nargs="*", default=MODELS, help="in the data folder's energy")
    parser.add_argument("--family", choices=FAMILIES, help="only this one")
    parser.add_argument("--jobs", type=int, default=1, help="of the sweep")
    parser.add_argument("--steps", type=int, default=21)
    parser.add_argument("--reach", type=float, default=20, help="percent, either way")
    parser.add_argument("--cold-sample", type=int, help="solve only this many steps cold, evenly spread")
    return parser.parse_args()


def family_of(base, kind):
    costs = base.model.c
    priced = np.flatnonzero(costs)
    if kind == "third":
        return priced[: len(priced) // 3]
    prices, members = np.unique(costs[priced], return_inverse=True)
    spent = np.bincount(members, np.abs(costs * base.x)[priced])
    return np.flatnonzero(costs == prices[np.argmax(spent)])


def cards_of(model, columns, percent):
    objective = field_of(model.objective_name)
    return "\n".join(
        ["COLUMNS", *(f" {field_of(model.column_names[j])} {objective} {percent:+g}%" for j in columns)]
    )


def timed_command(*arguments):
    """Processor seconds, seconds by the clock, and what it printed."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "hybrid", *arguments, "--relax", "--threads=1", "--quiet", "--json"]
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), time.perf_counter() - began, json.loads(printed)


def timed_sweep(run, steps, folder, jobs):
    (folder / "edits").mkdir(parents=True)
    for number, cards in enumerate(steps):
        (folder / f"edits/{number}.mod").write_text(cards)
    seconds, elapsed, printed = timed_command(
        "sweep", run, folder / "edits", "--out", folder / "out", f"--jobs={jobs}"
    )
    return seconds, elapsed, printed["scenarios"]


def timed_cold(model, folder):
    """The seconds of the command and of the solve alone, and the result."""
    hybrid.write(model, folder / "step.mps")
    command = timed_command("solve", folder / "step.mps", "--run", folder / "step.run", "--overwrite")[0]
    began = time.process_time()
    result = hybrid.solve(model, **OPTIONS)
    return command, time.process_time() - began, result


def compare(base, kind, settings, folder):
    columns, count = family_of(base, kind), settings.steps
    percents = np.linspace(-settings.reach, settings.reach, count)
    steps = [cards_of(base.model, columns, percent) for percent in percents]
    seconds, elapsed, rows = timed_sweep(base.run, steps, folder, settings.jobs)
    sample = np.unique(np.linspace(0, count - 1, settings.cold_sample or count).round().astype(int))
    colds = [timed_cold(edited(base.model, steps[k]).model, folder) for k in sample]
    command_times, times, results = zip(*colds, strict=True)
    errors = [
        abs(rows[k]["objective"] - cold.objective) / (1 + abs(cold.objective))
        if rows[k]["status"] == cold.status == "optimal"
        else np.inf
        for k, cold in zip(sample, results, strict=True)
    ]
    cold_seconds, iterations = np.mean(times) * count, [row["iterations"] or 0 for row in rows]
    commands = np.mean(command_times) * count
    print(
        f"  {kind}, {len(columns):,} columns: sweep {seconds:.1f} s ({elapsed:.1f} s by the clock), "
        f"cold {cold_seconds:.1f} s in memory, from {len(sample)} solves, and {commands:.1f} s as commands\n"
        f"    ratio {seconds / commands:.3f} to the commands, "
        f"{seconds / cold_seconds:.3f} to the solves alone\n"
        f"    iterations {' '.join(map(str, iterations))}; "
        f"ratio {np.mean(iterations) / np.mean([cold.iterations for cold in results]):.3f}\n"
        f"    {sum(row['status'] == 'optimal' for row in rows)} of {count} optimal; "
        f"objectives at most {max(errors):.1e} from the cold ones",
        flush=True,
    )
    return max(errors) <= AGREEMENT


def main():
    settings, agree = arguments(), True
    for name in settings.models:
        with tempfile.TemporaryDirectory() as folder:
            base = hybrid.solve(
                data_folder("energy") / f"{name}.mps.gz", run=Path(folder, "base.run"), **OPTIONS
            )
            print(f"{name}: {base.status} in {base.iterations} iterations", flush=True)
            for kind in [settings.family] if settings.family else FAMILIES:
                agree &= compare(base, kind, settings, Path(folder, kind))
    sys.exit(0 if agree else "the sweep and the cold solves disagree")


if __name__ == "__main__":
    main()
