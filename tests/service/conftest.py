import os
from pathlib import Path

import pytest

import hybrid
from examples.grid import grid_model
from tests.service.support import Processes


@pytest.fixture
def spool(tmp_path):
    return hybrid.Spool(tmp_path / "spool")


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path / "processes.log")
    yield started
    started.close()


@pytest.fixture
def hold(tmp_path, monkeypatch):
    """Has the workers of processes that are started afterwards pause in a run. Gives what lets them go on."""

    def hold(run):
        monkeypatch.setenv("PYTHONPATH", str(Path(__file__).with_name("holding")), prepend=os.pathsep)
        monkeypatch.setenv("HELD_RUN", run)
        monkeypatch.setenv("HOLDING", str(tmp_path / "holding"))
        (tmp_path / "holding").touch()
        return (tmp_path / "holding").unlink

    return hold


@pytest.fixture(scope="session")
def large(tmp_path_factory):
    """A model file whose solve takes some twenty iterations, and under ENDLESS outlasts any test."""
    path = tmp_path_factory.mktemp("models") / "large.dit"
    hybrid.write(grid_model(towns=10, hours=700), path)
    return path
