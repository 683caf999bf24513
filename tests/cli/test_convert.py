import gzip

import pytest

import hybrid
from hybrid import dit
from tests.formats.models import PLAN_LP, PLAN_MPS, assert_same, plan, saved
from tests.support import cli, cli_json, contents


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


@pytest.mark.parametrize(
    ("source", "out"),
    [("plan.mps", name) for name in ("plan.mps", "./folder/../plan.mps", "soft.mps", "hard.lp")]
    + [("plan.mps", "missing/../plan.mps"), ("soft.mps", "plan.mps"), ("plan", "plan.mps")],
)
def test_the_source_is_never_rewritten(here, source, out):
    path = saved(here, PLAN_MPS, "plan.mps")
    (here / "folder").mkdir()
    (here / "soft.mps").symlink_to(path)
    (here / "hard.lp").hardlink_to(path)
    assert "is an input of this command" in cli("convert", source, out, code=2).stderr
    assert path.read_text() == (here / "hard.lp").read_text() == PLAN_MPS


def test_a_dit_file_keeps_its_solution_unless_the_model_is_changed(here):
    hybrid.write(plan(), "plan.dit")
    dit.write_solution("plan.dit", hybrid.solve(plan()), parts=["x", "duals"])
    data = (here / "plan.dit").read_bytes()
    assert cli("convert", "-", "copy.dit.gz", "--set", "max_dimension=9", input=data).stderr == ""
    assert dit.read_solution("copy.dit.gz") == dit.read_solution("plan.dit")
    assert_same(hybrid.read("copy.dit.gz"), plan())
    assert "left aside" in cli("convert", "plan.dit", "other.dit", "--set", "sense=min").stderr
    with pytest.raises(hybrid.InputError, match="holds no solution"):
        dit.read_solution("other.dit")


@pytest.mark.parametrize("name", ["secure.a", "secure.b", "lock", "log.jsonl"])
@pytest.mark.parametrize("command", [("convert", "--to", "mps", "other.mps"), ("report", "other.mps", "-o")])
def test_no_output_replaces_a_file_of_a_run(here, command, name):
    hybrid.write(plan(), "other.mps")
    hybrid.solve(plan(), run="plan.run")
    before = contents("plan.run")
    assert "belongs to a run" in cli(*command, f"plan.run/{name}", code=2).stderr
    assert contents("plan.run") == before


@pytest.mark.parametrize(
    "command", [("convert", "plan.mps", "plan.lp"), ("check", "plan.mps"), ("report", "plan.mps")]
)
def test_what_solves_nothing_takes_no_solving_option(here, command):
    hybrid.write(plan(), "plan.mps")
    assert "method applies to solving" in cli(*command, "--set", "method=alm", code=2).stderr
    assert [path.name for path in here.iterdir()] == ["plan.mps"]
    cli(*command, "--set", "max_errors=5", "--set", "sense=min")
