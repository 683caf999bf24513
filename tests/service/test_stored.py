"""Spools and sweeps that hold answers of the first release, and runs that are written in a later format."""

import shutil
from pathlib import Path

import pytest

import hybrid
from tests.service.support import job_of, solved_here
from tests.support import cli, contents

STORED = Path(__file__).parents[1] / "fixtures" / "wrong-answers-version-1"
# That release called `short` optimal, though a row misses by 1, and `steep` unbounded.
STEEP = pytest.approx(5**18 / 2)


@pytest.fixture
def stored_spool(here):
    return hybrid.Spool(shutil.copytree(STORED / "spool", here / "spool"))


def serve(spool):
    cli("serve", spool.path, "--until-empty", "--jobs", 1)


def test_a_sweep_finds_again_only_the_answers_that_may_be_wrong(here):
    scenarios = shutil.copytree(STORED / "sweep", here / "out") / "scenarios"
    files = [shutil.copy(file, ".") for file in sorted(scenarios.glob("*.job/files/*.mod"))]
    sound = (scenarios / "sound.job/outcome.json").read_bytes()
    rows = hybrid.sweep("out/base.run", files, out="out", jobs=1)
    assert {row["scenario"]: (row["status"], row["objective"]) for row in rows} == {
        "added": ("optimal", pytest.approx(1015)),
        "short": ("infeasible", None),
        "sound": ("optimal", pytest.approx(500)),
        "steep": ("optimal", STEEP),
    }
    assert hybrid.sweep("out/base.run", files, out="out", jobs=1) == rows
    assert (scenarios / "sound.job/outcome.json").read_bytes() == sound


def test_a_server_finds_wrong_answers_again(stored_spool):
    sound, run = stored_spool.job("growth"), contents("spool/jobs/growth.run")
    serve(stored_spool)
    growth, short, steep = stored_spool.jobs()
    assert (growth, contents(growth["run"])) == (sound, run)
    assert (short["status"], steep["status"], steep["objective"]) == ("infeasible", "optimal", STEEP)
    assert hybrid.Run(steep["run"]).result.objective == STEEP and steep["run"].endswith("steep.run")


@pytest.mark.parametrize("bound_by", ["nobody", "a server", "a worker"])
def test_a_run_that_is_written_in_a_later_format_is_still_the_jobs(stored_spool, bound_by):
    job = job_of(stored_spool, "growth")
    if bound_by == "a server":
        serve(stored_spool)
    elif bound_by == "a worker":
        job.reopen()
        solved_here(stored_spool, "growth")
    run = hybrid.Run(job.run)
    run.modify("RHS\n cap 700")
    assert stored_spool.job("growth")["run"] is None
    run.undo()
    assert stored_spool.job("growth")["run"] == str(run.path)
