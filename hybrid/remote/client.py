"""The routes of a server, as calls. A job is a dictionary, as in `hybrid jobs --json`."""

import json
import math
import os
import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx

import recovery
from hybrid.base.errors import InputError, StorageError
from hybrid.base.status import PENDING
from hybrid.remote.addresses import JOBS, ROOM, RunAddress, route_of, server_and_job
from hybrid.remote.connection import HttpConnection, NotFoundError
from hybrid.remote.headers import DIGEST_HEADER, KEY_HEADER, LOG_HEADER, RUNNING_HEADER
from hybrid.remote.uploads import Upload

Record = dict[str, Any]

# For a larger file the server is asked first, so that a refusal does not cost the upload.
_SMALL_UPLOAD = 2**20


@dataclass(frozen=True)
class SubmissionReceipt:
    job: Record
    is_new: bool
    log_position: str | None


class Client:
    def __init__(self, url: str, tell: Callable[[str], None] = lambda text: None) -> None:
        self._connection = HttpConnection(url, tell)
        self.url = self._connection.url

    def address_of(self, name: str) -> RunAddress:
        return RunAddress(f"{self.url}{JOBS}/{name}")

    def submit(self, fields: Mapping[str, str | Upload | None], options: Record) -> SubmissionReceipt:
        """The server knows a form that it has had before, so one whose answer was lost is sent again."""
        files = {field: value for field, value in fields.items() if isinstance(value, Upload)}
        texts = {field: value for field, value in fields.items() if isinstance(value, str)}
        main = files.get("model") or files["edits"]
        headers = {KEY_HEADER: os.urandom(16).hex(), DIGEST_HEADER: main.digest()}

        def attempt() -> SubmissionReceipt:
            with ExitStack() as resources:
                opened = {
                    field: (quote(upload.name, errors="replace"), resources.enter_context(upload.opened()))
                    for field, upload in files.items()
                }
                self._require_room(sum(upload.size() for upload in files.values()), headers)
                data = {"options": json.dumps(options), **texts}
                with self._connection.request("POST", JOBS, headers, data=data, files=opened) as response:
                    job, is_new = self._own(json.loads(response.read())), response.status_code == 201
                    return SubmissionReceipt(job, is_new, response.headers.get(LOG_HEADER))

        return self._connection.retry(attempt)

    def _require_room(self, size: int, headers: Mapping[str, str]) -> None:
        """A server that lacks the route refuses the upload itself."""
        if size > _SMALL_UPLOAD:
            with suppress(NotFoundError), self._connection.request("GET", f"{ROOM}?bytes={size}", headers):
                pass

    def jobs(self) -> list[Record]:
        return list(map(self._own, self._connection.json("GET", JOBS)["jobs"]))

    def job(self, name: str) -> Record:
        return self._own(self._connection.json("GET", route_of(name)))

    def cancel(self, name: str) -> Record:
        return self._own(self._connection.json("POST", f"{route_of(name)}/cancel"))

    def status(self, name: str) -> Record:
        summary: Record = self._connection.json("GET", f"{route_of(name)}/status")
        return summary | {"run": str(self.address_of(name))}

    def follow(self, name: str, after: str | None, timeout: float | None = None) -> Iterator[Record]:
        """The log's events since `after`, or none of them, and a `job` event when its status changes.

        The last is that of the ended job. Without a `timeout`, no outage is too long.
        """
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            left = max(0.0, deadline - time.monotonic())
            query = f"?log={'false' if after is None else 'true'}&seconds={min(left, 3600):.3f}"
            with ExitStack() as resources:

                def attempt(query: str = query, after: str | None = after) -> httpx.Response:
                    route, headers = f"{route_of(name)}/events{query}", {"Last-Event-ID": after or "0"}
                    return resources.enter_context(self._connection.request("GET", route, headers))

                try:
                    stream = self._connection.retry(attempt, left)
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
            running = self._connection.retry(lambda: self._download(name, copy), patience)
            try:
                snapshot = recovery.read(copy, sections)
                for section, value in snapshot.sections.items():
                    if isinstance(value, recovery.Stream):
                        snapshot.sections[section] = value.newest(value.length)  # it outlives the copy
            except recovery.RecoveryError as error:
                raise InputError(str(error).replace(str(copy), str(self.address_of(name)))) from None
            return snapshot._replace(path=self.address_of(name)), running

    def _download(self, name: str, target: Path) -> bool:
        with self._connection.request("GET", f"{route_of(name)}/secure") as response:
            try:
                with target.open("wb") as file:
                    file.writelines(response.iter_bytes())
            except OSError as error:  # httpx raises none for the network
                raise StorageError(f"{target}: {error.strerror}; make room, or set TMPDIR") from None
            return bool(response.headers.get(RUNNING_HEADER) == "true")

    def _own(self, job: Record) -> Record:
        """Behind a proxy, the server does not know the address that it was called by."""
        return job | {"run": job["run"] and str(self.address_of(job["name"]))}


def status_at(address: Path) -> Record:
    url, name = server_and_job(address)
    return Client(url).status(name)


def snapshot_at(address: Path, sections: Collection[str] | None) -> tuple[recovery.Snapshot, bool]:
    url, name = server_and_job(address)
    return Client(url).snapshot(name, sections)


def _events(stream: httpx.Response) -> Iterator[tuple[str | None, Record]]:
    """Server-sent events with their ids, until the stream ends or breaks."""
    fields: dict[str, str] = {}
    with suppress(httpx.TransportError):
        for line in stream.iter_lines():
            if line:
                field, _, value = line.partition(":")
                fields[field] = value.strip()
            else:
                if "data" in fields:
                    yield fields.get("id"), json.loads(fields["data"])
                fields = {}
