"""Disks that fail, and secure files that are damaged or do not add up."""

import copy
import errno
import os
import random

import numpy as np
import pytest

import hybrid
import recovery
from hybrid.session.reading import read_region
from tests.support import bits, cli, contents


def failing_sync(patch, at):
    """Makes the disk fill up at the given sync; gives the list of syncs so far."""
    calls = []

    def sync(descriptor):
        calls.append(descriptor)
        if len(calls) > at:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    patch.setattr(os, "fsync", sync)
    patch.setattr(os, "fdatasync", sync)
    return calls


def test_a_full_disk_at_any_moment_is_reported_and_survived(grid, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        calls = failing_sync(patch, 10**9)
        whole = hybrid.solve(grid, run=tmp_path / "whole", secure_every=5)
    assert len(calls) > 4
    for at in range(len(calls)):
        with monkeypatch.context() as patch, pytest.raises(hybrid.StorageError, match="No space left"):
            failing_sync(patch, at)
            hybrid.solve(grid, run=tmp_path / str(at), secure_every=5)
        assert bits(hybrid.solve(grid, run=tmp_path / str(at))) == bits(whole)


def test_a_failure_during_modify_leaves_one_whole_revision(grid, tmp_path, monkeypatch):
    cards, objectives = "RHS\n emitted 400", {}
    for at in range(4):
        run = hybrid.Run(tmp_path / str(at))
        objectives[0] = hybrid.solve(grid, run=run).objective
        objectives.setdefault(1, run.modify(cards, run=tmp_path / f"fork{at}").objective)
        with monkeypatch.context() as patch, pytest.raises(hybrid.StorageError):
            failing_sync(patch, at)
            run.modify(cards, secure_every=1)
        result = run.resume()
        assert result.objective == objectives[result.revision]
        assert (result.model.row_upper[-1] == 400) == (result.revision == 1)


@pytest.mark.parametrize("name", ["secure.a", "secure.b"])
@pytest.mark.parametrize("damage", ["truncate", "flip", "delete"])
def test_either_file_is_enough(grid, tmp_path, name, damage):
    hybrid.solve(grid, run=tmp_path, secure_every=1, iteration_limit=5)
    newest, file = recovery.read(tmp_path).path.name, tmp_path / name
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 4
    file.unlink() if damage == "delete" else file.write_bytes(data if damage == "flip" else data[:2000])
    result = hybrid.Run.open(tmp_path).resume()
    assert bits(result) == bits(hybrid.solve(grid))
    if name == newest and damage != "delete":
        assert name in result.notices[0]


def test_with_both_files_bad_nothing_is_touched(grid, here):
    hybrid.write(grid, "grid.mps")
    hybrid.solve(grid, run="grid.run", iteration_limit=3)
    for file in here.glob("grid.run/secure.*"):
        file.write_bytes(file.read_bytes()[:-100])
    before = contents("grid.run")
    for arguments in ["resume", "grid.run"], ["status", "grid.run"], ["solve", "grid.mps"]:
        message = cli(*arguments, code=2).stderr
        assert "secure.a" in message and "secure.b" in message
    assert contents("grid.run") == before
    cli("solve", "grid.mps", "--overwrite")


def leaves(tree, path=()):
    if isinstance(tree, dict | list):
        for key in tree if isinstance(tree, dict) else range(len(tree)):
            yield from leaves(tree[key], (*path, key))
    else:
        yield path, tree


def spoiled(value, chance):
    if not isinstance(value, np.ndarray):
        return chance.choice([[1], {"x": 1}])
    if value.dtype.kind == "i" and len(value) and chance.random() < 0.7:
        value = value.copy()
        value[chance.randrange(len(value))] = chance.choice([2**30, -(2**30)])
        return value
    return value[:-1] if len(value) else value.astype(np.float32)


@pytest.mark.parametrize("settings", [{}, {"method": "alm"}, {"method": "simplex"}], ids=str)
def test_inconsistent_arrays_with_right_checksums_are_refused(grid, tmp_path, settings):
    hybrid.solve(grid, run=tmp_path / "run", iteration_limit=3, **settings)
    hybrid.Run.open(tmp_path / "run").modify("DELETE\n ROW room_0_0\nRHS\n emitted 9", iteration_limit=2)
    sections, chance, refused = recovery.read(tmp_path / "run").sections, random.Random(0), 0
    sections[recovery.LEDGER] = sections[recovery.LEDGER].last()
    places = [
        path for path, value in leaves(sections) if isinstance(value, np.ndarray) or chance.random() < 0.05
    ]
    with recovery.Store(tmp_path / "bad") as store:
        for path in places:
            holder = changed = copy.deepcopy(sections)
            for key in path[:-1]:
                holder = holder[key]
            holder[path[-1]] = spoiled(holder[path[-1]], chance)
            store.write(changed | {recovery.LEDGER: recovery.Stream().appended(changed[recovery.LEDGER])})
            try:
                # What is let through must be harmless.
                assert len(hybrid.Run(tmp_path / "bad").result.x) == len(grid.c)
                assert len(read_region(tmp_path / "bad", 0).model.c) == len(grid.c)
            except hybrid.InputError as error:
                refused += "inconsistent" in str(error)
    assert refused >= 0.9 * len(places)
