"""Solve random sparse LPs whose factor does not fit, by the command and under a limit on its address space.

    python -m benchmarks.memory gaussian positive --rows 40000 --kilobytes 2000000

The residuals are worked out here, from the generated data and the solution that the command wrote.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import hybrid

ENTRIES = 6
# The entries of the matrix, and the share of columns that are positive in the point that makes it feasible.
VARIANTS = {
    "gaussian": (lambda random, count: random.standard_normal(count), 1.0),
    "uniform": (lambda random, count: random.uniform(-1, 1, count), 1.0),
    "positive": (lambda random, count: random.uniform(0, 1, count), 1.0),
    "planted": (lambda random, count: random.standard_normal(count), 0.5),
    "degenerate": (lambda random, count: random.standard_normal(count), 0.3),
}


def generated(variant, rows, seed):
    """c, A and b of min c'x over Ax = b, x >= 0. Where the feasible point has zeros, it is optimal too."""
    random, columns = np.random.default_rng(seed), 2 * rows
    entries, share = VARIANTS[variant]
    places = random.integers(rows, size=ENTRIES * columns), np.repeat(np.arange(columns), ENTRIES)
    A = sp.csc_array((entries(random, ENTRIES * columns), places), shape=(rows, columns))
    x = random.random(columns) * (random.random(columns) < share)
    z = random.random(columns) * ((x == 0) | (share == 1))
    return A.T @ random.standard_normal(rows) + z, A, A @ x


def errors(c, A, b, x, y):
    """Primal, dual and gap, each relative to 1 + the size of its own terms."""
    primal = np.append(np.abs(A @ x - b) / (1 + abs(A) @ np.abs(x)), -x / (1 + np.abs(x)))
    dual = (A.T @ y - c) / (1 + np.abs(c) + abs(A.T) @ np.abs(y))
    return primal.max(), max(dual.max(), 0.0), abs(c @ x - b @ y) / (1 + abs(c @ x))


def limited(command, kilobytes):
    """The JSON that a command prints, its seconds, and its use of resources."""

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1024 * kilobytes,) * 2)

    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=limit) as child:
        printed = child.stdout.read()
        _, _, usage = os.wait4(child.pid, 0)
    return json.loads(printed or "{}"), time.perf_counter() - began, usage


def measure(variant, settings, folder):
    c, A, b = generated(variant, settings.rows, settings.seed)
    hybrid.write(hybrid.Model(c, A, b, b), folder / "model.mps")
    command = [sys.executable, "-m", "hybrid", "solve", folder / "model.mps", "--run", folder / "run"]
    command += ["--json", "--quiet", "--time-limit", str(settings.time_limit)]
    for setting in (f"tolerance={settings.tolerance}", *settings.set):
        command += ["--set", setting]
    said, seconds, usage = limited(command, settings.kilobytes)
    if "iterations" not in said:
        return f"{variant:<12}failed"
    result = hybrid.Run.open(folder / "run").result
    found = errors(c, A, b, result.x, result.duals)
    is_right = said["status"] == "optimal" and max(found) <= max(settings.tolerance, 1e-6)
    text = f"{variant:<12}{said['status']:<11}{said['method']:<8}{said['iterations']:>7}{seconds:9.1f}"
    text += f"{usage.ru_utime + usage.ru_stime:10.1f}{usage.ru_maxrss / 1024:6.0f}"
    return text + "".join(f"{error:9.1e}" for error in found) + ("" if is_right else " *")


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("variants", nargs="*", help=f"of {', '.join(VARIANTS)}; all by default")
    parser.add_argument("--rows", type=int, default=40_000, help="there are twice as many columns")
    parser.add_argument("--kilobytes", type=int, default=2_000_000, help="as for ulimit -v")
    parser.add_argument("--tolerance", type=float, default=1e-4)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="an option of Hybrid"
    )
    settings = parser.parse_intermixed_args()
    if unknown := set(settings.variants) - set(VARIANTS):
        parser.error(f"no such variant: {', '.join(sorted(unknown))}")
    return settings


def main():
    settings = arguments()
    heading = f"{'variant':<12}{'status':<11}{'method':<8}{'iter':>7}{'seconds':>9}{'processor':>10}{'MB':>6}"
    print(f"{heading}{'primal':>9}{'dual':>9}{'gap':>9}")
    for variant in settings.variants or VARIANTS:
        with tempfile.TemporaryDirectory() as folder:
            print(measure(variant, settings, Path(folder)), flush=True)
    print("* wrong or unfinished")


if __name__ == "__main__":
    main()
