"""Spools and sweeps whose files were damaged, or whose runs their users have edited."""

import shutil
from pathlib import Path

import pytest

import hybrid
from tests.service.support import DRY_YEAR, PLAN, job_of, solved_here
from tests.support import cli, cli_json, contents

FIXTURES = Path(__file__).parents[1] / "fixtures"
COSTLY_GAS = "COLUMNS\n gas_w cost 90\n"
SCENARIOS = {"dry": DRY_YEAR.read_text(), "same": "RHS\n water 700\n"}
DAMAGE = {
    "a digit": lambda path, other: path.write_text(
        path.read_text().replace('"objective": 5', '"objective": 6')
    ),
    "another's": lambda path, other: shutil.copy(other, path),
    "cut short": lambda path, other: path.write_bytes(path.read_bytes()[:40]),
    "no record": lambda path, other: path.write_text('{"status": "optimal", "seconds": "long"}'),
    "missing": lambda path, other: path.unlink(),
}


@pytest.fixture
def swept(here):
    hybrid.solve(PLAN, run="plan.run")

    def swept(scenarios=SCENARIOS, **more):
        return hybrid.sweep("plan.run", scenarios, out="out", jobs=1, **more)

    return swept


def serve(spool):
    cli("serve", spool.path, "--until-empty", "--jobs", 1)


def edit(run):
    """The run's files after a user's edit."""
    hybrid.Run.open(run).modify(COSTLY_GAS)
    return contents(run)


def test_a_sweep_works_out_again_what_is_damaged(swept, here):
    scenarios = {f"dry{number}": SCENARIOS["dry"] for number in range(len(DAMAGE))} | SCENARIOS
    swept(scenarios, cold=True)
    intact = here / "out/scenarios/same.job/outcome.json"
    before = intact.read_bytes()
    for number, damage in enumerate(DAMAGE.values()):
        damage(here / f"out/scenarios/dry{number}.job/outcome.json", intact)
    (here / "out/scenarios/dry0.job/files/dry0.mod").write_text(COSTLY_GAS)
    for name in "secure.a", "secure.b":
        (here / "out/base.run" / name).write_text("damaged")
    *dry, same = swept(scenarios, cold=True)
    assert [row["objective"] for row in dry] == pytest.approx([53340] * len(dry))
    assert same["objective"] == pytest.approx(42380) and intact.read_bytes() == before


def test_a_scenario_of_another_base_is_not_believed(swept, here):
    swept()
    hybrid.Run.open("plan.run").modify(COSTLY_GAS, run="costly.run")
    hybrid.sweep("costly.run", SCENARIOS, out="other", jobs=1)
    shutil.copytree("other/scenarios", "out/scenarios", dirs_exist_ok=True)
    assert swept()[0]["objective"] == pytest.approx(53340)


def test_a_sweep_and_its_page_refuse_an_edited_copy_of_the_base(swept):
    rows = swept()
    edit("out/base.run")
    for command in ["report", "out"], ["sweep", "out/base.run", DRY_YEAR, "--out", "out"]:
        assert "was edited after the sweep began" in cli(*command, code=2).stderr
    hybrid.Run.open("out/base.run").undo()
    assert swept() == rows


def test_a_kept_run_that_was_edited_is_neither_reported_nor_deleted(swept):
    first = Path(swept(keep_runs=True)[0]["run"])
    edited = {first: edit(first)}
    assert swept()[0]["run"] is None
    for more in {}, {"select": "water"}:
        row = swept(keep_runs=True, **more)[0]
        assert row["objective"] == hybrid.Run.open(row["run"]).result.objective == pytest.approx(53340)
        edited[Path(row["run"])] = edit(row["run"])
    assert swept({"dry": SCENARIOS["same"]})[0]["objective"] == pytest.approx(42380)
    assert swept(overwrite=True)[0]["objective"] == pytest.approx(53340)
    assert {run: contents(run) for run in Path("out/scenarios").glob("*.run")} == edited


def test_a_sweep_of_the_first_release_is_checked_against_its_results(here):
    outcome = (
        shutil.copytree(FIXTURES / "sweep-version-1", here / "out") / "scenarios/dry-year.job/outcome.json"
    )
    DAMAGE["a digit"](outcome, None)
    (row,) = hybrid.sweep("out/base.run", DRY_YEAR, out="out", select="water")
    assert row["objective"] == pytest.approx(53340)


def test_a_stored_sweep_with_seals_is_believed(here):
    out = shutil.copytree(FIXTURES / "sweep-sealed", here / "out")
    before = (out / "scenarios/dry-year.job/outcome.json").read_bytes()
    (row,) = hybrid.sweep("out/base.run", DRY_YEAR, out="out", keep_runs=True)
    assert (out / "scenarios/dry-year.job/outcome.json").read_bytes() == before
    assert hybrid.Run.open(row["run"]).result.objective == row["objective"] == pytest.approx(53340)


def test_a_spool_works_out_again_what_is_damaged(spool):
    spool.submit(PLAN)
    forks = [spool.submit(DRY_YEAR, base="plan") for _ in DAMAGE]
    spool.cancel(spool.submit(PLAN, name="unwanted"))
    serve(spool)
    for name, damage in zip(forks, DAMAGE.values(), strict=True):
        damage(job_of(spool, name).folder / "outcome.json", job_of(spool, "plan").folder / "outcome.json")
    (job_of(spool, "unwanted").folder / "outcome.json").unlink()
    assert spool.job(forks[0])["status"] == "queued"
    for gone in job_of(spool, "plan").run, job_of(spool, "plan").folder:
        shutil.rmtree(gone)
    serve(spool)
    *dry, unwanted = spool.jobs()
    assert [job["objective"] for job in dry] == pytest.approx([53340] * len(forks))
    assert unwanted["status"] == "cancelled"


def test_a_job_comes_back_with_its_ticket(spool):
    ticket = job_of(spool, spool.submit(PLAN)).folder / "job.json"
    serve(spool)
    copy = ticket.read_bytes()
    for content, status in (b"{", "failed"), (copy, "optimal"):
        ticket.write_bytes(content)
        serve(spool)
        assert spool.job("plan")["status"] == status


@pytest.mark.parametrize("name", ["job.json", "outcome.json", "attempts.jsonl"])
def test_an_unreadable_job_is_listed_with_the_others(spool, name):
    path = job_of(spool, spool.submit(PLAN, name="odd")).folder / name
    spool.cancel("odd")
    spool.cancel(spool.submit(PLAN))
    path.unlink(missing_ok=True)
    path.mkdir()
    serve(spool)
    odd, plan = cli_json("jobs", spool.path, "--wait")["jobs"]
    assert (odd["status"], plan["status"]) == ("unreadable", "cancelled") and "odd.job" in odd["reason"]


def test_a_fork_is_of_the_job_and_not_of_an_edit_to_its_run(spool):
    run = solved_here(spool, spool.submit(PLAN))["run"]
    edited = edit(run)
    assert spool.job("plan")["run"] is None
    spool.submit(DRY_YEAR, base="plan")
    serve(spool)
    assert [job["objective"] for job in spool.jobs()] == pytest.approx([42380, 53340])
    assert contents(run) == edited and spool.job("plan")["run"] != run


def test_a_fork_is_not_worked_out_again_from_a_namesake_of_its_base(spool):
    base, fork = job_of(spool, spool.submit(PLAN)), job_of(spool, spool.submit(DRY_YEAR, base="plan"))
    for job in base, fork:
        solved_here(spool, job.name)
    for folder in base.run, base.folder:
        shutil.rmtree(folder)
    solved_here(spool, spool.submit(hybrid.Solver(PLAN).modify(COSTLY_GAS).model, name="plan"))
    fork.reopen()
    assert solved_here(spool, fork.name)["objective"] == pytest.approx(53340)
    fork.reopen()
    shutil.rmtree(fork.run)
    assert "another job called plan" in solved_here(spool, fork.name)["reason"]


def test_a_fork_may_repeat_the_relative_edit_of_its_base(spool, here):
    (here / "costly.mod").write_text("COLUMNS\n gas_w cost +10%\n")
    names = [spool.submit(PLAN)]
    for _ in range(2):
        names.append(spool.submit("costly.mod", base=names[-1]))
    *_, once, twice = (solved_here(spool, name) for name in names)
    (scenario,) = hybrid.sweep(once["run"], "costly.mod", out="out")
    assert (
        scenario["objective"] == pytest.approx(twice["objective"]) and twice["objective"] > once["objective"]
    )


@pytest.mark.parametrize("was_killed", [False, True])
@pytest.mark.parametrize("kind", ["model", "fork", "recovery"])
def test_an_unfinished_job_does_not_go_on_from_an_edited_run(spool, here, kind, was_killed):
    solved_here(spool, spool.submit(PLAN, name="base"))
    Path("study").mkdir()
    hybrid.solve(PLAN, run="study/old.run", iteration_limit=0)
    Path("study/a.toml").write_text('recovery = "old.run"')
    source = {"model": PLAN, "fork": DRY_YEAR, "recovery": "study"}[kind]
    job = job_of(spool, spool.submit(source, base="base" if kind == "fork" else None))
    run = solved_here(spool, job.name, time_limit=0.0)["run"]
    job.reopen()
    if was_killed:
        (job.folder / "run.json").unlink()
    edited = edit(run)
    assert solved_here(spool, job.name)["objective"] == pytest.approx(53340 if kind == "fork" else 42380)
    assert contents(run) == edited


def test_a_stopped_job_may_be_resumed_by_hand_and_then_forked(spool):
    run = solved_here(spool, spool.submit(PLAN, iteration_limit=1))["run"]
    hybrid.Run.open(run).resume()
    spool.submit(DRY_YEAR, base="plan")
    serve(spool)
    assert (spool.job("plan")["run"], spool.job("dry-year")["status"]) == (run, "optimal")


def test_a_fork_is_of_the_job_and_not_of_the_revision_that_a_replay_shows(spool):
    solved_here(spool, spool.submit(PLAN))
    run = solved_here(spool, spool.submit(DRY_YEAR, base="plan"))["run"]
    assert hybrid.solve(PLAN, run=run).revision == 0
    assert spool.job("dry-year")["run"] is None
    (spool.path / "same.mod").write_text("BOUNDS\n LO gas_w 0\n")
    spool.submit(spool.path / "same.mod", base="dry-year")
    serve(spool)
    assert spool.job("same")["objective"] == pytest.approx(53340)
    assert hybrid.Run(spool.job("dry-year")["run"]).result.objective == pytest.approx(53340)


def test_a_kept_run_in_which_another_model_was_solved_is_not_deleted(swept):
    run = swept(keep_runs=True)[0]["run"]
    hybrid.Run(run).undo()
    hybrid.solve(hybrid.Model([1.0], lower=7), run=run)
    hybrid.solve(PLAN, run=run)
    hybrid.Run(run).modify(SCENARIOS["dry"])
    swept(overwrite=True)
    assert hybrid.Run(Path(run, "replaced")).result.objective == pytest.approx(7)


def test_a_replay_of_its_copy_of_the_base_does_not_disturb_a_sweep(swept):
    hybrid.Run("plan.run").modify(DRY_YEAR)
    scenarios = {"same": "BOUNDS\n LO gas_w 0\n"}
    swept(scenarios)
    assert hybrid.solve(PLAN, run="out/base.run").revision == 0
    rows = swept(scenarios | {"again": scenarios["same"]})
    assert [row["objective"] for row in rows] == pytest.approx([53340, 53340])
    assert "53340" in hybrid.report("out")
