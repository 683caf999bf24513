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
from hybrid.service.spool.intake import Layout
from tests.service.support import DRY_YEAR, PLAN, job_of, solved_here


class Watch:
    def __init__(self, spool):
        self.spool, self.layout, self.now = spool, Layout(spool.path), 0.0
        self.layout.create()
        self.inbox, self.folder = inbox.Inbox(self.layout, 1.0), self.layout.inbox

    def after(self, seconds):
        """The jobs that have been accepted by then."""
        for _ in range(seconds + 1):
            assert self.inbox.take_settled() == []
            self.now += 1
        return sorted(job["name"] for job in self.spool.jobs() if job["status"] != "arriving")


@pytest.fixture
def watch(spool, monkeypatch):
    watch = Watch(spool)
    monkeypatch.setattr(inbox, "time", SimpleNamespace(monotonic=lambda: watch.now))
    return watch


def test_a_growing_file_is_left_until_it_stands_still(watch):
    for line in f"* base: plan\n{DRY_YEAR.read_text()}".splitlines(keepends=True):
        with (watch.folder / "dry.mod").open("a") as file:
            file.write(line)
        assert watch.after(0) == []
    assert watch.after(1) == ["dry"] and watch.spool.job("dry")["base"] == "plan"
    assert not list(watch.folder.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a file open")
def test_a_file_is_left_for_as_long_as_it_is_open(watch):
    with (watch.folder / "plan.mps").open("wb", buffering=0) as file:
        file.write(PLAN.read_bytes())
        assert watch.after(100) == []
    assert watch.after(2) == ["plan"]


@pytest.mark.parametrize("name", ["plan.mps", "plan.mps.gz", "plan.mps.xz", "plan.mps.bz2", "plan.lp"])
def test_a_stalled_copy_is_waited_for_but_not_for_ever(watch, tmp_path, name):
    hybrid.write(hybrid.read(PLAN), tmp_path / name)
    whole = (tmp_path / name).read_bytes()
    for part in b"", whole[: len(whole) * 2 // 3]:
        (watch.folder / name).write_bytes(part)
        assert watch.after(10) == []
    (watch.folder / name).write_bytes(whole)
    assert watch.after(1) == ["plan"] and solved_here(watch.spool, "plan")["status"] == "optimal"
    (watch.folder / name).write_bytes(part)
    assert watch.after(inbox.PATIENCE) == ["plan", "plan-2"]
    assert solved_here(watch.spool, "plan-2")["status"] == "failed"


def test_a_folder_is_given_time_for_its_specification(watch):
    (watch.folder / "study").mkdir()
    shutil.copy(PLAN, watch.folder / "study")
    assert watch.after(10) == []
    (watch.folder / "study/a.toml").write_text("vertex = true")
    (watch.folder / "study").chmod(0o555)
    assert watch.after(1) == ["study"] and solved_here(watch.spool, "study")["status"] == "optimal"


def test_odd_names(watch):
    for name in (
        ".plan.mps.Ab12",
        "plan.mps.part",
        "-my plan\n\x1b.mps",
        os.fsdecode(b"\xff.mps"),
        "x" * 250 + ".mps",
    ):
        shutil.copy(PLAN, watch.folder / name)
    assert watch.after(1) == ["_", "my_plan__", "x" * 190]
    assert len(list(watch.folder.iterdir())) == 2 and solved_here(watch.spool, "_")["status"] == "optimal"


def test_what_cannot_be_a_job_fails_and_is_kept(watch, tmp_path):
    (watch.folder / "link.mps").symlink_to(PLAN)
    (watch.folder / "away").symlink_to(PLAN.parent)
    (watch.folder / "inner/deep").mkdir(parents=True)
    (watch.folder / "inner/deep/out").symlink_to(tmp_path)
    os.mkfifo(watch.folder / "pipe.mps")
    shutil.copy(DRY_YEAR, watch.folder)
    (watch.folder / "lone.toml").write_text("vertex = true")
    (watch.folder / "up.mod.gz").write_bytes(gzip.compress(b"* base: ../../plan\n"))
    reasons = {"link": "is a link", "away": "is a link", "inner": "inner/deep/out: is a link"}
    reasons |= {"pipe": "neither a file", "dry-year": "must name the job", "up": "cannot name a job"}
    reasons |= {"lone": "no job by itself"}
    assert watch.after(inbox.PATIENCE) == sorted(reasons)
    for name, reason in reasons.items():
        job = solved_here(watch.spool, name)
        assert job["status"] == "failed" and reason in job["reason"] and job["run"] is None
        assert len(list((job_of(watch.spool, name).folder / "arrived").iterdir())) == 1


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_of_the_taking_neither_loses_nor_doubles_a_job(watch, monkeypatch):
    for fatal in itertools.count():
        shutil.copy(PLAN, watch.folder / f"p{fatal}.mps")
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
                watch.after(1)
                break
            except Killed:
                pass
        watch.inbox = inbox.Inbox(watch.layout, 1.0)
        assert watch.after(1) == sorted(f"p{number}" for number in range(fatal + 1))
        assert Path(job_of(watch.spool, f"p{fatal}").files, f"p{fatal}.mps").read_bytes() == PLAN.read_bytes()
    assert fatal > 10 and not list(watch.layout.staging.iterdir())
