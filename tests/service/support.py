"""Real processes, waiting for conditions, and jobs of a known length."""

import json
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import psutil

import hybrid
from hybrid.model.model import problem_of
from hybrid.service.jobs.job import job_in
from hybrid.service.jobs.tasks import Task
from hybrid.service.jobs.worker import attempt
from tests.oracle import oracle
from tests.support import EXAMPLES, spawn

PLAN, DRY_YEAR = EXAMPLES / "plan.mps", EXAMPLES / "dry-year.mod"
PATIENCE = 180
# On the `large` model: a solve of a second or two, secured at every step; and one that outlasts any test.
STEPWISE = {"method": "ipm", "secure_every": 1, "threads": 1}
ENDLESS = {"method": "alm", "inner": "cg", "tolerance": 1e-15, "secure_every": 5}


def until(condition):
    """The condition's value, once it is true."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return value


def under_way(job, iterations=2):
    """The process that is solving a job, once that many iterations are secured."""
    until(lambda: job.has_ended() or (job.is_running() and job.progress().get("iterations", 0) >= iterations))
    assert not job.has_ended(), job.outcome()
    return psutil.Process(job.noted("began")[-1]["pid"])


def job_of(spool, name):
    return job_in(Path(spool) / "jobs", name)


def solved_here(spool, name, **limits):
    """A job as it stands after a worker's attempt in this process."""
    attempt(Task(str(job_of(spool, name).folder), **limits), lambda: None)
    return spool.job(name)


def lines_of(path, event):
    records = (
        [json.loads(line) for line in Path(path).read_text().splitlines()] if Path(path).exists() else []
    )
    return [record for record in records if record["event"] == event]


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Processes:
    """Those a test started. What is left of them and their children is killed when it ends."""

    def __init__(self, log):
        self._log = log
        self._started = []

    def hybrid(self, *arguments):
        with self._log.open("ab") as log:
            self._started.append(spawn(*arguments, stdout=subprocess.DEVNULL, stderr=log))
        return self._started[-1]

    def other(self, *command):
        with self._log.open("ab") as log:
            self._started.append(subprocess.Popen(list(map(str, command)), stdout=log, stderr=log))
        return self._started[-1]

    def close(self):
        for process in self._started:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
                process.kill()
                process.wait()


def objective_with_water(amount):
    """Of PLAN, by HiGHS."""
    model = hybrid.read(PLAN)
    model.row_upper[list(model.row_names).index("water")] = amount
    return oracle(problem_of(model))[1]


def open_to_others(*folders):
    """These and what they hold, wherever the mode gives anything to the group or to others."""
    paths = sorted(path for folder in folders for path in (folder, *folder.rglob("*")))
    return [path for path in paths if path.stat().st_mode & 0o077]
