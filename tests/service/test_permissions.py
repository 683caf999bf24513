"""A job and a sweep are no more open than what they were made from."""

import os
import shutil
from pathlib import Path

import pytest

import hybrid
from tests.service.support import DRY_YEAR, PLAN, job_of, lines_of, open_to_others
from tests.support import cli


@pytest.fixture(autouse=True)
def files(here):
    usual = os.umask(0o022)
    for name, source in ("plan.mps", PLAN), ("dry.mod", DRY_YEAR):
        shutil.copyfile(source, name)
        Path(shutil.copyfile(source, f"secret-{name}")).chmod(0o600)
    yield
    os.umask(usual)


def test_jobs(spool):
    Path("study").mkdir()
    shutil.copy("secret-plan.mps", "study")
    closed = [spool.submit("secret-plan.mps"), spool.submit("study"), "copied"]
    closed.append(spool.submit(hybrid.read("secret-plan.mps"), name="read"))
    spool.submit("plan.mps")
    closed.append(spool.submit("secret-dry.mod", base="plan"))
    fork = job_of(spool, spool.submit("dry.mod", base="secret-plan"))
    shutil.copy("secret-plan.mps", spool.path / "inbox/copied.mps")
    cli("serve", spool.path, "--until-empty", "--jobs", 1, "--settle", 0.05)
    assert {job["status"] for job in spool.jobs()} == {"optimal"}
    for job in (job_of(spool, name) for name in closed):
        assert open_to_others(job.folder, job.run) == []
    assert open_to_others(fork.run) == [] and fork.folder not in open_to_others(fork.folder)
    assert job_of(spool, "plan").run / "secure.a" in open_to_others(job_of(spool, "plan").run)
    ended = lines_of(spool.path / "events.jsonl", "ended")
    assert [event["job"] for event in ended if event["objective"] is not None] == ["plan"]


def test_a_private_model_is_not_handed_to_another_account(spool, monkeypatch):
    spool.submit("plan.mps")
    if os.geteuid() == 0:
        os.chown(spool.path / "jobs", 1, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 0)
    assert "chmod g+r" in cli("submit", spool.path, "secret-plan.mps", code=2).stderr
    assert spool.submit("plan.mps") == "plan-2"


@pytest.mark.parametrize("secret", ["base", "edits", "table"])
def test_sweeps(secret):
    hybrid.solve("plan.mps", run="plan.run")
    Path("table.csv").write_text("scenario,RHS water\nwet,800\n")
    for path in {
        "base": Path("plan.run").iterdir(),
        "edits": [Path("dry.mod")],
        "table": [Path("table.csv")],
    }[secret]:
        path.chmod(0o600)
    Path("out").mkdir()
    hybrid.sweep("plan.run", iter(["dry.mod", "table.csv"]), out="out", jobs=1, keep_runs=True)
    assert [path.name for path in open_to_others(Path("out"))] == ["out", "sweep.json", "sweep.lock"]


def test_a_sweep_of_open_files_is_open():
    hybrid.solve("plan.mps", run="plan.run")
    hybrid.sweep("plan.run", "dry.mod", out="out")
    assert Path("out/results.csv") in open_to_others(Path("out"))
