"""Which run a secure file belongs to, and who may read it."""

import os
import shutil
import stat

import pytest

import hybrid
import recovery
from recovery import Store
from tests.recovery.faults import flip
from tests.recovery.test_faults import FIXTURES
from tests.recovery.test_store import contents, filled, state, step_in
from tests.support import EXAMPLES, cli

unix = pytest.mark.skipif(os.name == "nt", reason="needs Unix permissions")


def migrated(folder, writes):
    with Store(shutil.copytree(FIXTURES / "run-version-2", folder)) as store:
        sections = store.read().sections
        for _ in range(writes):
            store.write(sections)
    return folder


def modes(folder):
    return [stat.S_IMODE(path.stat().st_mode) for path in sorted(folder.glob("secure.*"))]


@pytest.mark.parametrize("name", ["secure.a", "secure.b"])
@pytest.mark.parametrize("pair", ["newer", "older", "of an old format", "among an old format", "own damaged"])
def test_a_file_of_another_run_is_refused(tmp_path, name, pair):
    folder = migrated(tmp_path / "own", 0) if pair == "among an old format" else filled(tmp_path / "own", 4)
    other = filled(tmp_path / "other", 2 if pair == "older" else 8)
    for path in folder.glob("secure.*") if pair == "own damaged" else []:
        flip(path, 5000)
    shutil.copy((FIXTURES / "run-version-2" if pair == "of an old format" else other) / name, folder)
    with Store(folder) as store:
        before = contents(folder)
        for action in store.read, store.begin_run, lambda: store.write({}), lambda: recovery.read(folder):
            with pytest.raises(recovery.MixedRunsError, match=r"secure\.a and .*secure\.b .* Move the one"):
                action()
    assert contents(folder) == before


def test_the_commands_say_so_and_work_once_the_stranger_is_moved(here):
    cli("solve", EXAMPLES / "plan.mps")
    cli("solve", EXAMPLES / "plan.mps", "--run", "other", "--method", "simplex")
    shutil.copy("other/secure.b", "plan.run")
    before = contents(here / "plan.run")
    for words in (
        ["status", "plan.run"],
        ["resume", "plan.run"],
        ["solve", EXAMPLES / "plan.mps", "--overwrite"],
    ):
        assert "different runs" in cli(*words, code=2).stderr
    assert contents(here / "plan.run") == before
    assert "simplex" in cli("status", "plan.run/secure.b").output
    shutil.move("plan.run/secure.b", "stranger")
    assert hybrid.Run("plan.run").resume().method == "ipm"


def test_a_run_keeps_its_identity_until_another_begins(tmp_path):
    first = recovery.read(filled(tmp_path, 2)).identity
    assert recovery.read(filled(tmp_path, 1)).identity == first
    with Store(tmp_path) as store:
        store.begin_run()
        store.write(state(7))
        assert step_in(tmp_path) == 7 and first != recovery.read(tmp_path).identity == store.identity
        store.begin_run(first)
        store.write(state(8))
    assert (step_in(tmp_path), recovery.read(tmp_path).identity) == (8, first)


def test_a_replaced_run_that_went_on_elsewhere_does_not_come_back(tmp_path):
    folder = filled(tmp_path / "run", 2)
    moved = shutil.copytree(folder, tmp_path / "moved")
    with Store(folder) as store:
        store.begin_run()
        store.write(state(7))
    shutil.copy(filled(moved, 4) / "secure.b", folder)
    with pytest.raises(recovery.MixedRunsError):
        recovery.read(folder)


@pytest.mark.parametrize("writes", [1, 2, 3])
def test_a_run_of_an_old_format_keeps_one_identity(tmp_path, writes):
    before = recovery.read(FIXTURES / "run-version-2").identity
    assert recovery.read(migrated(tmp_path / "run", writes)).identity == before


def test_nothing_of_a_replaced_run_stays_in_the_files(tmp_path):
    with Store(tmp_path) as store:
        for sections in {"secret": b"hunter2" * 500, "same": bytes(9000)}, {"same": bytes(9000)}:
            store.begin_run()
            for _ in range(2):
                store.write(sections)
    assert not any(b"hunter2" in data for data in contents(tmp_path).values())


@unix
def test_a_private_run_is_private_from_its_first_byte(tmp_path):
    with Store(tmp_path / "above" / "run", mode=0o600) as store:
        store.write(state(1))
    assert stat.S_IMODE(store.folder.stat().st_mode) == 0o700
    assert modes(filled(store.folder, 1)) == [0o600, 0o600]
    assert store.mode == recovery.read(store.folder).mode == 0o600


@unix
@pytest.mark.parametrize("is_same_run", [False, True])
def test_a_new_mode_narrows_both_files_and_widens_none(tmp_path, is_same_run):
    for path in filled(tmp_path, 2).glob("secure.*"):
        path.chmod(0o664)
    with Store(tmp_path) as store:
        for mode in 0o640, 0o666:
            store.begin_run(store.read().identity if is_same_run else None, mode)
            for step in range(2):
                store.write(state(step))
            assert modes(tmp_path) == [0o640, 0o640] and store.mode == 0o640


@unix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_that_is_written_anew_keeps_the_mode_of_the_folders(tmp_path, mode):
    (filled(tmp_path, 2) / "secure.a").unlink()
    (tmp_path / "secure.b").chmod(mode)
    assert modes(filled(tmp_path, 1)) == [mode, mode]
