"""Small models, where fixed costs count. No shift is added to any time.

python -m benchmarks.small netlib     in memory, under 10,000 nonzeros, beside HiGHS's simplex
python -m benchmarks.small qp         likewise, beside PIQP
python -m benchmarks.small command    `hybrid solve afiro` beside `python -c "import numpy"`
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import hybrid
from benchmarks import solvers
from benchmarks.harness import data_folder, references

MOST_NONZEROS = 10_000


def seconds_of(call, *arguments, **keywords):
    began = time.perf_counter()
    call(*arguments, **keywords)
    return time.perf_counter() - began


def solves(name, peer):
    solvers.warm_up()
    folder, ratios = data_folder(name), {}
    for reference in references(folder):
        path = folder / reference["file"]
        model = hybrid.read(path)
        if model.A.nnz + (0 if model.Q is None else model.Q.nnz) < MOST_NONZEROS:
            ours = min(seconds_of(hybrid.solve, model) for _ in range(3))
            ratios[path.name] = ours / min(solvers.PEERS[peer](path, 60, 2)["seconds"] for _ in range(3))
    worst = max(ratios, key=ratios.get)
    mean = statistics.geometric_mean(ratios.values())
    print(f"{len(ratios)} models, time against {peer}: {mean:.2f}; worst {ratios[worst]:.1f} on {worst}")


def command():
    solve = (
        Path(sys.executable).with_name("hybrid"),
        "solve",
        data_folder("netlib") / "afiro.mps.gz",
        "--overwrite",
    )
    with tempfile.TemporaryDirectory() as folder:
        quietly = {"cwd": folder, "capture_output": True, "check": True}
        pairs = [
            [
                seconds_of(subprocess.run, words, **quietly)
                for words in (solve, (sys.executable, "-c", "import numpy"))
            ]
            for _ in range(20)
        ]
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    print(f"the command {ours:.3f} s, importing NumPy {bare:.3f} s: {ours / bare:.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("benchmark", choices=["netlib", "qp", "command"])
    chosen = parser.parse_args().benchmark
    if chosen == "command":
        command()
    else:
        solves(chosen, "piqp" if chosen == "qp" else "simplex")


if __name__ == "__main__":
    main()
