"""The service over HTTP, and the mirror, on the loopback interface.

    python -m benchmarks.remote kills      200 jobs from 8 clients; the server and workers die at random
    python -m benchmarks.remote schema     Schemathesis with all its checks, seeded
    python -m benchmarks.remote pypsa      a PyPSA network through server=, beside a local solve
    python -m benchmarks.remote time       `hybrid solve` of energy-m, with --server and without
    python -m benchmarks.remote memory     the server's peak memory after ever larger uploads
    python -m benchmarks.remote losses     energy-m, killed at random and its folder deleted, from S3
    python -m benchmarks.remote mirror     `hybrid solve` of energy-m, with an S3 mirror and without

Each exits with 1 if it misses its mark. Times are those of whole commands, taken in turn, and each remote
solve is the first job of a server that has stood idle during the local one. The S3 server is moto's. It
stands in for another machine, and so runs at the lowest priority while it is timed. `mirror` also
gives the ratio for a solve of one thread, which leaves the store a core; that does not count for the mark.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

import hybrid
from benchmarks.harness import DATA
from examples.grid import grid_model
from tests.mirror.support import events, s3_server
from tests.service.support import DRY_YEAR, PLAN
from tests.support import COMMAND, bits, spawn
from tests.web.support import Server, schemathesis, storm, upload_of_zeros


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=200)
    parser.add_argument("--clients", type=int, default=8)
    parser.add_argument("--examples", type=int, default=100, help="for each operation, of Schemathesis")
    parser.add_argument("--model", type=Path, default=DATA / "data/large/energy-m.mps.gz")
    parser.add_argument("--repeats", type=int, default=7)
    return parser.parse_args()


@contextmanager
def serving(*flags):
    with tempfile.TemporaryDirectory() as folder, Server(folder, *flags) as server:
        os.environ["HYBRID_TOKEN"] = server.token
        yield server
        assert "Traceback" not in server.log.read_text(), server.log.read_text()


def kills(wanted):
    with serving("--jobs", 2) as server:
        model = grid_model(towns=4, hours=100)
        killed, faults = storm(server, model, wanted.jobs, wanted.clients, (1, 9), wanted.seed)
        resumed = sum(job["resumed_from"] is not None for job in hybrid.Spool(server.url).jobs())
    print(f"{wanted.jobs} jobs from {wanted.clients} clients; {resumed} resumed from a secure file")
    print(f"killed: the server {killed['server']} times, a worker {killed['worker']} times")
    print(*faults or ["each ended once, and each client got the bits of a local solve"], sep="\n")
    return not faults


def schema(wanted):
    with serving("--jobs", 1) as server:
        spool = hybrid.Spool(server.url)
        spool.wait(spool.submit(DRY_YEAR, base=spool.submit(PLAN)))
        done = schemathesis(server, wanted.examples, wanted.seed)
    print(done.stdout, done.stderr)
    return done.returncode == 0


def pypsa(wanted):
    from pypsa import options

    import hybrid.adapters.linopy  # noqa: F401
    from tests.adapters.test_tools import network

    options.general.allow_network_requests = False
    here, there = network(), network()
    settings = {"solver_name": "hybrid", "include_objective_constant": False, "log_to_console": False}
    with serving("--jobs", 1) as server:
        here.optimize(**settings)
        there.optimize(solver_options={"server": server.url}, **settings)
    apart = np.abs(here.buses_t.marginal_price - there.buses_t.marginal_price).to_numpy().max()
    print(f"objective {there.objective!r}, and here {here.objective!r}; prices differ by {apart:g}")
    return there.objective == here.objective and apart == 0


def seconds_of(*words, env=None):
    """Of the whole command, and of that outside the solver's steps, which other load disturbs less."""
    began = time.perf_counter()
    done = subprocess.run([*COMMAND, *map(str, words), "--json"], check=True, capture_output=True, env=env)
    whole = time.perf_counter() - began
    return whole, whole - json.loads(done.stdout)["seconds"]["solve"]


def timing(wanted):
    local, remote = [], []
    for _ in range(wanted.repeats):
        with serving("--jobs", 1) as server:
            run = server.spool.with_name("local.run")
            local.append(seconds_of("solve", wanted.model, "--run", run))
            shutil.rmtree(run)
            remote.append(seconds_of("solve", wanted.model, "--server", server.url))
        show_pair(local[-1], "remote", remote[-1])
    return ratio_of(local, "remote", remote) <= 1.1


def show_pair(local, name, other):
    print(
        "local {:.2f} s ({:.2f} outside the solver), {} {:.2f} s ({:.2f})".format(*local, name, *other),
        flush=True,
    )


def ratio_of(local, name, other):
    (here, around_here), (there, around_there) = np.median(local, axis=0), np.median(other, axis=0)
    print(
        f"{name} / local, of the medians: {there / here:.3f}; {around_there - around_here:.2f} s more outside"
    )
    return there / here


def losses(wanted):
    chance, resumed = random.Random(wanted.seed), []
    with tempfile.TemporaryDirectory() as folder, s3_server() as environment:
        run = Path(folder, "model.run")
        seconds_of("solve", wanted.model, "--run", run)
        expected = bits(hybrid.Run(run).result)
        shutil.rmtree(run)
        # Kills are spread over a mirrored run, which begins later: it first asks what the store holds.
        whole, _ = seconds_of(
            "solve", wanted.model, "--run", run, "--mirror", "s3://runs/timed", env=environment
        )
        words = "solve", wanted.model, "--run", run, "--mirror", "s3://runs/model", "--quiet", "--json"
        for kills in range(100):
            shutil.rmtree(run, ignore_errors=True)
            # Kills come ever later, since most of a small model's run is its start.
            moment = chance.uniform(0.15, 0.85) * whole * max(1, kills / 10)
            with spawn(*words, env=environment) as solving:
                try:
                    solving.wait(moment)
                    break
                except subprocess.TimeoutExpired:
                    solving.kill()
            began = events(run, "begin") if (run / "log.jsonl").exists() else []
            resumed += [event["resumed_from"] for event in began]
            print(
                f"killed after {moment:.1f} s; it had begun at {resumed[-1] if began else 'nothing'}",
                flush=True,
            )
        result = hybrid.Run(run).result
    is_same = solving.returncode == 0 and bits(result) == expected
    print(f"after {kills} losses it went on from iteration {result.resumed_from} of {result.iterations}")
    print(f"the bits are {'those' if is_same else 'NOT those'} of an undisturbed run")
    return is_same and bool(result.resumed_from)


def mirror(wanted):
    with s3_server(niceness=19) as environment:
        print(f"{wanted.model.name}, with the default threads, on the cores that the store uses too:")
        ratio = mirrored_ratio(wanted, environment, "s3://runs/default")
        print(f"{wanted.model.name}, with --threads 1, which does not count for the mark:")
        mirrored_ratio(wanted, environment, "s3://runs/single", "--threads", 1)
    return ratio <= 1.03


def mirrored_ratio(wanted, environment, url, *common):
    local, mirrored, spent = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        run = Path(folder, "model.run")
        for repeat in range(wanted.repeats):
            turns, more = [(local, ()), (mirrored, ("--mirror", f"{url}{repeat}"))], 0
            for times, flags in turns[:: 1 if repeat % 2 else -1]:
                before = processor_seconds()
                times.append(
                    seconds_of("solve", wanted.model, "--run", run, *common, *flags, env=environment)
                )
                more += (processor_seconds() - before) * (1 if flags else -1)
                if flags:
                    last = events(run, "mirror")[-1]
                    assert last["seconds_behind"] == 0 and last["trouble"] is None, last
                shutil.rmtree(run)
            spent.append(more)
            show_pair(local[-1], f"{last['bytes'] / 1e6:.0f} MB mirrored", mirrored[-1])
    print(
        "processor seconds more: {:.2f} in the command, {:.2f} in the store".format(*np.median(spent, axis=0))
    )
    return ratio_of(local, "mirrored", mirrored)


def processor_seconds():
    """Of the commands that have ended, with their couriers; and of the S3 server."""
    (store,) = psutil.Process().children()
    return np.array([sum(os.times()[2:4]), sum(store.cpu_times()[:2])])


def memory(wanted):
    peaks = []
    with serving("--jobs", 1) as server:
        for megabytes in 10, 100, 1000:
            upload_of_zeros(server, megabytes)
            peaks.append(server.peak_megabytes())
            print(f"after {megabytes:>4} MiB: a peak of {peaks[-1]:.1f} MiB", flush=True)
    return peaks[-1] - peaks[0] < 10


PARTS = {
    "kills": kills,
    "schema": schema,
    "pypsa": pypsa,
    "time": timing,
    "memory": memory,
    "losses": losses,
    "mirror": mirror,
}

if __name__ == "__main__":
    given = arguments()
    sys.exit(not PARTS[given.part](given))
