"""An earlier revision reads as the run did then."""

import shutil

import pytest

import hybrid
from hybrid.reports.summary import summary_lines
from hybrid.session import journal
from tests.support import EXAMPLES, cli, cli_json, contents

DRY, COSTLY, IMPOSSIBLE = "RHS\n water 650", "COLUMNS\n wind cost 60", "RHS\n water 0"


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """A run of four revisions, and a copy of it as it was at each."""
    folder = tmp_path_factory.mktemp("revisions")
    hybrid.solve(EXAMPLES / "plan.mps", run=folder / "run", vertex=True)
    for number, cards in enumerate((DRY, IMPOSSIBLE, f"{DRY}\n{COSTLY}")):
        shutil.copytree(folder / "run", folder / str(number))
        hybrid.Run(folder / "run").modify(cards)
    shutil.copytree(folder / "run", folder / "3")
    return folder


@pytest.mark.parametrize("revision", range(4))
@pytest.mark.parametrize("command", ["solution", "show --by-rows", "check", "explain", "status", "history"])
def test_a_command_prints_what_it_did_then(runs, command, revision):
    before = contents(runs / "run")
    now = cli_json(*command.split(), runs / "run", "--revision", revision)
    then = cli_json(*command.split(), runs / str(revision))
    of_the_folder = {"run": None, "secured": None}
    assert now | of_the_folder == then | of_the_folder
    assert contents(runs / "run") == before


def test_files_and_forks_of_a_revision(runs, here):
    run, then = runs / "run", hybrid.Run(runs / "1").result
    assert cli_json("report", run, "--revision", 1)["objective"] == then.objective
    cli("convert", run, "then.dit", "--revision", 1)
    assert hybrid.dit.read_solution("then.dit").objective == then.objective
    cli("convert", run, "then.lp", "--revision", 1)
    assert hybrid.solve("then.lp").objective == pytest.approx(then.objective)
    assert cli_json("solve", run, "--revision", 1, "--run", "a")["objective"] == pytest.approx(then.objective)
    (here / "costly.mod").write_text(COSTLY)
    fork = cli_json("modify", run, "costly.mod", "--revision", 1, "--run", "fork")
    assert (fork["revision"], fork["objective"]) == (2, pytest.approx(hybrid.Run(run).result.objective))
    assert "--revision 2 --run NEW" in cli("explain", run, "--revision", 2, "--edits", "mend.mod").stdout


def test_criteria_of_a_revision(here):
    land, criteria = EXAMPLES / "land.mps", EXAMPLES / "land.criteria"
    hybrid.solve(land, run="land.run")
    assert hybrid.Run("land.run").modify(EXAMPLES / "land-drought.mod").status == "infeasible"
    before = contents("land.run")
    assert cli_json("multi", "land.run", criteria, "--revision", 0)["status"] == "optimal"
    assert hybrid.multi("land.run", criteria, revision=0).payoff == pytest.approx(
        hybrid.multi(land, criteria).payoff
    )
    assert contents("land.run") == before


@pytest.mark.parametrize(
    ("run", "status", "revision", "advice"),
    [
        ("a b", "optimal", 2, "hybrid solution 'a b' --revision 2"),
        ("r", "stopped", None, "hybrid resume r"),
        ("r", "stopped", 2, None),
        ("http://localhost/v1/jobs/a", "stopped", None, "solve the same model with --server again"),
    ],
)
def test_the_next_step_is_one_that_works(runs, run, status, revision, advice):
    summary = cli_json("status", runs / "run") | {"run": run, "status": status}
    last = list(summary_lines(summary, revision))[-1]
    assert last.startswith("run" if advice is None else f"next        {advice}")


def test_in_python(runs):
    run = hybrid.Run(runs / "run")
    assert [run.result_at(number).objective for number in range(4)] == [
        revision["objective"] for revision in run.history()
    ]
    assert hybrid.read(run, revision=0).row_upper[2] == 700
    assert hybrid.explain(run, revision=2).conflict
    assert hybrid.check(run, revision=2) == hybrid.check(runs / "2")
    assert (hybrid.ranging(run, revision=0).cost_upper == hybrid.ranging(runs / "0").cost_upper).all()
    assert "Revision 1" not in hybrid.report(run, revision=0)
    with pytest.raises(hybrid.InputError, match="a Result has no revisions"):
        hybrid.explain(run.result, revision=0)


def test_a_solution_that_was_not_kept_is_found_anew(here, monkeypatch):
    monkeypatch.setattr(journal, "KEPT_SOLUTION_SIZE", 0)
    first = hybrid.solve(EXAMPLES / "plan.mps", run="r")
    for cards in DRY, COSTLY:
        hybrid.Run("r").modify(cards)
    assert "found anew" in cli("solution", "r", "--revision", 0).stderr
    assert hybrid.Run("r").result_at(0).objective == pytest.approx(first.objective)
    assert "--revision 1 --vertex" in cli("solution", "r", "--revision", 1, "--ranging", code=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solution RUN --revision 4", "give one from 0 to 3"),
        ("status RUN --revision -1", "give one from 0 to 3"),
        ("check MODEL --revision 0", "is not a run"),
        ("convert MODEL out.dit --revision 0", "is not a run"),
        ("show RUN --by-rows --set revision=1", "no option 'revision'"),
        ("modify RUN EDITS --revision 0", "only a fork"),
    ],
)
def test_refusals(runs, here, arguments, message):
    paths = {"RUN": runs / "run", "MODEL": EXAMPLES / "plan.mps", "EDITS": EXAMPLES / "dry-year.mod"}
    assert message in cli(*(paths.get(word, word) for word in arguments.split()), code=2).stderr
