"""The executor on Dask distributed. Each thread of a Dask worker supervises a worker process of Hybrid's.

Only a task's few fields and its reply cross the network; the job is read from the shared file system.
"""

import threading
import time
from collections import Counter
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import Any

import distributed
from distributed.comm import get_address_host_port

from hybrid.base.errors import InputError, StorageError
from hybrid.service.jobs.job import BEGAN
from hybrid.service.jobs.limits import share_of_cores
from hybrid.service.jobs.supervisor import POLL, Supervisor
from hybrid.service.jobs.tasks import Fate, Reply, Task, Tell

_CENSUS_INTERVAL = 1.0
# No call waits longer for the scheduler, so that a frozen one cannot keep a server from stopping.
_PATIENCE = 2.0
_of_thread = threading.local()


class DaskExecutor:
    def __init__(self, address: str) -> None:
        _check(address)
        self._address = address
        try:
            self._client: Any = distributed.Client(address, set_as_default=False, name="hybrid")
        except OSError as error:
            raise StorageError(f"cannot reach a Dask scheduler at {address} ({error}); check both") from None
        self._under_way: dict[Task, Any] = {}
        self._threads_by_host: Counter[str] = Counter()
        self._next_census = 0.0
        self._is_closed = False

    def slots(self) -> int:
        """At least one, so that a cluster that grows on demand sees some."""
        if time.monotonic() >= self._next_census:
            try:
                self._take_census()
            except TimeoutError:
                pass  # a busy scheduler may answer the next time
            except Exception:
                raise self._lost() from None
            self._next_census = time.monotonic() + _CENSUS_INTERVAL
        return max(1, self._threads_by_host.total())

    def _take_census(self) -> None:
        census: Counter[str] = Counter()
        for address, threads in self._client.nthreads(callback_timeout=_PATIENCE).items():
            census[_host(address)] += threads
        self._threads_by_host = census

    def prepare(self) -> None:
        """Which of Dask's workers will get the task is not known."""

    def start(self, task: Task, tell: Tell) -> None:
        try:
            future = self._client.submit(perform, task, dict(self._threads_by_host), key=_key(task))
        except Exception:
            raise self._lost() from None
        self._under_way[task] = future

        def done(future: Any) -> None:
            reply = _reply_of(future)
            if self._under_way.pop(task, None) is not None:
                tell(reply)

        future.add_done_callback(done)

    def close(self) -> None:
        """A task stops when it sees itself cancelled, and has been secured once its lock is free."""
        if self._is_closed:
            return
        self._is_closed = True
        stopping, self._under_way = self._under_way, {}
        with suppress(Exception):
            self._client.sync(self._cancel, list(stopping.values()), callback_timeout=_PATIENCE)
            while self._client.status == "running" and any(task.job.is_running() for task in list(stopping)):
                time.sleep(POLL)
                self._take_census()
        with suppress(OSError):
            self._client.close(timeout=_PATIENCE)

    async def _cancel(self, futures: list[Any]) -> None:
        await self._client.cancel(futures, asynchronous=True)

    def _lost(self) -> StorageError:
        return StorageError(f"the Dask scheduler at {self._address} is gone; nothing is lost, so start again")


def _check(address: str) -> None:
    """Beforehand, since a client that fails on these hangs for a minute as it closes."""
    try:
        host, port = get_address_host_port(address)
    except (ValueError, TypeError):
        host, port = "", 0
    if not (host and 0 < port < 2**16):
        raise InputError(f"{address!r} is not a scheduler's address; give one such as tcp://HOST:8786")
    if (
        address.startswith("tls://")
        and not distributed.Security().get_connection_args("client")["ssl_context"]
    ):
        raise InputError(
            f"{address}: Dask has no certificates; set distributed.comm.tls in its configuration"
        )


def _key(task: Task) -> str:
    return f"hybrid-{task.attempt}"


def _host(address: str) -> str:
    return address.rpartition("://")[2].rpartition(":")[0]


def _reply_of(future: Any) -> Reply:
    try:
        reply: Reply = future.result()
    except distributed.KilledWorker:
        return Reply(Fate.DIED, "its Dask worker was lost")
    except CancelledError:
        return Reply(Fate.POSTPONED, "the scheduler was lost, or cancelled the task")
    except Exception as error:
        return Reply(Fate.POSTPONED, f"Dask could not run it ({error!r}); has every worker this Hybrid?")
    return reply


def perform(task: Task, threads_by_host: dict[str, int]) -> Reply:
    """On a Dask worker."""
    worker, job = distributed.get_worker(), task.job
    if not job.folder.is_dir():
        return Reply(Fate.POSTPONED, f"{worker.address} does not see {job.folder}; use a shared file system")
    began, stopped = (
        {line.get("attempt") for line in job.noted(event)} for event in (BEGAN, Fate.INTERRUPTED)
    )
    if task.attempt in began - stopped and not job.has_ended():
        # Dask is trying again by itself. The dispatcher does that, since it counts the deaths.
        return Reply(Fate.DIED, "its Dask worker was lost")

    def stop_wanted() -> bool:
        """Also when the client has been killed, since the scheduler then cancels its tasks."""
        state = worker.state.tasks.get(_key(task))
        return state is None or state.state == "cancelled" or worker.status.name.startswith("clos")

    if not hasattr(_of_thread, "supervisor"):
        _of_thread.supervisor = Supervisor()
    supervisor: Supervisor = _of_thread.supervisor
    sharers = max(threads_by_host.get(_host(worker.address), 1), worker.state.nthreads)
    return supervisor.perform(replace(task, threads=share_of_cores(sharers)), stop_wanted)
