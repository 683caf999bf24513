"""The commands around a run."""

import csv
import io
import json
import os
import pty
import shutil
from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.cli.main import COMMANDS
from tests.support import EXAMPLES, cli, cli_json, spawn

PLAN, DRY_YEAR = EXAMPLES / "plan.mps", EXAMPLES / "dry-year.mod"


@pytest.fixture
def solved(here):
    return cli_json("solve", PLAN)


def test_solve_makes_a_run_and_status_repeats_it(solved, here):
    assert {path.name for path in (here / "plan.run").iterdir()} == {
        "secure.a",
        "secure.b",
        "log.jsonl",
        "lock",
        "solution.txt",
    }
    assert solved["objective"] == pytest.approx(42_380)
    assert solved["seconds"].keys() == {"read", "solve", "secure"}
    status = cli_json("status", "plan.run")
    for key in "status", "objective", "method", "iterations", "resumed_from", "revision", "run":
        assert status[key] == solved[key]
    events = [
        json.loads(line)["event"] for line in (here / "plan.run" / "log.jsonl").read_text().splitlines()
    ]
    assert (events[0], events[-1]) == ("begin", "end") and "iteration" in events


def test_results_go_to_standard_output_and_progress_to_standard_error(here):
    loud, quiet = cli("solve", PLAN), cli("solve", PLAN, "--quiet")
    assert "status      optimal" in loud.stdout and "dual objective" in loud.stderr
    assert "\x1b" not in loud.stderr and quiet.stderr == ""


def test_progress_is_live_on_a_terminal(here):
    master, terminal = pty.openpty()
    with spawn("solve", PLAN, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        with pytest.raises(OSError):
            while True:
                shown += os.read(master, 4096)
    os.close(master)
    assert process.returncode == 0
    assert b"\x1b[" in shown and b"dual objective" in shown


@pytest.mark.parametrize(
    ("cards", "status", "code", "part"),
    [
        ("RHS\n water 1", "infeasible", 3, "rows"),
        ("ROWS\n N emitted\nOBJSENSE MAX", "unbounded", 4, "columns"),
    ],
)
def test_exit_codes_and_rays(solved, cards, status, code, part):
    assert "hybrid explain plan.run" in cli("modify", "plan.run", "-", input=cards, code=code).stdout
    solution = json.loads(cli("solution", "plan.run", "--format", "json").stdout)
    assert solution["status"] == status and any(solution[part]["ray"])
    assert " ray" in cli("solution", "plan.run").stdout


def test_a_limit_exits_5_and_resume_goes_on(here):
    assert cli_json("solve", PLAN, "--iteration-limit", 2, code=5)["iterations"] == 2
    assert "best point so far" in cli("solution", "plan.run").stderr
    assert cli_json("resume", "plan.run")["resumed_from"] == 2


def test_modify_history_and_undo(solved):
    printed = cli("modify", "plan.run", DRY_YEAR).stdout
    assert "700 -> 480" in printed and "values that moved most" in printed
    history = cli("history", "plan.run", "--changes").stdout
    assert "revision 1 (" in history and "700 -> 480" in history
    assert len(cli_json("history", "plan.run")["revisions"]) == 2
    assert cli_json("undo", "plan.run")["objective"] == solved["objective"]
    moved = cli_json("modify", "plan.run", DRY_YEAR, "--run", "dry.run", "--cold")["moved"]
    assert moved["objective"]["old"] == solved["objective"]
    assert moved["duals"][0]["name"] == "emitted"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.mps"], "absent.mps"),
        (["solve", PLAN, "--set", "tolerance"], "NAME=VALUE"),
        (["solve", PLAN, "--set", "tolerance=-1"], "a number from"),
        (["solve", PLAN, "--time-limit", "soon"], "time_limit"),
        (["solve", PLAN, "--max", "--min"], "not both"),
        (["solve", PLAN, "--run", PLAN], "is a file"),
        (["resume", "absent.run"], "absent.run"),
        (["status", PLAN], "plan.mps"),
        (["undo", "."], "holds no"),
        (["show", PLAN, "--by-rows", "--all"], "view by families"),
    ],
)
def test_bad_usage_exits_2_and_leaves_nothing(here, arguments, message):
    assert message in cli(*arguments, code=2).stderr
    assert not list(here.iterdir())


def test_the_listing_has_both_sections(solved, here):
    text = cli("solution", "plan.run").stdout
    assert text == (here / "plan.run" / "solution.txt").read_text()
    lines = {line.split()[1]: line.split()[2:] for line in text.splitlines() if line[:8].strip().isdigit()}
    assert lines["water"][0] == "ul" and lines["water"][3:5] == ["none", "700"]
    assert float(lines["water"][5]) == pytest.approx(hybrid.Run("plan.run").result.dual("water"))
    assert lines["wind"][2:5] == ["52", "0", "450"]
    assert "scale" in text and "section 2 - columns" in text


def test_select_and_csv(solved):
    table = list(
        csv.DictReader(io.StringIO(cli("solution", "plan.run", "--format", "csv", "--select", "w*").stdout))
    )
    assert [(line["kind"], line["name"]) for line in table] == [
        ("column", "wind"),
        ("row", "winter"),
        ("row", "water"),
    ]
    assert "no row or column matches" in cli("solution", "plan.run", "--select", "z*").stderr


def test_names_stay_text(here):
    names = ["=SUM(A1)", "red\x1b[31m", "flow[a,b]", "été"]
    hybrid.solve(hybrid.Model([1] * 4, [[1] * 4], [1], column_names=names, name="\x1b]0;x\x07"), run="run")
    for arguments in ["solution"], ["solution", "--format", "csv"], ["show", "--by-cols"], ["status"]:
        assert "\x1b" not in cli(*arguments, "run").output
    assert ",'=SUM(A1)," in cli("solution", "run", "--format", "csv").stdout
    assert cli_json("solution", "run")["columns"]["name"] == names
    assert cli_json("solution", "run", "--select", "flow[*]")["columns"]["name"] == ["flow[a,b]"]


@pytest.mark.parametrize("form", ["run", "json", "csv", "text"])
def test_start_matches_by_name(grid, here, form):
    hybrid.solve(grid, run="base.run")
    start = here / "start"
    start.write_text(
        cli("solution", "base.run", "--format", form).stdout
    ) if form != "run" else start.symlink_to("base.run")
    order = np.arange(len(grid.c))[::-1]
    parts = {part: getattr(grid, part)[order] for part in ("c", "lower", "upper", "integer")}
    names = ["renamed", *grid.column_names[::-1][1:]]
    hybrid.write(replace(grid, A=grid.A[:, order], column_names=names, **parts), "fresh.mps")
    warm = cli_json("solve", "fresh.mps", "--start", start)
    assert "unmatched: 1 of the model's and 1 of its own" in warm["notices"][-1]
    assert warm["iterations"] < cli_json("solve", "fresh.mps", "--overwrite")["iterations"]


@pytest.mark.parametrize("text", ["nonsense", '{"columns": {"name": ["q"], "value": [1]}}', '{"columns": 3}'])
def test_an_unusable_start_is_a_warning(here, text):
    (here / "start.json").write_text(text)
    assert "cold start" in cli("solve", PLAN, "--start", "start.json", "--quiet").stderr


def test_show_by_rows_and_by_columns(solved):
    cli("modify", "plan.run", "-", input="RANGES\n water 50\nQUADOBJ\n wind wind 0.5")
    rows = cli("show", "plan.run", "--by-rows").stdout
    assert "water  L (<=)  rhs 700  range 50  [650, 700]\n            +1 hydro_w  +1 hydro_s" in rows
    assert "+0.25 wind^2" in rows and "0 <= wind <= 450" in rows and "4 (2 L, 2 G)" in rows
    columns = cli("show", PLAN, "--by-cols", "--select", "wind").stdout
    assert "lower bound 0  upper bound 450\n            +52 cost  +0.6 winter  +0.4 summer" in columns
    assert "hydro" not in columns
    assert cli_json("show", PLAN, "--by-rows")["rows"][3]["coefficients"] == {"gas_w": 0.36, "gas_s": 0.36}


def test_ranging_and_the_basis_file(solved):
    assert "hybrid resume plan.run --vertex" in cli("solution", "plan.run", "--ranging", code=2).stderr
    cli("resume", "plan.run", "--vertex")
    solution = cli_json("solution", "plan.run", "--ranging", "--basis", "plan.bas")
    assert solution["columns"]["basis"] == ["upper", *["basic"] * 4]
    assert (solution["columns"]["cost_lower"][0], solution["columns"]["cost_upper"][0]) == (
        None,
        pytest.approx(9),
    )
    assert solution["rows"]["rhs_upper"] == hybrid.ranging("plan.run").rhs_upper.tolist()
    assert "section 4 - ranges of costs" in cli("solution", "plan.run", "--ranging").stdout
    assert "cost_upper" in cli("solution", "plan.run", "--ranging", "--format", "csv").stdout
    again = cli_json("solve", PLAN, "--start", "plan.bas")
    assert (again["method"], again["iterations"]) == ("simplex", 0)


def test_a_specification_ranks_below_the_command_line(here):
    (here / "plan.toml").write_text('method = "alm"\niteration_limit = 1\n')
    assert cli_json("solve", PLAN, "--spec", "plan.toml", code=5)["method"] == "alm"
    assert cli_json("solve", PLAN, "--spec", "plan.toml", "--iteration-limit", 999)["resumed_from"] == 1


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    assert name in cli("--help").stdout
    assert f" {name} [OPTIONS]" in cli(name, "--help").stdout


def test_the_manuals_example(shared, here):
    classic = shared / "cases" / "classic"
    shutil.copy(classic / "exhybri.mps", here)
    assert cli_json("solve", "exhybri.mps", "--max")["objective"] == pytest.approx(30.0927613, abs=1e-6)
    (here / "exhybri.mps").unlink()
    assert cli_json("modify", "exhybri.run", classic / "exhybri.mod")["objective"] == pytest.approx(
        93.533525, abs=1e-5
    )
    duals = cli_json("solution", "exhybri.run")["rows"]["dual"]
    np.testing.assert_allclose(duals, [-8.19432, 6.55216, -7.20171], atol=1e-5)
