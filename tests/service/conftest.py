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


@pytest.fixture(scope="session")
def large(tmp_path_factory):
    """A model file whose solve lasts long enough to be caught in the middle."""
    path = tmp_path_factory.mktemp("models") / "large.dit"
    hybrid.write(grid_model(towns=10, hours=700), path)
    return path
