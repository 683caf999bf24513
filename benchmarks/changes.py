"""This checkout beside the release, on cold solves with a run folder and with no shift.

    python -m benchmarks.release                build the release, once
    python -m benchmarks.changes netlib qp energy

Each has a process of its own, with the same script, and they take turns. A time is the least of up to five
solves, as many as fit in about two seconds. `benchmarks.solve` checks the answers.
"""

import json
import subprocess
import sys

from benchmarks.harness import data_folder, mean_ratio, references
from benchmarks.release import PYTHON, ROOT

MOST_REPEATS, ENOUGH_SECONDS = 5, 2.0
WORKER = """
import functools, json, sys, tempfile, time
import hybrid

read = functools.lru_cache(1)(hybrid.read)
for path in sys.stdin:
    model = read(path.strip())
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        result = hybrid.solve(model, run=folder, threads=2, relax=True)
        print(json.dumps([time.perf_counter() - began, result.iterations]), flush=True)
"""


def started(*python):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([*python, "-c", WORKER], cwd=ROOT, text=True, **pipes)


def solved(worker, path):
    print(path, file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def least(workers, path):
    """The seconds and iterations of each."""
    rounds = []
    while len(rounds) < MOST_REPEATS and sum(ours[0] for ours, _ in rounds) < ENOUGH_SECONDS:
        rounds.append([solved(worker, path) for worker in workers])
    return [min(runs) for runs in zip(*rounds, strict=True)]


def compare(workers, name):
    folder, times, differing = data_folder(name), [], []
    for reference in references(folder):
        (ours, iterations), (theirs, before) = least(workers, folder / reference["file"])
        print(
            f"{reference['file']:<32}{iterations:6}{ours:9.4f} |{before:6}{theirs:9.4f}{ours / theirs:7.2f}"
        )
        times.append((ours, theirs))
        differing += [reference["file"]] * (iterations != before)
    print(f"{name}: time against the release {mean_ratio(*zip(*times, strict=True)):.3f}")
    print(f"{name}: other iteration counts in {', '.join(differing) or 'none'}", flush=True)


def main():
    with started(sys.executable) as ours, started(PYTHON.absolute(), "-I") as theirs:
        for name in sys.argv[1:]:
            compare((ours, theirs), name)


if __name__ == "__main__":
    main()
