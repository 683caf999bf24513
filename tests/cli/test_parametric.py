import signal
import stat
import subprocess
import time

import numpy as np
import pytest

import hybrid
from hybrid.edits import Cost
from tests.support import EXAMPLES, cli, cli_json, contents, spawn

GAS = "COST gas_*=-50%:+100%"


@pytest.fixture
def run(here):
    return hybrid.solve(EXAMPLES / "plan.mps", run="plan.run").run


def test_the_json_is_the_curve_of_python(run):
    printed = cli_json("parametric", run, "--vary", GAS)
    (point,) = printed["breakpoints"]
    assert point["value"] == pytest.approx(100 * (52 / 46.4 - 1))
    assert (point["entering"], point["leaving"], point["released"]) == ([], ["wind"], ["emitted"])
    assert (printed["status"], printed["unit"], printed["interval"]) == ("optimal", "percent", [-50, 100])
    assert printed["breakpoints"] == hybrid.parametric(run, GAS).as_dict()["breakpoints"]


def test_exit_codes(run):
    assert cli_json("parametric", run, "--vary", "RHS water=0:500", code=3)["infeasible"] == [[0, 500]]
    assert "the same command" in cli("parametric", run, "--vary", GAS, "--time-limit", "0", code=5).output
    assert "1 breakpoint;" in cli("parametric", run, "--vary", GAS).output
    hybrid.solve(hybrid.Model([-1, 1], [[1, 1]], 1, column_names=["x", "y"]), run="open.run")
    assert cli_json("parametric", "open.run", "--vary", "COST y=0:2", code=4)["unbounded"] == [[0, 2]]
    assert cli_json("parametric", "open.run", "--vary", "COST x=-2:2")["unbounded"] == [[-2, 0]]


def test_each_revision_has_its_own_curves_and_page(run):
    first = cli_json("parametric", run, "--vary", GAS)
    hybrid.Run(run).modify([Cost("wind", 58)])
    assert "Parametric analysis" not in hybrid.report(run)
    assert cli_json("parametric", run, "--vary", GAS)["breakpoints"][0]["value"] == pytest.approx(25)
    assert cli_json("parametric", run, "--vary", GAS, "--revision", "0") == first
    page = hybrid.report(run, revision=0)
    assert "COST gas_* from -50% to +100%" in page and "+12.06896552%" in page and "+25%" not in page


def test_names_stay_text_on_the_page(here):
    model = hybrid.Model([1, 2], [[1, 1]], 1, column_names=["<b>$x^", "y"])
    hybrid.solve(model, run="r")
    hybrid.parametric("r", "COST <b>$x^=-1:3")
    assert "leaves: &lt;b&gt;$x^" in (page := hybrid.report("r")) and "<b>$x" not in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["COST gaz_*=1:2"], "gaz_"),
        (["COST wind=1:2:5"], "no number of steps"),
        (["COST wind=1,5:2,5"], "decimal points"),
        (["COST wind=1:+5%"], "two kinds"),
        (["COST wind=-5%:5%"], "could be a rise"),
        (["COST wind=0:+5%"], "+0%"),
        (["UP wind=0:inf"], "infinite"),
        (["UP wind=3:3.0"], "the same"),
        (["UP gas_w=*1:*2"], "give a number"),
        (["COEF water hydro_w=1:2"], "hybrid sweep"),
        (["PRICE wind=1:2"], "not one of COST"),
        (["wind"], "FROM:TO"),
        ([GAS, "--vary", "RHS water=1:2"], "once"),
        ([GAS, "--accuracy", "nan"], "accuracy"),
        ([GAS, "--time-limit", "-1"], "time_limit"),
        ([GAS, "--revision", "3"], "revision"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(run, arguments, cause):
    before = contents(run)
    assert cause in cli("parametric", run, "--vary", *arguments, code=2).output
    assert contents(run) == before and not (run / "parametric").exists()


def test_a_quadratic_objective_is_refused(here):
    hybrid.solve(hybrid.Model([1], [[1]], 1, Q=[[1]], column_names=["x"]), run="r")
    assert "quadratic" in cli("parametric", "r", "--vary", "COST x=0:1", code=2).output


def test_progress_is_no_more_open_than_the_run(run):
    for file in run.glob("secure.*"):
        file.chmod(0o600)
    hybrid.parametric(run, GAS)
    stored = [run / "parametric", *run.glob("parametric/*"), *run.glob("parametric/*/secure.*")]
    assert len(stored) > 2 and not any(stat.S_IMODE(path.stat().st_mode) & 0o077 for path in stored)


def test_a_single_secure_file_is_followed_in_memory(run):
    curve = hybrid.parametric(max(run.glob("secure.*"), key=lambda file: file.stat().st_mtime_ns), GAS)
    assert len(curve.breakpoints) == 1 and "progress is not kept" in curve.notices[0]


@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 5), (signal.SIGKILL, -signal.SIGKILL)])
def test_the_same_command_goes_on_after_a_signal(here, number, code):
    model = hybrid.Model(np.arange(1500.0), np.ones((1, 1500)), 1, upper=1, row_names=["need"])
    solved, vary = hybrid.solve(model, run="r"), "RHS need=0:1500"
    process = spawn("parametric", "r", "--vary", vary, stdout=subprocess.DEVNULL)
    while not list(here.glob("r/parametric/*/lock")) and process.poll() is None:
        time.sleep(0.002)
    process.send_signal(number)
    assert process.wait() in (code, 0)
    assert hybrid.parametric("r", vary) == hybrid.parametric(solved, vary)
