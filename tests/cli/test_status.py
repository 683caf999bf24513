"""`hybrid status` of several runs, of a killed one, and of one that it follows."""

import json
import shutil
import socket
import subprocess
import sys
from datetime import UTC, datetime

import pytest

import hybrid
from tests.support import EXAMPLES, cli, cli_json, contents, spawn

PLAN = EXAMPLES / "plan.mps"


def kill_in_first_iteration(call, **options):
    program = f"import hybrid, os; hybrid.{call}callback=lambda step: os._exit(9), **{options})"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 9


def test_a_kill_is_told_from_a_clean_stop(here):
    hybrid.solve(PLAN, run="run", iteration_limit=2)
    assert not cli_json("status", "run")["killed"]
    assert "killed" not in cli("status", "run").stdout
    kill_in_first_iteration("Run('run').resume(")
    killed = cli_json("status", "run")
    assert (killed["status"], killed["killed"], killed["iterations"]) == ("stopped", True, 2)
    assert killed == hybrid.Run("run").summary()
    assert "stopped (killed" in cli("status", "run").stdout
    assert cli("status", "run", "run").stdout.splitlines()[1].split()[:2] == ["run", "killed"]
    assert not cli_json("status", "run/secure.a")["killed"]
    hybrid.Run("run").resume(iteration_limit=1)
    assert not cli_json("status", "run")["killed"]


def test_the_host_and_time_are_those_of_the_last_write(here, monkeypatch):
    before = datetime.now(UTC).replace(microsecond=0)
    monkeypatch.setattr(socket, "gethostname", lambda: "node1")
    hybrid.solve(PLAN, run="run", iteration_limit=2)
    monkeypatch.setattr(socket, "gethostname", lambda: "node2")
    assert cli_json("status", "run")["host"] == "node1"
    hybrid.Run("run").resume()
    written = contents("run")
    monkeypatch.setattr(socket, "gethostname", lambda: "node3")
    hybrid.solve(PLAN, run="run")
    assert contents("run") == written
    summary = cli_json("status", "run")
    assert summary["host"] == "node2"
    assert before <= datetime.fromisoformat(summary["secured"]) <= datetime.now(UTC)
    assert " ago) on node2\n" in cli("status", "run").stdout


@pytest.mark.parametrize("method", ["ipm", "simplex", "alm"])
def test_there_is_no_objective_before_the_first_iteration(here, method):
    solved = cli_json("solve", PLAN, "--run", "run", "--method", method, "--iteration-limit", 0, code=5)
    for summary in solved, cli_json("status", "run"), vars(hybrid.Run("run").result):
        assert summary["objective"] is None and "gap" not in summary["residuals"]
    shown = cli("status", "run").stdout
    assert "objective" not in shown and "gap" not in shown
    for command in "solution", "history", "report", "explain":
        cli(command, "run")
    stepped = cli_json("resume", "run", "--iteration-limit", 1, code=5)
    assert stepped["objective"] is not None and "gap" in stepped["residuals"]


def test_a_bad_run_does_not_hide_the_others(here):
    hybrid.solve(PLAN, run="good")
    shutil.copytree("good", "damaged")
    for name in "secure.a", "secure.b":
        (here / "damaged" / name).write_bytes(b"x" * 5000)
    shown = cli("status", "absent", "damaged", "good", code=2)
    lines = [line.split()[:2] for line in shown.stdout.splitlines()[1:]]
    assert lines == [["absent", "unreadable"], ["damaged", "unreadable"], ["good", "optimal"]]
    assert shown.stderr.count("error:") == 2
    absent, good = cli_json("status", "absent", "good", code=2)["runs"]
    assert "absent" in absent["error"] and good == cli_json("status", "good")


def test_a_run_is_followed_until_its_writer_has_gone(here):
    with hybrid.Solver(PLAN, run="run") as solver:
        following = spawn("status", "run", "--follow", "--json")
        assert json.loads(following.stdout.readline())["iterations"] == 0
        solver.solve()
        answer = solver.modify(EXAMPLES / "dry-year.mod")
    last = json.loads(following.communicate()[0].splitlines()[-1])
    assert (following.returncode, last["revision"], last["objective"]) == (0, 1, answer.objective)
    assert list(hybrid.Run("run").follow()) == [last]
    assert ": optimal, revision 1, iterations" in cli("status", "run", "--follow").stdout
    assert "one run" in cli("status", "run", "run", "--follow", code=2).stderr
    cli("status", "absent", "--follow", code=2)
