"""A real server on the loopback interface, and the trials that the tests and the benchmark share."""

import json
import os
import random
import signal
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil
import requests

import hybrid
from tests.service.support import PATIENCE, lines_of, until
from tests.support import bits, spawn


class Server:
    """`hybrid serve --listen`. Started again, it has the same port."""

    def __init__(self, folder, *flags):
        self.spool = Path(folder) / "spool"
        self.log = Path(folder) / "server.log"
        self._flags, self._port = flags, 0
        self.start()
        self.token = (self.spool / "token").read_text().strip()
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.headers["Authorization"] = f"Bearer {self.token}"

    def start(self):
        starts = len(self.events("listening"))
        with self.log.open("ab") as log:
            listen = "--listen", f"127.0.0.1:{self._port}"
            self.process = spawn("serve", self.spool, *listen, *self._flags, stdout=log, stderr=log)
        until(lambda: len(self.events("listening")) > starts or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        self.url = self.events("listening")[-1]["url"]
        self._port = int(self.url.rpartition(":")[2])

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.session.close()
        self.process.terminate()
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.kill()

    def events(self, kind):
        with suppress(ValueError):  # a line is being written
            return lines_of(self.spool / "events.jsonl", kind)
        return self.events(kind)

    def workers(self):
        return psutil.Process(self.process.pid).children()

    def peak_megabytes(self):
        lines = Path(f"/proc/{self.process.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1024

    def ask(self, method, route, status=None, **settings):
        answer = self.session.request(method, self.url + route, timeout=PATIENCE, **settings)
        assert status in (None, answer.status_code), answer.text
        return answer

    def post(self, status, options=None, **fields):
        """A form. A path is sent as a file, and so is a pair of a name and bytes."""
        parts = {} if options is None else {"options": (None, json.dumps(options))}
        for field, value in fields.items():
            value = (value.name, value.read_bytes()) if isinstance(value, Path) else value
            parts[field] = value if isinstance(value, tuple) else (None, value)
        return self.ask("POST", "/v1/jobs", status, files=parts).json()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop()


def events_in(text):
    """Server-sent events, as pairs of an id or None, and the data."""
    blocks = [
        dict(line.split(": ", 1) for line in block.splitlines())
        for block in text.split("\n\n")
        if ": " in block
    ]
    return [(block.get("id"), json.loads(block["data"])) for block in blocks if "data" in block]


def variant(model, number):
    """The model with other costs, so that no two jobs have the same answer."""
    factors = 1 + 0.2 * random.Random(number).random() * (model.c > model.c.mean())
    return replace(model, c=model.c * factors, offset=float(number), name=f"job{number}")


def storm(server, model, jobs, clients, pause, seed):
    """Clients solve while the server and its workers are killed at random. Returns the kills and the faults.

    `pause` is the range of the number of answers between two kills. Every answer must have the bits of a
    solve here, and every job must have been made once and have ended once.
    """
    options, chance = {"threads": 1, "secure_every": 2}, random.Random(seed)
    answered, kills = threading.Semaphore(0), Counter()

    def client(number):
        try:
            return hybrid.solve(variant(model, number), server=server.url, **options)
        finally:
            answered.release()

    with ThreadPoolExecutor(clients) as pool:
        futures, left = [pool.submit(client, number) for number in range(jobs)], jobs
        while (gap := chance.randint(*pause)) < left:
            left -= sum(answered.acquire(timeout=PATIENCE) for _ in range(gap))
            threading.Event().wait(chance.uniform(0, 0.05))
            if kills["server"] > kills["worker"] and _kill_a_worker(server, chance):
                kills["worker"] += 1
            else:
                server.kill()
                server.start()
                kills["server"] += 1
        results = [future.result(PATIENCE) for future in futures]
    faults = [
        f"job{number} differs from a local solve"
        for number, result in enumerate(results)
        if result.status != "optimal" or bits(result) != bits(hybrid.solve(variant(model, number), **options))
    ]
    names = sorted(f"job{number}" for number in range(jobs))
    if sorted(job["name"] for job in hybrid.Spool(server.url).jobs()) != names:
        faults.append("a job was lost, or made twice")
    until(lambda: len(server.events("ended")) >= jobs)
    if sorted(event["job"] for event in server.events("ended")) != names:
        faults.append("a job did not end exactly once")
    return kills, faults


def _kill_a_worker(server, chance):
    """Not one whose job would be set aside for it."""
    jobs = hybrid.Spool(server.spool).jobs()
    spared = {job["worker"]["pid"] for job in jobs if job["worker"] and job["deaths"] >= 2}
    workers = [worker for worker in until(server.workers) if worker.pid not in spared]
    with suppress(psutil.NoSuchProcess, IndexError):
        chance.choice(workers).send_signal(signal.SIGKILL)
        return True
    return False


def schemathesis(server, examples, seed, *flags):
    """Schemathesis with all its checks, on the description that the server gives."""
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"]
    command += ["--no-color", "run", f"{server.url}/openapi.json", "--checks", "all", "--seed", str(seed)]
    command += ["--header", f"Authorization: Bearer {server.token}", "--max-examples", str(examples)]
    command += ["--generation-database", "none", "--request-timeout", str(PATIENCE), *flags]
    environment = os.environ | {"NO_PROXY": "127.0.0.1"}
    return subprocess.run(command, cwd=server.log.parent, env=environment, capture_output=True, text=True)


def upload_of_zeros(server, megabytes):
    """A job of that size. It is no model, which the server does not look into."""
    path = server.log.parent / f"zeros{megabytes}.mps"
    with path.open("wb") as file:
        file.truncate(megabytes * 2**20)
    spool = hybrid.Spool(server.url)
    job = spool.wait(spool.submit(path, max_file_size=1), PATIENCE)
    size = (server.spool / "jobs" / f"{job['name']}.job" / "files" / path.name).stat().st_size
    server.ask("DELETE", f"/v1/jobs/{job['name']}", 204)
    path.unlink()
    return size
