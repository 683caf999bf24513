"""More waiting clients than the server has file descriptors for."""

import socket
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import hybrid
from tests.service.support import DRY_YEAR, ENDLESS, PATIENCE, PLAN, until

resource = pytest.importorskip("resource")
OPEN_FILES = 128


def test_streams_beyond_the_limit_are_refused_and_jobs_go_on(own_server, slow):
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, usual[1]))
    try:
        server = own_server("--jobs", 2)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)
    spool, port = hybrid.Spool(server.url), int(server.url.rpartition(":")[2])
    name = spool.submit(slow, **ENDLESS)
    request = (
        f"GET /v1/jobs/{name}/events?log=false HTTP/1.1\r\nHost: here\r\nHybrid-Token: {server.token}\r\n\r\n"
    )
    with ExitStack() as held, ThreadPoolExecutor(1) as pool:
        channels = [
            held.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE))
            for _ in range(OPEN_FILES + 10)
        ]
        for channel in channels:
            channel.sendall(request.encode())
        statuses = Counter(channel.recv(12)[-3:] for channel in channels)
        assert statuses == {b"200": OPEN_FILES // 4, b"503": len(channels) - OPEN_FILES // 4}
        waiting = pool.submit(spool.wait, spool.submit(PLAN), PATIENCE)
        assert waiting.result()["status"] == "optimal"
    # The streams of callers that have gone are free again.
    fork = spool.submit(DRY_YEAR, base=name)
    until(lambda: server.ask("GET", f"/v1/jobs/{fork}/events?seconds=0").ok)
    assert [event["job"] for event in until(lambda: server.events("ended"))] == ["plan"]
    assert server.events("trouble") == []
