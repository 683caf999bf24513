import gzip

import pytest

import hybrid
from hybrid import dit
from tests.formats.models import PLAN_LP, PLAN_MPS, assert_same, plan, saved
from tests.support import cli, cli_json


def test_between_files(tmp_path):
    report = cli_json("convert", saved(tmp_path, PLAN_MPS), tmp_path / "plan.lp.gz", "--set", "sense=min")
    assert (report["format"], report["rows"], report["columns"], report["nonzeros"]) == ("lp", 3, 2, 5)
    assert "written as two: demand" in report["notices"][0]
    assert hybrid.read(tmp_path / "plan.lp.gz").sense == "min"


def test_between_standard_streams(tmp_path):
    outcome = cli("convert", "-", "-", "--to", "fixed-mps", input=gzip.compress(PLAN_LP.encode()))
    assert_same(hybrid.read(saved(tmp_path, outcome.stdout)), plan())


def test_from_a_run_with_its_edits_and_solution(tmp_path):
    hybrid.solve(plan(), run=tmp_path / "run")
    result = hybrid.Run(tmp_path / "run").modify("RHS\n labour 30\n")
    for name in "edited.mps", "edited.dit":
        cli("convert", tmp_path / "run", tmp_path / name)
        assert_same(hybrid.read(tmp_path / name), plan(row_upper=[30, 9, 0]))
    solution = dit.read_solution(tmp_path / "edited.dit")
    assert (solution.objective, list(solution.x.values())) == (result.objective, result.x.tolist())
    assert (
        "solution in the file is left aside"
        in cli("convert", tmp_path / "edited.dit", tmp_path / "back.mps").stderr
    )


def test_an_unfinished_run_gives_no_solution(tmp_path):
    hybrid.solve(plan(), run=tmp_path / "run", iteration_limit=0, presolve=False)
    assert "no solution is stored" in cli("convert", tmp_path / "run", tmp_path / "plan.dit").stderr
    with pytest.raises(hybrid.InputError, match="holds no solution"):
        dit.read_solution(tmp_path / "plan.dit")


@pytest.mark.parametrize(
    ("text", "out"),
    [
        (PLAN_MPS, "plan.txt"),
        (PLAN_MPS[:-8], "plan.lp"),
        (PLAN_LP.replace("End", "Generals\n tables\nEnd"), "plan.mat"),
    ],
    ids=range(3),
)
def test_a_refusal_exits_2_and_writes_nothing(tmp_path, text, out):
    assert cli("convert", saved(tmp_path, text), tmp_path / out, code=2).stderr.startswith("error: ")
    assert not (tmp_path / out).exists()
