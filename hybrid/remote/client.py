"""The routes of a server, as calls. A job is a dictionary, as in `hybrid jobs --json`."""

import json
import math
import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from http.client import HTTPException, HTTPResponse, IncompleteRead
from pathlib import Path
from typing import Any
from urllib.parse import quote

import recovery
from hybrid.base.errors import InputError, StorageError
from hybrid.base.status import PENDING
from hybrid.remote.addresses import JOBS, RunAddress, server_and_job
from hybrid.remote.connection import Connection
from hybrid.remote.forms import Form, Upload

Record = dict[str, Any]

# The id of the last event that was logged before a submission made its job go on; absent if the
# job had its answer already.
LOG_HEADER = "Hybrid-Log-Position"
RUNNING_HEADER = "Hybrid-Running"
_CHUNK = 2**20


@dataclass(frozen=True)
class Receipt:
    job: Record
    is_new: bool
    log_position: str | None


class Client:
    def __init__(self, url: str, tell: Callable[[str], None] = lambda text: None) -> None:
        self._connection = Connection(url, tell)
        self.url = self._connection.url

    def address_of(self, name: str) -> RunAddress:
        return RunAddress(f"{self.url}{JOBS}/{name}")

    def submit(self, fields: Mapping[str, str | Upload | None], options: Record) -> Receipt:
        """The server knows a form that it has had before, so one whose answer was lost is sent again."""
        form = Form({"options": json.dumps(options), **fields})

        def attempt() -> Receipt:
            with self._connection.request("POST", JOBS, form) as response:
                job = self._own(json.loads(response.read()))
                return Receipt(job, response.status == 201, response.getheader(LOG_HEADER))

        return self._connection.persist(attempt)

    def jobs(self) -> list[Record]:
        return list(map(self._own, self._connection.json("GET", JOBS)["jobs"]))

    def job(self, name: str) -> Record:
        return self._own(self._connection.json("GET", _route(name)))

    def cancel(self, name: str) -> Record:
        return self._own(self._connection.json("POST", f"{_route(name)}/cancel"))

    def status(self, name: str) -> Record:
        standing: Record = self._connection.json("GET", f"{_route(name)}/status")
        return standing | {"run": str(self.address_of(name))}

    def follow(self, name: str, after: str | None, timeout: float | None = None) -> Iterator[Record]:
        """The log's events since `after`, or none of them, and a `job` event when its status changes.

        The last is that of the ended job. Without a `timeout`, no outage is too long.
        """
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            left = max(0.0, deadline - time.monotonic())
            query = f"?log={'false' if after is None else 'true'}&seconds={min(left, 3600):.3f}"
            with ExitStack() as resources:

                def attempt(query: str = query, after: str | None = after) -> HTTPResponse:
                    route, headers = f"{_route(name)}/events{query}", {"Last-Event-ID": after or "0"}
                    return resources.enter_context(self._connection.request("GET", route, None, headers))

                try:
                    stream = self._connection.persist(attempt, left)
                except StorageError:
                    if time.monotonic() < deadline:
                        raise
                    break
                for position, event in _events(stream):
                    after = position or after
                    yield self._own(event) if event["event"] == "job" else event
                    if event["event"] == "job" and event["status"] not in PENDING:
                        return
            if time.monotonic() >= deadline:
                break
            time.sleep(0.05)
        raise TimeoutError(f"the job {name} has not ended after {timeout:g} s")

    def snapshot(
        self, name: str, sections: Collection[str] | None = None, patience: float | None = None
    ) -> tuple[recovery.Snapshot, bool]:
        """The newest secured state of a job's run, and whether it is being solved."""
        with tempfile.TemporaryDirectory(prefix="hybrid-") as folder:
            copy = Path(folder, "secure.a")
            running = self._connection.persist(lambda: self._download(name, copy), patience)
            try:
                snapshot = recovery.read(copy, sections)
                if (ledger := snapshot.sections.get(recovery.LEDGER)) is not None:
                    snapshot.sections[recovery.LEDGER] = ledger.newest(ledger.length)  # it outlives the copy
            except recovery.RecoveryError as error:
                raise InputError(str(error).replace(str(copy), str(self.address_of(name)))) from None
            return snapshot._replace(path=self.address_of(name)), running

    def _download(self, name: str, target: Path) -> bool:
        with self._connection.request("GET", f"{_route(name)}/secure") as response:
            with target.open("wb", buffering=0) as file:
                while chunk := response.read(_CHUNK):
                    try:
                        while chunk:
                            chunk = chunk[file.write(chunk) :]
                    except OSError as error:  # not the network's fault, so not to be tried again
                        raise StorageError(f"{target}: {error.strerror}; make room, or set TMPDIR") from None
            if response.length:
                raise IncompleteRead(b"", response.length)
            return response.getheader(RUNNING_HEADER) == "true"

    def _own(self, job: Record) -> Record:
        """Behind a proxy, the server does not know the address that it was called by."""
        return job | {"run": job["run"] and str(self.address_of(job["name"]))}


def status_at(address: Path) -> Record:
    url, name = server_and_job(address)
    return Client(url).status(name)


def snapshot_at(address: Path, sections: Collection[str] | None) -> tuple[recovery.Snapshot, bool]:
    url, name = server_and_job(address)
    return Client(url).snapshot(name, sections)


def _route(name: str) -> str:
    return f"{JOBS}/{quote(name, safe='+=,@', errors='replace')}"


def _events(stream: HTTPResponse) -> Iterator[tuple[str | None, Record]]:
    """Server-sent events with their ids, until the stream ends or breaks."""
    fields: dict[bytes, bytes] = {}
    while True:
        try:
            line = stream.readline()
        except (OSError, HTTPException):
            return
        if not line.endswith(b"\n"):
            return
        if line.strip():
            field, _, value = line.partition(b":")
            fields[field] = value.strip()
        else:
            if b"data" in fields:
                yield fields.get(b"id", b"").decode() or None, json.loads(fields[b"data"])
            fields = {}
