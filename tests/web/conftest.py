import pytest

import hybrid
from examples.grid import grid_model

pytest.importorskip("starlette")

from tests.service.support import PATIENCE, PLAN
from tests.web.support import Server


@pytest.fixture(scope="session")
def _shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), "--jobs", 1) as started:
        yield started
    said = started.log.read_text()
    assert started.process.returncode == 0
    assert "Traceback" not in said and started.token not in said
    assert started.token not in (started.spool / "events.jsonl").read_text()


@pytest.fixture
def server(_shared_server, monkeypatch):
    """A server that tests share. Each finds it without jobs."""
    monkeypatch.setenv("HYBRID_TOKEN", _shared_server.token)
    yield _shared_server
    for job in _shared_server.ask("GET", "/v1/jobs").json()["jobs"][::-1]:
        _shared_server.ask("POST", f"/v1/jobs/{job['name']}/cancel", 200)
        _shared_server.ask("DELETE", f"/v1/jobs/{job['name']}", 204)
    assert list((_shared_server.spool / "jobs").iterdir()) == []


@pytest.fixture
def own_server(tmp_path, monkeypatch):
    """Starts a server with the flags given."""
    started = []

    def start(*flags):
        started.append(Server(tmp_path, *flags))
        monkeypatch.setenv("HYBRID_TOKEN", started[-1].token)
        return started[-1]

    yield start
    for each in started:
        each.stop()
        assert "Traceback" not in each.log.read_text()


@pytest.fixture
def plan(server):
    """The URL of the finished job `plan`."""
    spool = hybrid.Spool(server.url)
    return spool.wait(spool.submit(PLAN), PATIENCE)["run"]


@pytest.fixture(scope="session")
def slow():
    """With the options ENDLESS, it outlasts any test."""
    return grid_model(towns=6, hours=200)
