"""Sweeps and the spool.

    python -m benchmarks.service sweep                     50 scenarios of energy-s, beside cold HiPO solves
    python -m benchmarks.service sweep --hipo-sample 6     HiPO on the first 6 only, scaled to all
    python -m benchmarks.service spool                     small jobs through a spool

Hybrid's time is that of the whole `hybrid sweep` process, which starts its workers, reads the edits and
secures every scenario. HiPO's is that of its solves alone, and it gets the better of two ways to use the
cores: a solve on each, or one at a time on all. The base is solved beforehand, and its time is given too.
"""

import argparse
import json
import multiprocessing
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hybrid
from benchmarks.harness import DATA
from benchmarks.solvers import run_highs
from hybrid.model.editing import edited
from hybrid.service.jobs.limits import cores
from hybrid.service.spool.client import Spool, is_served

COMMAND = [sys.executable, "-m", "hybrid"]
SMALL_MODEL = Path(__file__).parents[1] / "examples/plan.mps"
HIPO_TIME_LIMIT = 600


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["sweep", "spool"])
    parser.add_argument("--model", type=Path, help="instead of energy-s, or of the small example")
    parser.add_argument("--scenarios", type=int, default=50)
    parser.add_argument("--hipo-sample", type=int, help="time HiPO on this many scenarios only")
    parser.add_argument("--share", type=float, default=0.02, help="of the data that a scenario changes")
    parser.add_argument("--change", type=float, default=0.1, help="the largest relative change")
    parser.add_argument("--vertex", action="store_true", help="solve the base to a vertex")
    parser.add_argument("--jobs", type=int, default=300, help="to pass through the spool")
    return parser.parse_args()


def scenario_cards(model, number, share, change):
    """In turn, a change of some right-hand sides, of some costs, and of some coefficients other than 1."""
    random = np.random.default_rng(number)

    def changed(values, eligible):
        chosen = np.flatnonzero(eligible)
        chosen = random.choice(chosen, max(1, round(share * len(chosen))), replace=False)
        return zip(chosen, values[chosen] * random.uniform(1 - change, 1 + change, len(chosen)), strict=True)

    rows, columns, rhs, entries = model.row_names, model.column_names, model.details.rhs, model.A.tocoo()
    if number % 3 == 0:
        return ["RHS", *(f" {rows[i]} {value}" for i, value in changed(rhs, rhs != 0))]
    if number % 3 == 1:
        cards = (
            f" {columns[j]} {model.objective_name} {value}" for j, value in changed(model.c, model.c != 0)
        )
    else:
        picked = changed(entries.data, np.abs(entries.data) != 1)
        cards = (f" {columns[entries.col[k]]} {rows[entries.row[k]]} {value}" for k, value in picked)
    return ["COLUMNS", *cards]


def hipo_solves(paths, at_once):
    """Each in a process of its own, since HiGHS fixes its threads for a process's life."""
    calls = [("hipo", path, HIPO_TIME_LIMIT, cores() // at_once) for path in paths]
    with multiprocessing.get_context("fork").Pool(at_once, maxtasksperchild=1) as pool:
        return pool.starmap(run_highs, calls, chunksize=1)


def timed_sweep(folder):
    began = time.perf_counter()
    command = [*COMMAND, "sweep", folder / "base.run", folder / "edits", "--out", folder / "out"]
    printed = subprocess.run([*command, "--quiet", "--json"], stdout=subprocess.PIPE, check=True).stdout
    return time.perf_counter() - began, json.loads(printed)["scenarios"]


def sweep(settings, folder):
    path, count = settings.model or DATA / "data/large/energy-s.mps.gz", settings.scenarios
    base = hybrid.solve(path, run=folder / "base.run", vertex=settings.vertex)
    print(f"base: {base.status}, {base.iterations} iterations, {sum(base.seconds.values()):.2f} s")
    (folder / "edits").mkdir()
    sample = []
    for number in range(count):
        cards = "\n".join(scenario_cards(base.model, number, settings.share, settings.change))
        (folder / f"edits/{number:05}.mod").write_text(cards)
        if number < (settings.hipo_sample or count):
            sample.append(folder / f"{number}.mps")
            hybrid.write(edited(base.model, cards).model, sample[-1])

    seconds, rows = timed_sweep(folder)
    size = sum(file.stat().st_size for file in (folder / "out").rglob("*") if file.is_file())
    print(
        f"sweep of {count}: {seconds:.1f} s; {sum(row['status'] == 'optimal' for row in rows)} optimal, "
        f"{np.mean([row['iterations'] or 0 for row in rows]):.1f} iterations each; {size >> 20} MB kept",
        flush=True,
    )
    totals = []
    for at_once in sorted({cores(), 1}, reverse=True):
        solves = hipo_solves(sample, at_once)
        totals.append(np.mean([solve["seconds"] for solve in solves]) * count / at_once)
        errors = [
            abs(row["objective"] - solve["objective"]) / (1 + abs(solve["objective"]))
            for row, solve in zip(rows, solves, strict=False)
            if row["status"] == solve["status"] == "optimal"
        ]
        print(
            f"cold HiPO, {at_once} at once: {totals[-1]:.1f} s, from {len(sample)} solves; "
            f"both optimal on {len(errors)}, and at most {max(errors, default=np.nan):.1e} apart",
            flush=True,
        )
    print(f"the sweep is {min(totals) / seconds:.2f} times as fast, on {cores()} cores")


def spool(settings, folder):
    """From the first arrival to the last outcome. The server is up, and its workers have yet to start."""
    model, client = settings.model or SMALL_MODEL, Spool(folder / "spool")

    def submitted():
        return [client.submit(model, name=f"submitted{number}") for number in range(settings.jobs)]

    def copied():
        names = [f"copied{number}" for number in range(settings.jobs)]
        for name in names:
            shutil.copyfile(model, client.path / "inbox" / f"{name}{''.join(model.suffixes)}")
        return names

    for send in submitted, copied:
        with subprocess.Popen([*COMMAND, "serve", client.path, "--quiet"]) as server:
            try:
                while not is_served(client) and server.poll() is None:
                    time.sleep(0.01)
                began = time.perf_counter()
                jobs = [client.wait(name) for name in send()]
                seconds = time.perf_counter() - began
            finally:
                server.terminate()
        optimal = sum(job["status"] == "optimal" for job in jobs)
        print(f"{len(jobs)} jobs {send.__name__}: {optimal} optimal, {len(jobs) / seconds:.1f} a second")


def main():
    settings = arguments()
    with tempfile.TemporaryDirectory() as folder:
        {"sweep": sweep, "spool": spool}[settings.part](settings, Path(folder))


if __name__ == "__main__":
    main()
