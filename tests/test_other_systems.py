"""What Hybrid does where Unix's calls or METIS are missing, and with the cores that it is allowed."""

import errno
import subprocess
import sys
import time
from pathlib import Path

import pytest

from hybrid.base import machine, threads
from specs import Options
from tests.support import EXAMPLES, cli

WITHOUT_UNIX = """
import os, signal, sys
sys.modules["fcntl"] = sys.modules["pymetis"] = None
import random, threading, concurrent.futures.thread, logging  # these ask for what Unix has by its name
for name in "pwrite O_NOFOLLOW O_NONBLOCK O_DIRECT fork register_at_fork sched_getaffinity fchmod".split():
    delattr(os, name)
for name in "SIGUSR1 SIGUSR2 SIGXCPU SIGURG pthread_sigmask siginterrupt".split():
    delattr(signal, name)
os.supports_dir_fd.clear()
import numpy as np, pathlib, hybrid, recovery
from hybrid.service.spool.intake import copy_in

A = np.random.default_rng(0).uniform(size=(300, 400))
model = hybrid.Model(-np.ones(400), A, row_upper=np.ones(300))
assert hybrid.solve(model, run="a.run", iteration_limit=3).status == "stopped"
with hybrid.Solver.open("a.run") as solver:
    assert recovery.is_locked("a.run")
    try:
        hybrid.solve(model, run="a.run")
        sys.exit("the lock did not hold")
    except hybrid.StorageError:
        pass
    resumed = solver.solve()
assert not recovery.is_locked("a.run")
assert resumed.resumed_from == 3 and np.array_equal(resumed.x, hybrid.solve(model).x)
copy_in(pathlib.Path("a.run"), pathlib.Path("b.run"))
assert hybrid.solve(model, run="b.run").objective == resumed.objective
try:
    hybrid.solve(model, ordering="metis")
except hybrid.InputError as error:
    print(error)
"""


def test_a_run_is_locked_stopped_and_resumed_without_unix_and_metis(here):
    done = subprocess.run([sys.executable, "-c", WITHOUT_UNIX], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "needs pymetis" in done.stdout


@pytest.mark.parametrize(
    ("files", "variables", "expected"),
    [
        ({"jobs/7/cpu.max": "max 100000"}, {}, 16),
        ({"jobs/7/cpu.max": "800000 100000", "jobs/cpu.max": "250000 100000"}, {}, 3),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, {}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, {"OMP_NUM_THREADS": "5,2"}, 5),
        ({}, {"SLURM_CPUS_PER_TASK": "6", "OMP_NUM_THREADS": "many"}, 6),
    ],
)
def test_the_default_threads_respect_quotas_and_schedulers(files, variables, expected, here, monkeypatch):
    for name, text in {"self/cgroup": "0::/jobs/7", **files}.items():
        (here / name).parent.mkdir(parents=True, exist_ok=True)
        (here / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine.os, "environ", variables)
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda process: range(16), raising=False)
    monkeypatch.setattr(machine, "CONTROL_GROUPS", here)
    monkeypatch.setattr(machine, "PROCESSES", here)
    assert (threads.thread_count(Options()), threads.thread_count(Options(threads=32))) == (expected, 32)


@pytest.mark.parametrize("refusals", [2, 1000])
def test_replacing_a_file_that_another_program_has_open(here, monkeypatch, refusals):
    """As Windows refuses it."""
    left, replace = iter(range(refusals)), Path.replace

    def refusing(source, target):
        if next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    (here / "plan.lp").write_text("old")
    said = cli("convert", EXAMPLES / "plan.mps", "plan.lp", code=0 if refusals == 2 else 1).stderr
    is_unchanged = (here / "plan.lp").read_text() == "old"
    assert is_unchanged == ("another program has it open" in said) == (refusals > 2)
    assert [path.name for path in here.iterdir()] == ["plan.lp"]
