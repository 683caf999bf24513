import fsspec
import pytest

import hybrid
from recovery.mirror import buckets, client, files, uploader
from tests.mirror.support import Faulty, join_workers

fsspec.register_implementation("faulty", Faulty, clobber=True)


@pytest.fixture
def url(here, monkeypatch):
    """Of an empty store in memory. Little goes into an index and waits are short, as the models are small."""
    monkeypatch.setattr(files, "INLINE_BYTES", 1024)
    monkeypatch.setattr(buckets, "PAUSES", (0,) * len(buckets.PAUSES))
    monkeypatch.setattr(uploader, "FIRST_RETRY", 0.01)
    monkeypatch.setattr(uploader, "SHORTEST_REST", 0)
    monkeypatch.setattr(client, "EVENT_INTERVAL", 0)
    monkeypatch.setattr(client, "FIRST_ANSWER", 10)
    monkeypatch.setattr(Faulty, "fault", staticmethod(lambda verb, name, data: None))
    Faulty.store.clear()
    Faulty.puts.clear()
    Faulty.released.clear()
    yield "faulty://runs/plan"
    Faulty.released.set()
    join_workers()


@pytest.fixture(scope="session")
def undisturbed(grid):
    return hybrid.solve(grid)
