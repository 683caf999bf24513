import fsspec
import pytest

import hybrid
from hybrid.run import mirrors
from recovery.mirror import buckets, courier, files
from tests.mirror.support import Faulty, join_couriers

fsspec.register_implementation("faulty", Faulty, clobber=True)


@pytest.fixture
def url(here, monkeypatch):
    """Of an empty store in memory. Blocks are small and waits short, as the models are."""
    monkeypatch.setattr(files, "INLINE_BYTES", 1024)
    monkeypatch.setattr(buckets, "_PAUSES", (0,) * len(buckets._PAUSES))
    monkeypatch.setattr(courier, "_FIRST_RETRY", 0.01)
    monkeypatch.setattr(courier, "SHORTEST_REST", 0)
    monkeypatch.setattr(mirrors, "TELLING_INTERVAL", 0)
    monkeypatch.setattr(mirrors, "FIRST_LOOK", 10)
    monkeypatch.setattr(Faulty, "fault", staticmethod(lambda verb, name, data: None))
    Faulty.store.clear()
    Faulty.puts.clear()
    Faulty.released.clear()
    yield "faulty://runs/plan"
    Faulty.released.set()
    join_couriers()


@pytest.fixture(scope="session")
def undisturbed(grid):
    return hybrid.solve(grid)
