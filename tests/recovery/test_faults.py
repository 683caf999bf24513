"""A fault at every write, sync, truncate and rename leaves the state before or the state after."""

import errno
import itertools
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pytest

import recovery
from recovery import Store, Stream
from tests.recovery.faults import FailingDisk, Killed, with_pages_of_either
from tests.recovery.test_streams import cut, grown

FIXTURES = Path(__file__).parents[1] / "fixtures"
# Of the sections that a folder holds.
CHANGES = {
    "grow": lambda old: old | {"state": np.full(40_000, 2.0)},
    "shrink": lambda old: old | {"state": np.full(9000, 2.0)},
    "move down": lambda old: {"late": old["late"], "log": old["log"]},
    "append": lambda old: old | {"log": grown(old["log"], range(20, 29))},
    "undo": lambda old: old | {"log": cut(old["log"], 9)},
    "branch": lambda old: old | {"log": grown(cut(old["log"], 9), range(30, 39))},
    "compact": lambda old: old | {"log": old["log"].newest(7)},
    "compact and shrink": lambda old: {"log": old["log"].newest(2)},
    "clear": lambda old: old | {"log": Stream()},
    "stream to tree": lambda old: old | {"log": np.ones(9000), "state": grown(Stream(), range(9))},
    "other run": lambda old: {"state": np.ones(9000), "log": grown(Stream(), range(9))},
    "first": lambda old: {"state": np.ones(9000), "log": grown(Stream(), range(9))},
    "version 1": lambda old: old | {"more": 1},
    "version 2": lambda old: old | {"ledger": grown(old["ledger"], range(9))},
    "other run than of version 2": lambda old: {"state": np.ones(9000)},
}


def prepared(folder, name):
    if "version" in name:
        stored = "run-version-2" if name.endswith("2") else "runs-version-1/ipm-stopped"
        return shutil.copytree(FIXTURES / stored, folder)
    with Store(folder) as store:
        sections = {"state": np.arange(30_000.0), "late": np.ones(9000), "log": Stream()}
        for step in range(0 if name == "first" else 4):
            store.write(sections := sections | {"log": grown(sections["log"], range(4 * step, 4 * step + 4))})
    return folder


def plain(value):
    if isinstance(value, Stream):
        return "stream", plain(list(reversed(value)))
    if isinstance(value, dict):
        return {key: plain(part) for key, part in value.items()}
    if isinstance(value, list):
        return list(map(plain, value))
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)


def state_in(path):
    return plain(recovery.read(path).sections) if recovery.holds_run(path) else None


def changed(store, name):
    sections = CHANGES[name](store.read().sections if recovery.holds_run(store.folder) else None)
    if name.startswith("other run"):
        store.begin_run()
    return sections


@pytest.fixture(params=CHANGES)
def change(request, tmp_path, monkeypatch):
    """Its name, a folder, and the folder's state before and after it."""
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # the faults are simulated
    folder = prepared(tmp_path / "before", request.param)
    with Store(folder) as store:
        return request.param, folder, state_in(folder), plain(changed(store, request.param))


@pytest.mark.parametrize("error", [Killed, OSError(errno.ENOSPC, "No space left on device")])
def test_a_fault_at_every_call_of_two_writes(change, tmp_path, error):
    name, original, before, after = change
    for chosen in itertools.count():
        folder, done = shutil.copytree(original, tmp_path / str(chosen)), 0
        with Store(folder) as store:
            sections = changed(store, name)
            with pytest.MonkeyPatch.context() as patch:
                FailingDisk(patch, chosen, error)
                try:
                    while done < 2:
                        store.write(sections)
                        done += 1
                    break
                except recovery.WriteError as failure:
                    assert "No space left on device" in str(failure)
                except Killed:
                    pass
            found = state_in(folder)
            assert found in ([after] if done else [before, after] if error is Killed else [before])
            if error is not Killed and chosen % 2:  # the same writer tries again
                store.write(sections)
                found = after
        with Store(folder) as store:
            sections = store.read().sections if found else {}
            newest = store.newest and store.newest[0].read_bytes()
            untouched = store.newest and store.newest[0]
            store.write(sections)
            assert not untouched or untouched.read_bytes() == newest
            store.write(sections)
        assert state_in(folder / "secure.a") == state_in(folder / "secure.b") == (found or {})
        assert not list(folder.glob("*.new"))
    assert chosen >= 8


def test_a_power_cut_that_keeps_any_subset_of_the_pages(change, tmp_path):
    """Whatever passes for valid is whole, the older file too, since the next write builds on it."""
    name, folder, before, after = change
    chance, cut_short = random.Random(0), tmp_path / "cut"
    with Store(folder) as store:
        sections = changed(store, name)
        for allowed in [before, after], [after], [after]:
            files = {path: (path.stat().st_ino, path.read_bytes()) for path in folder.glob("secure.*")}
            states = {path: state_in(path) for path in files}
            shutil.copytree(folder, cut_short, dirs_exist_ok=True)
            store.write(sections)
            target = store.newest[0]
            inode, old = files.get(target, (None, b""))
            if inode != target.stat().st_ino:
                continue  # a rename happens or does not, after a sync
            for share in [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98] * 3:
                torn = cut_short / target.name
                torn.write_bytes(with_pages_of_either(old, target.read_bytes(), share, chance))
                assert state_in(cut_short) in allowed
                try:
                    recovery.read(torn)
                except recovery.CorruptError:
                    continue
                assert state_in(torn) in (states[target], after)
    assert state_in(folder) == after


@pytest.mark.parametrize("name", ["append", "other run"])
def test_a_write_is_synced_before_it_is_renamed_or_reported(tmp_path, monkeypatch, name):
    calls = []
    with Store(prepared(tmp_path, name)) as store:
        sections = changed(store, name)
        for call in "pwrite", "fsync", "replace":
            function = getattr(os, call)
            monkeypatch.setattr(os, call, lambda *given, f=function: calls.append(f.__name__) or f(*given))
        store.write(sections)
    ending = ["replace", "fsync"] if name == "other run" else []
    assert [call for call, _ in itertools.groupby(calls)] == ["fsync", "pwrite", "fsync", *ending]
