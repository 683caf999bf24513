"""A run is no more open than its model; and one that cannot be written to still gives its answer."""

import errno
import os
import shutil
from pathlib import Path

import pytest

import hybrid
from tests.support import EXAMPLES, bits, cli


@pytest.fixture(autouse=True)
def usual_umask():
    previous = os.umask(0o022)
    yield
    os.umask(previous)


def model_file(path, mode):
    Path(path).parent.mkdir(exist_ok=True)
    Path(shutil.copyfile(EXAMPLES / "plan.mps", path)).chmod(mode)
    return path


def openness(folder):
    """The permissions that the group and others have on any file with contents."""
    modes = {path.stat().st_mode & 0o066 for path in Path(folder).rglob("*") if path.stat().st_size}
    return max(modes)


@pytest.mark.parametrize(("mode", "expected"), [(0o600, 0), (0o640, 0o040), (0o644, 0o044), (0o400, 0)])
def test_runs_and_forks_take_the_models_permissions(here, mode, expected):
    cli("solve", model_file("plan.mps", mode))
    cli("modify", "plan.run", "-", input="RHS\n water 650")
    cli("modify", "plan.run", "-", "--run", "fork.run", input="RHS\n water 640")
    cli("solve", "plan.run", "--run", "copy.run")
    hybrid.solve(hybrid.read("plan.mps"), run="read.run")
    hybrid.Solver("plan.mps", run="solver.run").close()
    for folder in here.glob("*.run"):
        assert (openness(folder), folder.stat().st_mode & 0o044) == (expected, expected)


def test_a_private_model_closes_the_files_of_a_folder_that_was_there(here):
    hybrid.solve(hybrid.Model([1.0]), run="plan.run")
    cli("solve", model_file("plan.mps", 0o600))
    files = [path for path in Path("plan.run").iterdir() if path.is_file() and path.stat().st_size]
    assert {path.stat().st_mode & 0o077 for path in files} == {0}


def test_a_private_folder_of_the_model_counts(here):
    model_file("secret/plan.mps", 0o644)
    Path("secret").chmod(0o700)
    cli("solve", "secret/plan.mps")
    cli("solve", "secret/plan.mps", "--run", "secret/plan.run")
    assert (openness("plan.run"), openness("secret/plan.run")) == (0, 0o044)


def test_a_finished_run_on_a_read_only_disk_gives_its_answer(here, monkeypatch):
    def refusing(path, flags, *more, opened=os.open, **named):
        if flags & (os.O_RDWR | os.O_WRONLY):
            raise OSError(errno.EROFS, os.strerror(errno.EROFS), path)
        return opened(path, flags, *more, **named)

    first = hybrid.solve(EXAMPLES / "plan.mps", run="plan.run")
    monkeypatch.setattr(os, "open", refusing)
    assert bits(hybrid.solve(EXAMPLES / "plan.mps", run="plan.run")) == bits(first)
    assert "its answer stands" in cli("solve", EXAMPLES / "plan.mps").stderr
    assert "Read-only" in cli("solve", EXAMPLES / "plan.mps", "--method", "alm", code=1).stderr
