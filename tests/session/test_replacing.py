"""A solve destroys nothing unasked."""

import os

import pytest

import hybrid
from tests.oracle import random_problem
from tests.support import EXAMPLES, bits, cli, cli_json, model_of


def stamps(folder):
    return {
        path: (path.stat().st_mtime_ns, path.read_bytes()) for path in folder.rglob("*") if path.is_file()
    }


def fixed_at(value):
    return hybrid.Model([1.0], lower=[value])


def test_the_same_solve_again_returns_its_answer_and_writes_nothing(grid, tmp_path):
    first = hybrid.solve(grid, run=tmp_path)
    before, steps = stamps(tmp_path), []
    again = hybrid.solve(grid, run=tmp_path, threads=1, time_limit=0, callback=steps.append)
    assert (bits(again), steps, stamps(tmp_path)) == (bits(first), [], before)


def test_the_same_fork_again_returns_its_answer(here):
    hybrid.solve(EXAMPLES / "plan.mps", run="plan.run")
    first = cli_json("modify", "plan.run", EXAMPLES / "dry-year.mod", "--run", "dry.run")
    before = stamps(here)
    again = cli("modify", "plan.run", EXAMPLES / "dry-year.mod", "--run", "dry.run")
    assert f"{first['objective']:.10g}" in again.stdout and "its answer stands" in again.stderr
    assert stamps(here) == before


def test_a_missing_listing_is_written_without_solving(grid, tmp_path):
    first = hybrid.solve(grid, run=tmp_path)
    (tmp_path / "solution.txt").unlink()
    assert bits(hybrid.solve(grid, run=tmp_path, iteration_limit=0)) == bits(first)
    assert (tmp_path / "solution.txt").exists()


@pytest.mark.parametrize("links", [True, False])
def test_every_replaced_run_is_kept_and_found_again(tmp_path, monkeypatch, links):
    def no_link(*paths):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", no_link)
    models, steps = [model_of(random_problem(seed)) for seed in range(4)], []
    first = [hybrid.solve(model, run=tmp_path) for model in models]
    assert str(tmp_path / "replaced") in first[1].notices[0]
    assert bits(hybrid.Run.open(tmp_path / "replaced").result) == bits(first[2])
    for index in 0, 1, 3, 2, 3:
        again = hybrid.solve(models[index], run=tmp_path, callback=steps.append)
        assert bits(again) == bits(first[index]) == bits(hybrid.Run(tmp_path).result)
    assert steps == [] and len(list(tmp_path.rglob("secure.a"))) == 4


def test_an_unfinished_run_makes_way_for_an_earlier_one_and_then_goes_on(grid, tmp_path):
    hybrid.solve(fixed_at(1), run=tmp_path)
    hybrid.solve(grid, run=tmp_path, iteration_limit=3)
    with pytest.raises(hybrid.InputError, match="unfinished run of another model"):
        hybrid.solve(fixed_at(2), run=tmp_path)
    assert hybrid.solve(fixed_at(1), run=tmp_path).objective == 1
    result = hybrid.solve(grid, run=tmp_path)
    assert (result.resumed_from, bits(result)) == (3, bits(hybrid.solve(grid)))


def test_work_done_in_the_replaced_run_is_not_dropped(tmp_path):
    for value in 1, 2:
        hybrid.solve(fixed_at(value), run=tmp_path)
    hybrid.Run(tmp_path / "replaced").modify("BOUNDS\n LO x0 9")
    hybrid.solve(fixed_at(3), run=tmp_path)
    assert [hybrid.Run(path).result.objective for path in (tmp_path / "earlier").iterdir()] == [9]


def test_a_folder_of_the_users_is_not_taken_for_a_replaced_run(tmp_path):
    hybrid.solve(fixed_at(1), run=tmp_path)
    (tmp_path / "replaced").mkdir()
    (tmp_path / "replaced" / "notes.txt").write_text("mine")
    before = stamps(tmp_path)
    with pytest.raises(hybrid.InputError, match="is no run"):
        hybrid.solve(fixed_at(3), run=tmp_path)
    assert stamps(tmp_path) == before
