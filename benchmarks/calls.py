"""What users call beside the solve, each against its yardstick: the ratio of processor times, and the mark.

    python -m benchmarks.release                build the release that two of them are compared with, once
    python -m benchmarks.calls [CALL ...] [--side N]

The transport model has N * N columns, a million by default. Each figure is the least of three runs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import hybrid
from benchmarks.release import PYTHON
from examples.grid import grid_model

RELEASE = PYTHON.absolute(), "-I"
REPEATS = 3
IMPOSSIBLE = 1e9
# A child's peak memory starts at its parent's, so each command has a small parent of its own.
MEASURE = """
import resource, subprocess, sys
done = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(0 if done.returncode in (0, 3) else done.stderr)
"""


def transport_model(side, seed=0, demand=None, **changes):
    """As many sources as sinks, with a fifth to spare. `demand` replaces that of one sink."""
    random = np.random.default_rng(seed)
    each, ones = sp.eye_array(side), np.full((1, side), 1 + seed / 100)
    demands = random.uniform(50, 150, side).round(1)
    supplies = np.full(side, 1.2 * demands.mean())
    demands[side // 2] = demand or demands[side // 2]
    return hybrid.Model(
        random.uniform(1, 100, side * side).round(2),
        sp.vstack([sp.kron(each, ones), sp.kron(ones, each)]),
        np.append(np.full(side, -np.inf), demands),
        np.append(supplies, np.full(side, np.inf)),
        row_names=[f"{kind}_{at}" for kind in ("supply", "demand") for at in range(side)],
        column_names=[f"ship_{source}_{sink}" for source in range(side) for sink in range(side)],
        **changes,
    )


def cost(*arguments, python=(sys.executable,), repeats=REPEATS):
    """The processor seconds and peak megabytes of a command."""
    command = [sys.executable, "-c", MEASURE, *python, "-m", "hybrid", *map(str, arguments)]
    outputs = (subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout for _ in range(repeats))
    return min(tuple(map(float, output.split())) for output in outputs)


@cache
def solved_by_release(side):
    """A run of its own, since it cannot read those of a later format."""
    if not PYTHON.exists():
        sys.exit(f"no release at {PYTHON}; run python -m benchmarks.release")
    hybrid.write(hybrid.read(solved(side)), "release.mps")
    cost("solve", "release.mps", "--quiet", python=RELEASE, repeats=1)
    return "release.run"


def beside_release(side, command, *flags):
    own, other = (
        cost(command, solved(side), *flags),
        cost(command, solved_by_release(side), *flags, python=RELEASE),
    )
    yield " ".join([command, *flags]), own, "the release", other, 1 / 3


def solve_cost(model, run, *flags):
    hybrid.write(model, "model.dit")
    return cost("solve", "model.dit", "--run", run, "--overwrite", "--quiet", *flags, repeats=1)


@cache
def solved(side, seed=0):
    solve_cost(transport_model(side, seed, upper=200 + seed), f"transport-{seed}.run")
    return f"transport-{seed}.run"


def ranging(side):
    model = grid_model(hours=2 * side)
    solve = solve_cost(model, "grid.run", "--vertex")
    ranged = cost("solution", "grid.run", "--ranging", "--select", "emitted")
    plain = cost("solution", "grid.run", "--select", "emitted")
    yield "solution --ranging --select", ranged, "a solve to a vertex", solve, 1.1
    yield "  of which ranging", (max(ranged[0] - plain[0], 0.0), ranged[1]), "a solve to a vertex", solve, 0.1


def explain(side):
    grid = grid_model(hours=20 * side)
    limits = grid.row_lower.copy(), grid.row_upper.copy()
    limits[0][side] = limits[1][side] = IMPOSSIBLE
    capacities = np.where(np.abs(grid.A[[side]].toarray()[0]) > 0, 5000.0, np.inf)
    bounds = {"lower": np.maximum(grid.lower, -capacities), "upper": capacities}
    for name, model in (
        ("beyond its routes", transport_model(side, demand=IMPOSSIBLE, upper=50)),
        ("beyond all supply", transport_model(side, demand=IMPOSSIBLE)),
        ("beside the others", transport_model(side, demand=50 * side)),
        ("in the grid", replace(grid, row_lower=limits[0], row_upper=limits[1], **bounds)),
    ):
        proof = solve_cost(model, "impossible.run")
        yield f"explain a demand {name}", cost("explain", "impossible.run"), "its proof", proof, 3


def diff(side):
    runs = solved(side), solved(side, seed=1)
    yield "diff --all --json", cost("diff", *runs, "--all", "--json"), "plain diff", cost("diff", *runs), 2


def show(side):
    return beside_release(side, "show", "--by-rows")


def check(side):
    for name, model in ("transport", transport_model(side)), ("grid", grid_model(hours=21 * side)):
        hybrid.write(model, "checked.mps")
        costs = cost("check", "checked.mps"), cost("check", "checked.mps", python=RELEASE)
        yield f"check the {name} model", costs[0], "the release", costs[1], 2


def csv(side):
    return beside_release(side, "solution", "--format", "csv")


def statuses(side):
    result = hybrid.solve(transport_model(side), vertex=True)
    for statement in "result.column_statuses[7]", "result.row_statuses[7]":
        own, other = (
            min(timeit.repeat(text, timer=time.process_time, number=10**6, globals={"result": result}))
            for text in (statement, "result.x[7]")
        )
        yield f"{statement}, 1e6 times", (own, 0), "result.x[7]", (other, 0), 1


CALLS = {call.__name__: call for call in (ranging, explain, diff, show, check, csv, statuses)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("calls", nargs="*", metavar="CALL", help=", ".join(CALLS))
    parser.add_argument("--side", type=int, default=1000)
    arguments = parser.parse_args()
    if unknown := set(arguments.calls) - set(CALLS):
        parser.error(f"there is no call {unknown.pop()}")
    print(f"{'call':<40}{'seconds':>8}{'MB':>7}  {'yardstick':<20}{'seconds':>8}{'ratio':>7}{'mark':>6}")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PYTHONPATH"] = str(Path(hybrid.__file__).parents[1])
        os.chdir(folder)
        for call in arguments.calls or CALLS:
            for name, (seconds, megabytes), yardstick, (other, _), mark in CALLS[call](arguments.side):
                figures = (
                    f"{other:>8.2f}{seconds / other:>7.2f}{mark:>6.2f}{'  missed' * (seconds > mark * other)}"
                )
                print(f"{name:<40}{seconds:>8.2f}{megabytes:>7.0f}  {yardstick:<20}{figures}", flush=True)


if __name__ == "__main__":
    main()
