"""What is taken from the inbox, and when. The inbox's clock is the test's."""

import gzip
import itertools
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import hybrid
from hybrid.service.spool import inbox
from hybrid.service.spool.intake import SpoolLayout
from tests.service.support import DRY_YEAR, PLAN, job_of, solved_here


class ClockedInbox:
    def __init__(self, spool):
        self.spool, self.layout, self.now = spool, SpoolLayout(spool.path), 0.0
        self.layout.create()
        self.inbox, self.folder = inbox.Inbox(self.layout, 1.0), self.layout.inbox

    def after(self, seconds):
        """The jobs that have been accepted by then."""
        for _ in range(seconds + 1):
            assert self.inbox.take_settled() == []
            self.now += 1
        return sorted(job["name"] for job in self.spool.jobs() if job["status"] != "arriving")


@pytest.fixture
def clocked(spool, monkeypatch):
    clocked = ClockedInbox(spool)
    monkeypatch.setattr(inbox, "time", SimpleNamespace(monotonic=lambda: clocked.now))
    return clocked


def test_a_growing_file_is_left_until_it_stands_still(clocked):
    for line in f"* base: plan\n{DRY_YEAR.read_text()}".splitlines(keepends=True):
        with (clocked.folder / "dry.mod").open("a") as file:
            file.write(line)
        assert clocked.after(0) == []
    assert clocked.after(1) == ["dry"] and clocked.spool.job("dry")["base"] == "plan"
    assert not list(clocked.folder.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_file_is_left_for_as_long_as_it_is_open(clocked):
    with (clocked.folder / "plan.mps").open("wb", buffering=0) as file:
        file.write(PLAN.read_bytes())
        assert clocked.after(100) == []
    assert clocked.after(2) == ["plan"]


@pytest.mark.parametrize("name", ["plan.mps", "plan.mps.gz", "plan.mps.xz", "plan.mps.bz2", "plan.lp"])
def test_a_stalled_copy_is_waited_for_but_not_for_ever(clocked, tmp_path, name):
    hybrid.write(hybrid.read(PLAN), tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    for part in b"", whole[: len(whole) * 2 // 3]:
        (clocked.folder / name).write_bytes(part)
        assert clocked.after(10) == []
    (clocked.folder / name).write_bytes(whole)
    assert clocked.after(1) == ["plan"] and solved_here(clocked.spool, "plan")["status"] == "optimal"
    (clocked.folder / name).write_bytes(part)
    assert clocked.after(inbox.PATIENCE) == ["plan", "plan-2"]
    assert solved_here(clocked.spool, "plan-2")["status"] == "failed"


def test_a_folder_is_given_time_for_its_specification(clocked):
    (clocked.folder / "study").mkdir()
    shutil.copy(PLAN, clocked.folder / "study")
    assert clocked.after(10) == []
    (clocked.folder / "study/a.toml").write_text("vertex = true")
    (clocked.folder / "study").chmod(0o555)
    assert clocked.after(1) == ["study"] and solved_here(clocked.spool, "study")["status"] == "optimal"


def test_odd_names(clocked):
    for name in (
        ".plan.mps.Ab12",
        "plan.mps.part",
        "-my plan\n\x1b.mps",
        os.fsdecode(b"\xff.mps"),
        "x" * 250 + ".mps",
    ):
        shutil.copy(PLAN, clocked.folder / name)
    assert clocked.after(1) == ["_", "my_plan__", "x" * 190]
    assert len(list(clocked.folder.iterdir())) == 2 and solved_here(clocked.spool, "_")["status"] == "optimal"


def test_what_cannot_be_a_job_fails_and_is_kept(clocked, tmp_path):
    (clocked.folder / "link.mps").symlink_to(PLAN)
    (clocked.folder / "away").symlink_to(PLAN.parent)
    (clocked.folder / "inner/deep").mkdir(parents=True)
    (clocked.folder / "inner/deep/out").symlink_to(tmp_path)
    os.mkfifo(clocked.folder / "pipe.mps")
    shutil.copy(DRY_YEAR, clocked.folder)
    (clocked.folder / "lone.toml").write_text("vertex = true")
    (clocked.folder / "up.mod.gz").write_bytes(gzip.compress(b"* base: ../../plan\n"))
    reasons = {"link": "is a link", "away": "is a link", "inner": "inner/deep/out: is a link"}
    reasons |= {"pipe": "neither a file", "dry-year": "must name the job", "up": "cannot name a job"}
    reasons |= {"lone": "no job by itself"}
    assert clocked.after(inbox.PATIENCE) == sorted(reasons)
    for name, reason in reasons.items():
        job = solved_here(clocked.spool, name)
        assert job["status"] == "failed" and reason in job["reason"] and job["run"] is None
        assert len(list((job_of(clocked.spool, name).folder / "arrived").iterdir())) == 1


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_of_the_taking_neither_loses_nor_doubles_a_job(clocked, monkeypatch):
    for fatal in itertools.count():
        shutil.copy(PLAN, clocked.folder / f"p{fatal}.mps")
        steps = itertools.count()

        def dying(call, fatal=fatal, steps=steps):
            def step(*arguments, **more):
                if next(steps) == fatal:
                    raise Killed
                return call(*arguments, **more)

            return step

        with monkeypatch.context() as patch:
            for name in "mkdir", "rename", "replace", "fsync", "unlink", "rmdir":
                patch.setattr(os, name, dying(getattr(os, name)))
            try:
                clocked.after(1)
                break
            except Killed:
                pass
        clocked.inbox = inbox.Inbox(clocked.layout, 1.0)
        assert clocked.after(1) == sorted(f"p{number}" for number in range(fatal + 1))
        assert (
            Path(job_of(clocked.spool, f"p{fatal}").files, f"p{fatal}.mps").read_bytes() == PLAN.read_bytes()
        )
    assert fatal > 10 and not list(clocked.layout.staging.iterdir())
