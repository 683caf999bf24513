"""Submitting, listing and cancelling, with no server."""

import gzip
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import hybrid
import recovery
from hybrid.service.jobs.limits import byte_count
from hybrid.session.reading import read_region
from tests.service.support import DRY_YEAR, PLAN, job_of, lines_of, solved_here
from tests.support import cli, cli_json


def statuses(spool):
    return {job["name"]: job["status"] for job in spool.jobs()}


def test_a_job_is_a_copy_and_becomes_an_ordinary_run(spool, tmp_path):
    model = Path(shutil.copy(PLAN, tmp_path))
    told = cli("submit", spool.path, model, "--vertex", "--set", "default_lower=0")
    assert told.stdout == "plan\n" and "no server is running" in told.stderr
    model.unlink()
    job = solved_here(spool, "plan")
    assert (job["status"], job["objective"]) == ("optimal", pytest.approx(42380))
    assert "basis" in cli_json("solution", job["run"])["columns"]
    assert cli_json("jobs", spool.path) == {"spool": str(spool.path), "served": False, "jobs": [job]}
    assert cli("jobs", spool.path, "plan", "--wait").stdout.splitlines()[1].split()[:3] == [
        "plan",
        "optimal",
        "42380",
    ]


def test_a_model_from_memory_or_standard_input(spool):
    name = spool.submit(hybrid.Model([1], [[1]], [2], name="../a b"), default_lower=0)
    assert name == "_a_b" and solved_here(spool, name)["objective"] == pytest.approx(2)
    cli("submit", spool.path, "-", input=PLAN.read_text())
    assert solved_here(spool, "stdin")["status"] == "optimal"


def test_a_list_of_bare_problem_names(spool, here, monkeypatch):
    for folder in "lists", "library":
        (here / folder).mkdir()
    (here / "lists/juliet.mps.gz").write_bytes(gzip.compress(PLAN.read_bytes()))
    shutil.copy(PLAN, "library/romeo.mps")
    monkeypatch.setenv("HYBRID_PATH", str(here / "library"))
    Path("lists/prob.plays").write_bytes(b"\xef\xbb\xbf# two plays\r\njuliet  \r\n\r\nromeo\r\nhamlet\r\n")
    assert (
        "line 5: there is no problem hamlet"
        in cli("submit", spool.path, "--list", "lists/prob.plays", code=2).stderr
    )
    assert not spool.path.exists()
    shutil.copy(PLAN, "hamlet.mps")
    assert cli("submit", spool.path, PLAN, "--list", "lists/prob.plays").stdout.split() == [
        "plan",
        "juliet",
        "romeo",
        "hamlet",
    ]
    assert solved_here(spool, "juliet")["status"] == "optimal"


def test_submitters_at_once_get_a_name_each(spool):
    with ThreadPoolExecutor(4) as threads:
        names = list(threads.map(lambda _: spool.submit(PLAN), range(12)))
    assert set(names) == set(statuses(spool)) == {"plan", *(f"plan-{number}" for number in range(2, 13))}
    assert not list((spool.path / "staging").iterdir())


def test_an_edit_file_follows_the_base_that_comes_with_it(spool, tmp_path):
    spool.submit(PLAN)
    edits = tmp_path / "dry.mod"
    edits.write_text("* Base: plan\n" + DRY_YEAR.read_text())
    jobs = cli_json("submit", spool.path, edits, PLAN)["jobs"]
    assert [(job["name"], job["base"], job["status"]) for job in jobs] == [
        ("dry", "plan-2", "waiting"),
        ("plan-2", None, "queued"),
    ]
    solved_here(spool, "plan-2")
    assert solved_here(spool, "dry")["objective"] == pytest.approx(53340)
    assert hybrid.Run.open(spool.job("dry")["run"]).history()[1]["source"] == "dry.mod"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *(
            ([PLAN, "--name", name], "cannot name a job")
            for name in ("../up", "a/b", ".", "", "-x", "a\nb", "n" * 201)
        ),
        ([PLAN, PLAN, "--name", "one"], "one name cannot serve 2"),
        ([PLAN, "missing.mps"], "no such file"),
        ([PLAN, "--set", "tolerance=big"], "tolerance"),
        ([PLAN, "--memory-limit", "8"], "such as 500M"),
        ([PLAN, "--base", "plan"], "only an edit file"),
        ([PLAN, "--set", "nearest=missing.json"], "no such file"),
        ([DRY_YEAR], "must name the job it forks"),
        ([DRY_YEAR, "--base", "plan"], "there is no earlier job plan"),
        ([DRY_YEAR, "--base", "dry-year"], "there is no earlier job dry-year"),
        ([DRY_YEAR, "--base", "../plan"], "cannot name a job"),
        (["."], "holds the spool"),
        ([], "give a MODEL"),
    ],
)
def test_a_refused_submission_changes_nothing(here, arguments, message):
    assert message in cli("submit", "spool", *arguments, code=2).stderr
    assert not list(here.iterdir())


def test_a_name_is_taken_by_a_job_or_by_its_run(spool):
    solved_here(spool, spool.submit(PLAN))
    with pytest.raises(hybrid.InputError, match="already has a job plan"):
        spool.submit(PLAN, name="plan")
    shutil.rmtree(job_of(spool, "plan").folder)
    assert spool.submit(PLAN) == "plan-2"


def test_cancel_and_wait(spool):
    done, waiting = spool.submit(PLAN), spool.submit(PLAN)
    solved_here(spool, done)
    with pytest.raises(TimeoutError, match="still queued"):
        spool.wait(waiting, timeout=0)
    assert "no job nobody" in cli("cancel", spool.path, waiting, "nobody", code=2).stderr
    assert statuses(spool)[waiting] == "queued"
    assert "plan had already ended" in cli("cancel", spool.path, done, waiting).stderr
    assert solved_here(spool, waiting)["run"] is None
    assert statuses(spool) == {done: "optimal", waiting: "cancelled"} and spool.wait(waiting)["ended"]


def test_limits_count_over_all_attempts(spool, grid):
    job = job_of(spool, spool.submit(grid, iteration_limit=5, method="ipm"))
    hybrid.solve(grid, run=job.run, iteration_limit=3, method="ipm")
    ended = solved_here(spool, job.name)
    assert (ended["status"], ended["iterations"], ended["resumed_from"]) == ("stopped", 5, 3)
    assert solved_here(spool, spool.submit(grid, time_limit=1e6), time_limit=0.0)["status"] == "stopped"


def test_a_run_that_finished_before_a_kill_is_not_solved_again(spool):
    job = job_of(spool, spool.submit(PLAN))
    hybrid.solve(PLAN, run=job.run)
    steps = lines_of(job.run / "log.jsonl", "iteration")
    assert solved_here(spool, "plan")["status"] == "optimal"
    assert lines_of(job.run / "log.jsonl", "iteration") == steps


def test_a_job_gets_no_more_than_its_share_of_threads(spool):
    job = solved_here(spool, spool.submit(PLAN, threads=64), threads=2)
    assert job["notices"] == ["64 threads were asked for, and the job's share was 2"]
    assert read_region(Path(job["run"])).options.threads == 2


def test_a_reference_point_travels_with_the_job(spool, tmp_path):
    model = hybrid.Model([0, 0], [[1, 1]], [1], [1])
    (tmp_path / "near.csv").write_text("kind,name,value,dual\ncolumn,x0,0.25,0\ncolumn,x1,0.75,0\n")
    name = spool.submit(model, nearest=tmp_path / "near.csv")
    (tmp_path / "near.csv").unlink()
    assert hybrid.Run.open(solved_here(spool, name)["run"]).result.x == pytest.approx([0.25, 0.75], abs=1e-5)


def test_a_locked_run_postpones_its_job(spool):
    job = job_of(spool, spool.submit(PLAN))
    with recovery.Store(job.run):
        assert solved_here(spool, "plan")["status"] == "queued"
    assert solved_here(spool, "plan")["status"] == "optimal"


@pytest.mark.parametrize(
    ("size", "count"), [("1.5g", 3 * 2**29), ("500 MB", 500 * 2**20), (2**21, 2**21), ("2GiB", 2**31)]
)
def test_sizes(size, count):
    assert byte_count(size) == count


def test_what_is_not_a_spool(tmp_path):
    assert "is not a spool" in cli("jobs", tmp_path, code=2).stderr
    assert "is a file" in cli("submit", PLAN, PLAN, code=2).stderr
    hybrid.solve(PLAN, run=tmp_path / "plan.run")
    assert "is a run" in cli("serve", tmp_path / "plan.run", code=2).stderr


@pytest.mark.parametrize("command", [["jobs"], ["submit", PLAN], ["cancel", "plan"], ["serve"]])
def test_a_newer_spool_is_refused_by_name(spool, command):
    spool.submit(PLAN)
    (spool.path / "spool.json").write_text(json.dumps({"format": "hybrid-spool", "version": 2}))
    assert "a spool of version 2" in cli(command[0], spool.path, *command[1:], code=2).stderr


def test_a_spool_of_version_1_is_served(tmp_path):
    spool = hybrid.Spool(
        shutil.copytree(Path(__file__).parents[1] / "fixtures/spool-version-1", tmp_path / "spool")
    )
    earlier = {"bad": "failed", "unwanted": "cancelled"}
    assert statuses(spool) == earlier | {
        "plan": "queued",
        "dry-year": "waiting",
        "study": "queued",
        "copied": "arriving",
    }
    cli("serve", spool.path, "--until-empty", "--jobs", 1, "--settle", 0.05)
    assert statuses(spool) == earlier | dict.fromkeys(("plan", "dry-year", "study", "copied"), "optimal")
    assert spool.job("dry-year")["objective"] == pytest.approx(53340)
    assert hybrid.Run.open(spool.job("plan")["run"]).result.column_statuses is not None


def test_the_client_imports_no_numpy(spool):
    program = (
        "import sys; from hybrid.cli.main import commands\n"
        "for command in ['submit', *sys.argv[1:]], ['jobs', sys.argv[1]], ['cancel', sys.argv[1], 'plan']:\n"
        "    commands(command, standalone_mode=False)\n"
        "sys.exit('numpy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, spool.path, PLAN], check=True, capture_output=True)
    assert statuses(spool) == {"plan": "cancelled"}
