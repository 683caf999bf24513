"""A real Dask scheduler with two workers, on the loopback interface."""

import json
import os
import signal
import socket
import sys
import time
from pathlib import Path
from unittest.mock import patch

import pytest

import hybrid
from hybrid.service.jobs.job import job_in
from hybrid.service.spool.intake import SpoolLayout
from recovery import locks
from tests.service.support import (
    ENDLESS,
    PATIENCE,
    PLAN,
    STEPWISE,
    is_gone,
    job_of,
    lines_of,
    under_way,
    until,
)
from tests.support import cli

pytest.importorskip("distributed")

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def let_go(hold):
    return hold("a-long.run")


@pytest.fixture
def cluster(here, processes, let_go):
    """The scheduler's address. Its workers are started as users start them, each under a nanny."""
    dask, file = (sys.executable, "-m", "dask"), here / "scheduler.json"
    processes.other(*dask, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)
    alone = "--nthreads", 1, "--local-directory", here
    processes.other(*dask, "worker", "--scheduler-file", file, *LOOPBACK, *alone, "--nworkers", 2)
    until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    assert address.startswith("tcp://127.0.0.1:")
    return address


def test_a_sweep_and_a_spool_outlive_a_dask_worker(
    cluster, let_go, processes, large, spool, here, monkeypatch
):
    address = cluster
    base = hybrid.solve(large, run="large.run", **STEPWISE)
    Path("edits").mkdir()
    cards = "RHS\n emitted 10000\n"
    Path("edits/a-long.mod").write_text(cards)
    Path("edits/bad.mod").write_text("RHS\n nowhere 1\n")
    for number in range(4):
        Path(f"edits/offset{number}.mod").write_text(f"RHS\n cost {-1000 * number}\n")
    sweep = processes.hybrid(
        "sweep", "large.run", "edits", "--out", "out", "--scheduler", address, "--secure-every", 1
    )
    job = job_in(here / "out/scenarios", "a-long")
    solver = under_way(job)
    solver.parent().kill()
    until(lambda: is_gone(solver))
    let_go()
    assert sweep.wait(PATIENCE) == 0

    long, bad, *offsets = json.loads(Path("out/results.json").read_text())["scenarios"]
    undisturbed = hybrid.Run.open("large.run").modify(cards, run="undisturbed.run")
    assert (long["status"], long["objective"], long["iterations"]) == (
        "optimal",
        undisturbed.objective,
        undisturbed.iterations,
    )
    assert long["resumed_from"] >= 2 and (len(job.noted("began")), len(job.noted("died"))) == (2, 1)
    assert bad["status"] == "failed"
    assert [row["objective"] - base.objective for row in offsets] == pytest.approx(
        [0, 1000, 2000, 3000], abs=10
    )

    # The spool. A job stops with its server, however that ends.
    spool.submit(PLAN)
    endless = job_of(spool, spool.submit(large, **ENDLESS))
    server = processes.hybrid("serve", spool.path, "--scheduler", address)
    under_way(endless)
    spool.wait("plan", PATIENCE)
    server.terminate()
    assert server.wait(PATIENCE) == 0 and not endless.is_running()
    server = processes.hybrid("serve", spool.path, "--scheduler", address)
    under_way(endless, endless.progress()["iterations"] + 1)
    server.kill()
    until(lambda: not endless.is_running())
    assert [(job["status"], job["deaths"]) for job in spool.jobs()] == [("optimal", 0), ("queued", 0)]

    # And over HTTP.
    spool.cancel(endless.name)
    processes.hybrid("serve", spool.path, "--scheduler", address, "--listen", "127.0.0.1:0")
    until(lambda: lines_of(SpoolLayout(spool.path).events, "listening"))
    (listening,) = lines_of(SpoolLayout(spool.path).events, "listening")
    monkeypatch.setenv("HYBRID_TOKEN", Path(listening["token_file"]).read_text())
    assert hybrid.solve(PLAN, server=listening["url"]).objective == pytest.approx(42380)


def test_an_adaptive_cluster_grows_and_its_jobs_get_the_cores(processes, spool, large, here, monkeypatch):
    import dask.system
    from distributed import LocalCluster

    for name in "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK":
        monkeypatch.delenv(name, raising=False)
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": here}
    # The nanny's variables must not outlast the test.
    with patch.dict(os.environ), LocalCluster(n_workers=0, threads_per_worker=1, **loopback) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms", wait_count=10**6)
        server = processes.hybrid("serve", spool.path, "--scheduler", cluster.scheduler_address)
        # As on a file system whose locks do not reach other machines.
        lock = SpoolLayout(spool.path).lock
        until(lambda: locks.is_held(lock))
        hidden = lock.rename(here / "hidden")
        spool.submit(PLAN, threads=1024)
        assert "flock" in until(lambda: lines_of(SpoolLayout(spool.path).events, "postponed"))[0]["reason"]
        hidden.rename(lock)
        (notice,) = spool.wait("plan", PATIENCE)["notices"]
        assert notice.endswith(f"share was {dask.system.CPU_COUNT}")

        jobs = [job_of(spool, spool.submit(large, **ENDLESS)) for _ in range(4)]
        until(lambda: len(lines_of(SpoolLayout(spool.path).events, "started")) == 3)
        waiting = [job for job in jobs if not job.noted("began")]
        assert len(waiting) == 2 and len(cluster.workers) == 2
        spool.cancel(waiting[0].name)
        until(lambda: len(lines_of(SpoolLayout(spool.path).events, "ended")) == 2)
        server.terminate()
        assert server.wait(PATIENCE) == 0 and len(lines_of(SpoolLayout(spool.path).events, "started")) == 3


def test_a_server_stops_although_its_scheduler_is_frozen(processes, spool, here):
    file = here / "scheduler.json"
    dask = sys.executable, "-m", "dask"
    scheduler = processes.other(*dask, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file)
    until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    spool.submit(PLAN)
    server = processes.hybrid("serve", spool.path, "--scheduler", json.loads(file.read_text())["address"])
    until(lambda: locks.is_held(SpoolLayout(spool.path).lock))
    scheduler.send_signal(signal.SIGSTOP)
    try:
        time.sleep(1.5)  # until the server asks it something
        server.terminate()
        assert server.wait(PATIENCE) == 0
    finally:
        scheduler.send_signal(signal.SIGCONT)
    assert [job["status"] for job in spool.jobs()] == ["queued"]


@pytest.mark.parametrize(
    "address", ["", "127.0.0.1", "pigeon://127.0.0.1:1", "127.0.0.1:port", "tls://127.0.0.1:1"]
)
def test_a_bad_address_changes_nothing(spool, address):
    assert address in cli("serve", spool.path, "--scheduler", address, code=2).stderr
    assert not spool.path.exists()


def test_nor_does_a_scheduler_that_is_not_there(spool):
    import dask

    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "cannot reach" in cli("serve", spool.path, "--scheduler", address, code=1).stderr
    assert not spool.path.exists()
