"""Whose states a run may replace, and what may replace the run."""

import os
import threading
from pathlib import Path

import pytest

import hybrid
import recovery
from recovery.mirror import client, files, indexes
from tests.mirror.support import Faulty, fail, newest_index, replace_object, work
from tests.support import EXAMPLES, bits, cli, cli_json, contents

PLAN, DRY_YEAR = EXAMPLES / "plan.mps", EXAMPLES / "dry-year.mod"


def add_rival(url, generations_back=0):
    """The newest state of `url`-rival, as if its writer had died before it could withdraw it."""
    theirs = {path: Faulty.store.pop(path) for path in list(Faulty.store) if "-rival/" in path}
    generation = int(newest_index().split("-")[1]) - generations_back
    for path, file in theirs.items():
        if "/block-" in path:
            replace_object(path.replace("-rival", ""), file.getvalue())
    name = f"index-{generation:012}-{'0' * 16}"
    replace_object(f"{url}/{name}", theirs[max(theirs)].getvalue())
    return name


@pytest.mark.parametrize("generations_back", [0, 1])
def test_a_foreign_state_behind_a_known_one_is_kept(url, grid, generations_back):
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=2)
    hybrid.solve(PLAN, run="b", mirror=f"{url}-rival")
    add_rival(url, generations_back)
    held = Faulty.objects()
    with pytest.raises(hybrid.InputError, match="another model"):
        hybrid.Run("a").resume(mirror=url)
    assert Faulty.objects() == held


def test_a_fetch_gives_no_right_to_a_rival_state(url, grid):
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=2)
    hybrid.solve(PLAN, run="b", mirror=f"{url}-rival")
    add_rival(url)
    held = Faulty.objects()
    assert any("left as it is" in text for text in hybrid.Run("c").resume(mirror=url).notices)
    with pytest.raises(hybrid.InputError, match="another model"):
        hybrid.solve(grid, run="d", mirror=url)
    assert Faulty.objects() == held


def test_a_rival_that_is_further_on_is_the_one_fetched(url, grid):
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=2)
    hybrid.solve(grid, run="b", mirror=f"{url}-rival", iteration_limit=5)
    add_rival(url)
    assert hybrid.Run("a").resume(mirror=url).resumed_from == 5


def test_a_store_that_allows_no_deleting_stays_the_runs_own(url):
    Faulty.fault = lambda verb, name, data: fail(verb, name, data) if verb == "delete" else None
    hybrid.solve(PLAN, run="a", mirror=url)
    for step in range(20):
        hybrid.Run("a").modify(f"RHS\n water {500 + step}", mirror=url)
    assert hybrid.Run("b").resume(mirror=url).revision == 20


@pytest.mark.parametrize(
    "second",
    [
        {"run": "a", "overwrite": True},
        {"run": "new", "overwrite": True},
        {"run": "new", "overwrite": True, "method": "simplex"},
        {"run": "a", "method": "simplex"},
        {"run": "a", "method": "simplex", "mirror": None},
    ],
)
@pytest.mark.parametrize("is_edited", [False, True])
def test_leave_to_replace_outlasts_a_store_that_is_down(url, second, is_edited):
    hybrid.solve(PLAN, run="a", mirror=url)
    Faulty.fault, run = fail, hybrid.Run
    hybrid.solve(PLAN, **{"mirror": url, "iteration_limit": 1} | second)
    if is_edited:
        run(second["run"]).modify(DRY_YEAR, mirror=url, iteration_limit=1)
    Faulty.fault = work
    kept = run(second["run"]).resume(mirror=url, iteration_limit=0)
    assert kept.status == "stopped" and not any("mirror" in text for text in kept.notices)
    fetched = run("c").resume(mirror=url, iteration_limit=0)
    assert (fetched.status, fetched.method, fetched.iterations) == ("stopped", kept.method, kept.iterations)


def test_that_leave_is_for_one_mirror_and_ends_with_the_first_state_sent(url):
    for place in url, f"{url}-other":
        hybrid.solve(PLAN, run="a", mirror=place, method="alm")
    Faulty.fault = fail
    hybrid.solve(PLAN, run="b", mirror=url, overwrite=True)
    Faulty.fault = work
    assert "other options" in cli("resume", "b", "--mirror", f"{url}-other", code=2).stderr
    cli("resume", "b", "--mirror", url)
    hybrid.solve(PLAN, run="c", mirror=url, method="simplex", overwrite=True)
    assert "other options" in cli("resume", "b", "--mirror", url, code=2).stderr


def test_a_folder_that_has_lost_only_its_secure_files_fetches_them(url, grid):
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=3)
    for path in Path("a").glob("secure.*"):
        path.unlink()
    assert hybrid.solve(grid, run="a", mirror=url).resumed_from == 3


def test_the_first_model_of_an_edited_run_may_overwrite_its_mirror(url):
    cli("solve", PLAN, "--mirror", url)
    cli("modify", "plan.run", DRY_YEAR, "--mirror", url)
    cli("solve", PLAN, "--overwrite", "--method", "simplex", "--mirror", url)
    resumed = cli_json("resume", "b", "--mirror", url)
    assert (resumed["method"], resumed["revision"]) == ("simplex", 0)


@pytest.mark.parametrize("is_whole", [False, True])
def test_the_advice_for_a_damaged_folder_spares_the_mirror(url, is_whole):
    objective = cli_json("solve", PLAN, "--mirror", url)["objective"]
    with recovery.Store("plan.run") as store:
        for _ in range(2):
            store.write({"summary": {}})
    for path in [] if is_whole else Path("plan.run").glob("secure.*"):
        path.write_bytes(b"damaged")
    held = Faulty.objects(), contents("plan.run")
    for words in ("solve", PLAN), ("resume", "plan.run"), ("undo", "plan.run"):
        for flags in (), ("--mirror", url):
            said = cli(*words, *flags, code=2).stderr
            assert f"hybrid resume NEW_FOLDER --mirror {url}" in said and "--overwrite" not in said
    assert "--overwrite" not in cli("modify", "plan.run", DRY_YEAR, "--run", "fork", code=2).stderr
    assert (Faulty.objects(), contents("plan.run")) == held
    assert cli_json("resume", "new", "--mirror", url)["objective"] == objective


def spoil_newest(flaw):
    """Every checksum still holds."""
    index = indexes.unpack_index(Faulty.store[newest_index()].getvalue())
    sections = recovery.read("a").sections
    if flaw == "missing":
        del sections["options"]
    else:
        sections["history"] = sections["options"]
    with recovery.Store("spoiled") as store:
        store.write(sections)
    index, blocks = files.split(*store.newest, index.label, lambda key: False)
    for name, data in map(indexes.pack_block, blocks, blocks.values()):
        replace_object(f"/runs/plan/{name}", data)
    replace_object(newest_index(), indexes.pack_index(index))


@pytest.mark.parametrize("flaw", ["missing", "misfit"])
@pytest.mark.parametrize("folder", ["behind", "empty"])
def test_a_state_that_is_no_run_is_not_installed(url, grid, undisturbed, flaw, folder):
    hybrid.solve(grid, run="behind", iteration_limit=1)
    hybrid.solve(grid, run="a", mirror=url, iteration_limit=2)
    hybrid.Run("a").resume(mirror=url, iteration_limit=2)
    spoil_newest(flaw)
    found = hybrid.Run(folder).resume(mirror=url)
    assert found.resumed_from == 2 and bits(found) == bits(undisturbed)
    assert any("iteration 4 is damaged" in text for text in found.notices)


@pytest.mark.parametrize(
    "given",
    [
        " s3://key:hunter2@runs/plan",
        "s3://key:hunter2@runs/plan\n",
        "s3//key:hunter2@runs/plan",
        "s3/key:hunter2@runs/plan",
        "s3:///key:hunter2@runs/plan",
        "s3://key:hunter2/runs/plan",
        "s3;//hunter2@runs/plan",
        "s3:\\\\key:hunter2@runs\\plan",
        "'s3://key:hunter2@runs/plan'",
        "key:hunter2@s3://runs/plan",
        "hunter2@runs/plan",
        "runs/plan?signature=hunter2",
        "://runs/hunter2",
        "s3//runs/hunter2",
    ],
)
def test_a_mistyped_url_is_refused_and_not_repeated(url, here, given, monkeypatch):
    monkeypatch.setattr(client, "MirrorConnection", pytest.fail)  # so that none of these could reach a store
    for words in ("solve", PLAN), ("resume", "plan.run"):
        said = cli(*words, "--mirror", given, code=2).output
        assert "no URL and no path" in said and "hunter2" not in said
    assert not list(here.iterdir())


@pytest.mark.parametrize("path", ["copies/plan@2", "./plan@2", "./b//c", "copies/12:30", "my copies"])
def test_an_odd_path_is_still_a_path(url, path):
    hybrid.solve(PLAN, run="a", mirror=path)
    assert list(Path(path).glob("index-*"))


def test_a_mount_that_hangs_holds_up_only_the_worker(url, here, monkeypatch):
    def hanging(look):
        def looked(path, *more, **settings):
            if "mount" in Path(str(path)).parts:
                assert threading.current_thread() is not threading.main_thread()
                Faulty.released.wait()
            return look(path, *more, **settings)

        return looked

    for name in "stat", "lstat":
        monkeypatch.setattr(os, name, hanging(getattr(os, name)))
    found = hybrid.solve(PLAN, run="a", mirror="mount/plan", mirror_patience=0.1)
    assert found.status == "optimal" and any("not answered" in text for text in found.notices)


def test_a_link_into_the_run_folder_is_refused(url):
    cli("solve", PLAN)
    Path("link").symlink_to("plan.run")
    assert "lost with it" in cli("resume", "plan.run", "--mirror", "link/copy", code=2).stderr
    assert not Path("plan.run/copy").exists()
