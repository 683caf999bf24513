"""The class `Mirror` by itself, with sections that mean nothing."""

import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import hybrid
import recovery
from recovery.errors import MirrorError
from recovery.mirror.client import Mirror
from recovery.mirror.receipts import mirrors_of
from recovery.mirror.rules import Label
from tests.mirror.support import Faulty
from tests.recovery.faults import flip
from tests.recovery.test_streams import grown, numbers_of, stored
from tests.support import EXAMPLES

FIRST = Label("plan", "plan solved", 0, False, 0, "plan")
EDITED = Label("dry", "dry solved", 2, True, 5, "plan")


def mirrored(url, folder, sections, label=FIRST, is_new=True, overwrite=False):
    """The events of a call that writes the sections, where there is nothing to fetch."""
    with recovery.Store(folder) as store, closing(Mirror(url, store.folder, 120)) as mirror:
        assert mirror.fetch(label, is_new, overwrite, bool) is None
        if is_new:
            store.begin_run()
        store.write(sections)
        mirror.offer(label, *store.newest, False)
        return mirror.flush(label.revision, label.iteration)


def fetched(url, folder, label=None):
    with recovery.Store(folder) as store, closing(Mirror(url, store.folder, 120)) as mirror:
        snapshot = mirror.fetch(label, label is not None, False, bool)
        store.begin_run(snapshot.identity)
        store.write(snapshot.sections)
    return recovery.read(folder)


@pytest.mark.parametrize("bulk", ["sections", "records"])
def test_appending_1_kb_to_24_mb_uploads_under_100_kb(url, bulk):
    noise, log = np.random.default_rng(0).bytes, recovery.Stream()
    for _ in range(4300 if bulk == "records" else 0):
        log = log.appended(noise(5600))
    sizes = {"model": 16_000_000, "state": 8_000_000} if bulk == "sections" else {}
    sections = {name: np.frombuffer(noise(size), np.uint8) for name, size in sizes.items()}
    with recovery.Store("a") as store, closing(Mirror(url, store.folder, 120)) as mirror:
        mirror.fetch(FIRST, True, False, bool)
        for step in range(36):  # enough to seal a segment
            Faulty.puts.clear()
            store.write({"log": (log := log.appended(noise(1000))), **sections})
            mirror.offer(FIRST._replace(iteration=step), *store.newest, False)
            mirror.flush(0, step)
            uploaded = sum(size for _, size in Faulty.puts)
            assert 1000 < uploaded < 100_000 if step else uploaded > 24e6
    found = fetched(url, "b")
    assert list(reversed(found.sections.pop("log"))) == list(reversed(log))
    np.testing.assert_equal(found.sections, sections)
    assert found.identity == store.identity and not Path("b/secure.fetched").exists()


def test_a_damaged_segment_is_sent_from_the_other_file(url):
    stored(Path("a"), log=grown(recovery.Stream(), range(14)))
    flip(Path("a/secure.b"), 1000)
    with closing(Mirror(url, Path("a"), 120)) as mirror:
        mirror.fetch(FIRST, False, False, bool)
        mirror.offer(FIRST, Path("a/secure.b").absolute(), 2, False)
        assert len(mirror.flush(0, 0)) == 1
    assert numbers_of(fetched(url, "b").sections["log"]) == list(range(14))


def test_a_new_solve_fetches_the_edited_run_of_its_model_or_overwrites_it(url):
    mirrored(url, "a", {"edits": 2}, EDITED)
    assert fetched(url, "b", FIRST).sections == {"edits": 2}
    with pytest.raises(MirrorError, match="an edited run"):
        mirrored(url, "c", {}, Label("farm", "farm solved", 0, False, 0, "farm"), overwrite=True)
    assert len(mirrored(url, "a", {"edits": 0}, overwrite=True)) == 1
    assert fetched(url, "d").sections == {"edits": 0}


def test_a_saved_run_is_not_replaced_by_edits_that_were_made_elsewhere(url):
    mirrored(f"{url}-other", "a", {"edits": 0})
    mirrored(url, "b", {"edits": 2}, EDITED)
    with pytest.raises(MirrorError, match="an edited run"):
        mirrored(url, "a", {"edits": 0}, is_new=False)


def test_a_state_that_is_fetched_and_not_installed_gives_no_right_to_it(url):
    mirrored(url, "a", {"step": 0})
    mirrored(url, "b", {"step": 9}, FIRST._replace(iteration=9))
    before = {path.name for path in Path("a").iterdir()}
    for _ in range(2):
        with closing(Mirror(url, Path("a"), 120)) as mirror:
            assert mirror.fetch(FIRST, False, False, bool).sections == {"step": 9}
    assert {path.name for path in Path("a").iterdir()} == before


def test_the_receipts_of_a_release_are_those_of_its_run_alone(url, grid):
    release = Path(__file__).parents[1] / "fixtures" / "mirrors-version-2"
    shutil.copytree(release / "edited", "copy")
    folder = shutil.copytree(release / "edited.run", Path("a"))
    hybrid.Run("a").modify("RHS\n water 650")
    assert mirrors_of(folder) == ["local://edited"]
    moved_on = shutil.copytree(folder, "b")
    hybrid.solve(grid, run="a", overwrite=True)
    assert mirrors_of(folder) == []
    with pytest.raises(hybrid.InputError, match="another model"):
        hybrid.Run("a").resume(mirror="copy")
    hybrid.Run(moved_on).resume(mirror="copy")
    assert hybrid.Run("c").resume(mirror="copy").revision == 2


def test_a_store_that_hangs_does_not_keep_the_program_alive(here):
    script = f"""
import threading, hybrid, fsspec
from fsspec.implementations.memory import MemoryFileSystem
MemoryFileSystem.pipe_file = lambda *given, **more: threading.Event().wait()
model = {str(EXAMPLES / "plan.mps")!r}
print(hybrid.solve(model, run="a", mirror="memory://plan", mirror_patience=0.1).status)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "optimal\n"
