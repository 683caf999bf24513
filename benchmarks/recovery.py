"""What it costs that a run cannot be lost, and whether it holds.

python -m benchmarks.recovery cost large          securing, resuming and `hybrid status`
python -m benchmarks.recovery kill netlib dfl001  SIGKILL at random moments until the run ends
"""

import argparse
import itertools
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import hybrid
import recovery
from benchmarks.contestants import warm_up
from benchmarks.harness import data_folder, references
from tests.support import COMMAND, bits, spawn


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["cost", "kill"])
    parser.add_argument("folder")
    parser.add_argument("models", nargs="*", help="only these")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="for `kill`")
    return parser.parse_intermixed_args()


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    value = function(*arguments, **keywords)
    return time.perf_counter() - began, value


def command_seconds(*arguments):
    return timed(subprocess.run, [*COMMAND, *arguments], capture_output=True, check=True)[0]


def first_iteration_seconds(run):
    """From starting `hybrid resume` to its first line of an iteration."""
    began = time.perf_counter()
    with spawn("resume", run, "--iteration-limit", 1) as process:
        next(line for line in process.stderr if line.split()[0].isdigit())
        seconds = time.perf_counter() - began
        process.communicate()
    return seconds


def cost(path, folder, settings):
    """Three ways in turn: in memory; with a folder whose secure files are not written; and as users do."""
    model, plain, unsecured, secured = hybrid.read(path), [], [], []
    for repeat in range(settings.repeats):
        plain.append(timed(hybrid.solve, model)[0])
        with mock.patch.object(recovery.Store, "write"):
            unsecured.append(timed(hybrid.solve, model, run=folder / f"unsecured{repeat}")[0])
        secured.append(timed(hybrid.solve, model, run=folder / str(repeat)))
    seconds, result = min(secured, key=lambda pair: pair[0])
    times = []
    limit = max(3, result.iterations // 2)
    hybrid.solve(
        model, run=folder / "cut", iteration_limit=limit, callback=lambda step: times.append(step.seconds)
    )
    iteration = statistics.median(later - earlier for earlier, later in itertools.pairwise(times))
    status = min(command_seconds("status", folder / "cut") for _ in range(settings.repeats))
    dearer, held_up = seconds / min(plain) - 1, result.seconds["secure"] / seconds
    return (
        f"in memory {min(plain):7.3f} s, with a folder {seconds:7.3f} s ({dearer:+6.1%}), "
        f"secure files {seconds / min(unsecured) - 1:+5.1%}, held up {held_up:5.1%}, "
        f"resume {first_iteration_seconds(folder / 'cut'):.2f} s "
        f"(iteration {iteration:.3f} s), status {status:.2f} s"
    )


def kill(path, folder, settings):
    options = [part for setting in settings.set for part in ("--set", setting)]
    seconds = command_seconds("solve", path, "--run", folder / "whole", *options)
    chance, kills, resumed = random.Random(0), 0, set()
    for repeat in range(settings.repeats):
        run = folder / str(repeat)
        patience = 0.7 * seconds
        while True:
            with spawn("solve", path, "--run", run, "--quiet", "--secure-every", 1, *options) as process:
                try:
                    process.wait(chance.uniform(0, patience))
                    break
                except subprocess.TimeoutExpired:
                    process.kill()
            kills, patience = kills + 1, 1.02 * patience
            if (run / "solution.txt").exists():
                break
        if bits(hybrid.Run(run).result) != bits(hybrid.Run(folder / "whole").result):
            sys.exit(f"{path.name}: OTHER BITS")
        lines = (line for line in (run / "log.jsonl").read_text().splitlines() if line.endswith("}"))
        resumed |= {json.loads(line).get("resumed_from") for line in lines}
    return f"the same bits after {kills} kills, resumed from {len(resumed - {None})} different iterations"


def main():
    settings = arguments()
    folder = data_folder(settings.folder)
    warm_up()
    print(f"hybrid --help: {min(command_seconds('--help') for _ in range(3)):.2f} s")
    for reference in references(folder):
        name = reference["file"].split(".")[0]
        if name in settings.models or not settings.models:
            with tempfile.TemporaryDirectory() as scratch:
                measure = cost if settings.what == "cost" else kill
                print(f"{name:<10}{measure(folder / reference['file'], Path(scratch), settings)}", flush=True)


if __name__ == "__main__":
    main()
