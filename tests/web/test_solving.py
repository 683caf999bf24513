"""`server=` and `--server`, `Spool(URL)`, and a job's URL as a RUN."""

import json
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import hybrid
from tests.service.support import DRY_YEAR, ENDLESS, PATIENCE, PLAN, until
from tests.support import EXAMPLES, bits, cli, cli_json, spawn

ONE = {"threads": 1}


@pytest.mark.parametrize("options", [{}, {"vertex": True}, {"method": "alm", "tolerance": "1e-7"}])
def test_a_remote_solve_gives_the_local_result(server, grid, options, capsys):
    here, there = (hybrid.solve(grid, server=url, **ONE, **options) for url in (None, server.url))
    assert bits(there) == bits(here)
    assert there.column_statuses == here.column_statuses and there.model.row_names == grid.row_names
    assert str(there.run) == f"{server.url}/v1/jobs/{there.run.name}"
    assert capsys.readouterr() == ("", "")


def test_every_status_comes_back_with_its_proof(server):
    infeasible = hybrid.Model([1.0, 1.0], [[1.0, 1.0], [1.0, 1.0]], [2, -np.inf], [np.inf, 1])
    unbounded = hybrid.Model([-1.0, 0.0], [[1.0, -1.0]], [-np.inf], [1])
    for model, status in (infeasible, "infeasible"), (unbounded, "unbounded"):
        result, local = hybrid.solve(model, server=server.url), hybrid.solve(model)
        assert result.status == status and np.array_equal(result.ray, local.ray)
        assert result.notices == local.notices


def test_the_command_shows_the_usual_progress_and_then_attaches(server, here):
    local = cli("solve", PLAN, "--run", "local.run", "--json")
    remote = cli("solve", PLAN, "--server", server.url, "--json")
    figures = [
        [line[:61] if line.startswith(" ") else line for line in outcome.stderr.splitlines()]
        for outcome in (local, remote)
    ]
    assert figures[1] == [f"sent as {server.url}/v1/jobs/plan", *figures[0]]
    assert json.loads(remote.stdout).keys() == json.loads(local.stdout).keys()
    assert "its answer stands" in cli("solve", PLAN, "--server", server.url).stderr
    assert cli_json("solve", PLAN, "--server", server.url, "--vertex")["run"].endswith("/plan-2")
    assert [path.name for path in here.iterdir()] == ["local.run"]
    assert len(hybrid.Spool(server.url).jobs()) == 2


def test_the_reader_and_the_sense_act_before_the_model_is_sent(server, here):
    options = {"sense": "max", "default_upper": 1000, "zero": 1e-12}
    assert bits(hybrid.solve(PLAN, server=server.url, **options)) == bits(hybrid.solve(PLAN, **options))


def test_a_stopped_job_goes_on_with_limits_that_count_from_the_call(server, grid):
    steps = [hybrid.solve(grid, server=server.url, iteration_limit=3, **ONE) for _ in range(2)]
    assert [(step.status, step.iterations) for step in steps] == [("stopped", 3), ("stopped", 6)]
    seen = []
    ended = hybrid.solve(grid, server=server.url, callback=seen.append, **ONE)
    assert bits(ended) == bits(hybrid.solve(grid, **ONE)) and ended.run == steps[0].run
    assert [step.iteration for step in seen] == list(range(7, ended.iterations + 1))


def test_a_callback_stops_the_job(server, slow):
    result = hybrid.solve(slow, server=server.url, callback=lambda step: True, **ENDLESS)
    assert result.status == "stopped" and "it was cancelled" in result.notices[-1]
    assert hybrid.Spool(server.url).job(result.run.name)["status"] == "cancelled"


def test_a_start_and_a_reference_travel_as_files(server, grid, here):
    vertex = hybrid.solve(grid, vertex=True, run="vertex.run")
    for start in vertex, "vertex.run":
        assert hybrid.solve(grid, server=server.url, start=start, method="simplex").iterations == 0
    flat = hybrid.Model([1.0, 1.0], [[1.0, 1.0]], [1], [np.inf])
    reference = hybrid.solve(replace(flat, lower=[0.9, 0.1]), server=server.url)
    for nearest in reference, reference.run:
        found = hybrid.solve(flat, server=server.url, nearest=nearest)
        assert found.x == pytest.approx([0.9, 0.1], abs=1e-5)


def test_what_cannot_be_solved_there_is_refused(server, here):
    concave = hybrid.Model([1.0], [[1.0]], [0], [1], Q=[[-1.0]])
    with pytest.raises(hybrid.InputError, match="not convex"):
        hybrid.solve(concave, server=server.url)
    with pytest.raises(hybrid.InputError, match="keeps the run itself"):
        hybrid.solve(PLAN, server=server.url, run="plan.run")
    assert "--spec or --server" in cli("solve", PLAN, "--server", server.url, "--spec", "a", code=2).stderr
    assert "is a folder" in cli("submit", server.url, EXAMPLES, code=2).stderr
    assert "no earlier job" in cli("submit", server.url, DRY_YEAR, "--base", "plan", code=2).stderr
    assert list(here.iterdir()) == []


def test_a_signal_ends_the_waiting_and_not_the_job(server, slow, here):
    hybrid.write(slow, "slow.dit")
    settings = [f"--set={name}={value}" for name, value in ENDLESS.items()]
    with spawn("solve", "slow.dit", "--server", server.url, *settings) as client:
        assert next(line for line in client.stderr if "dual objective" in line)
        client.send_signal(signal.SIGINT)
        assert "the job goes on" in client.stderr.read() and client.wait() == 5
    spool = hybrid.Spool(server.url)
    (job,) = spool.jobs()
    assert job["status"] == "running" and 0 <= job["silent"] < PATIENCE
    until(lambda: (server.spool / f"jobs/{job['name']}.run/secure.b").exists())
    assert hybrid.Run.open(job["run"]).status == hybrid.Run(job["run"]).result.status == "running"
    with pytest.raises(TimeoutError):
        spool.wait(job["name"], 0.05)
    assert cli_json("cancel", server.url, job["name"])["jobs"][0]["status"] == "cancelled"


def test_the_spool_s_commands_take_a_url(server, here):
    Path("dry.mod").write_text(f"* base: plan\n{DRY_YEAR.read_text()}")
    ended = cli_json("submit", server.url, "dry.mod", PLAN, "--wait", "--memory-limit", "2G")["jobs"]
    assert [(job["name"], round(job["objective"])) for job in ended] == [("dry", 53340), ("plan", 42380)]
    remote, local = cli_json("jobs", server.url), cli_json("jobs", server.spool)
    assert remote["spool"] == server.url and remote.keys() == local.keys()
    assert remote["jobs"] == [job | {"run": f"{server.url}/v1/jobs/{job['name']}"} for job in local["jobs"]]
    assert [path.name for path in (server.spool / "jobs/dry.job/files").iterdir()] == ["dry.mod"]
    assert hybrid.Spool(server.url).wait("dry", 0) == ended[0]
    assert "has no job wet" in cli("jobs", server.url, "wet", code=2).stderr
    Path("bad.mps").write_text("NAME\nROWS\n N c\n X r\nENDATA\n")
    assert "bad.mps, line 4" in cli("submit", server.url, "bad.mps", "--wait", code=2).stdout


def test_a_job_s_url_is_a_run_to_read_or_fork(server, plan, here):
    folder = server.spool / "jobs/plan.run"
    for command in ["solution"], ["history"], ["show", "--by-rows"], ["check"], ["explain"]:
        assert cli(*command, plan).stdout == cli(*command, folder).stdout.replace(str(folder), plan)
    assert cli_json("status", plan) == cli_json("status", folder) | {"run": plan}
    cli("convert", plan, "plan.lp")
    assert hybrid.read(plan).column_names == hybrid.read("plan.lp").column_names
    assert hybrid.solve(PLAN, start=plan).iterations == 0
    assert cli_json("modify", plan, DRY_YEAR, "--run", "dry.run")["objective"] == pytest.approx(53340)
    (row,) = hybrid.sweep(plan, [DRY_YEAR], out="sweep", jobs=1)
    assert row["objective"] == pytest.approx(53340)
    for command in (
        ["resume", plan],
        ["modify", plan, DRY_YEAR],
        ["undo", plan],
        ["solve", PLAN, "--run", plan],
    ):
        assert "but not written" in cli(*command, code=2).stderr
    assert "ends in /v1/jobs/NAME" in cli("status", server.url, code=2).stderr
    assert sorted(path.name for path in here.iterdir()) == ["dry.run", "plan.lp", "sweep"]


def test_a_remote_fork_brings_its_journal(server, plan, here):
    spool = hybrid.Spool(server.url)
    run = hybrid.Run.open(spool.wait(spool.submit(DRY_YEAR, base="plan"), PATIENCE)["run"])
    run.modify("RHS\n water 500\n", run="fork.run")
    assert [entry["revision"] for entry in hybrid.Run("fork.run").history()] == [0, 1, 2]
    assert hybrid.Run("fork.run").undo(to=0).objective == pytest.approx(42380)


def test_a_file_cannot_send_the_token_to_a_url_that_it_remembers(server, here):
    land = hybrid.solve(EXAMPLES / "land.mps", server=server.url)
    hybrid.solve(EXAMPLES / "land.mps", nearest=str(land.run), run="land.run")
    with pytest.raises(hybrid.InputError, match="set the option again"):
        hybrid.multi("land.run", EXAMPLES / "land.criteria")


def test_a_local_solve_imports_no_http_client():
    code = "import sys, hybrid; hybrid.solve(sys.argv[1]); print('httpx' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, PLAN], text=True) == "False\n"


def test_the_client_of_a_spool_is_light(server):
    code = (
        "import sys, hybrid; hybrid.Spool(sys.argv[1]).jobs(); print({'numpy', 'starlette'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", code, server.url], text=True) == "set()\n"
