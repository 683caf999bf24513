"""A solve destroys nothing unasked."""

import os

import pytest

import hybrid
from tests.support import EXAMPLES, bits, cli, cli_json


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
def test_one_replaced_run_is_kept(tmp_path, monkeypatch, links):
    def no_link(*paths):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", no_link)
    assert hybrid.solve(fixed_at(1), run=tmp_path).notices == ()
    for value in 2, 3:
        result = hybrid.solve(fixed_at(value), run=tmp_path)
        assert result.objective == value and str(tmp_path / "replaced") in result.notices[0]
        assert hybrid.Run.open(tmp_path / "replaced").result.objective == value - 1
    assert not (tmp_path / "replaced" / "replaced").exists()
    hybrid.Run(tmp_path).modify("BOUNDS\n LO x0 9")
    assert hybrid.Run.open(tmp_path / "replaced").result.objective == 2


def test_work_done_in_the_replaced_run_is_not_dropped(tmp_path):
    for value in 1, 2:
        hybrid.solve(fixed_at(value), run=tmp_path)
    hybrid.Run(tmp_path / "replaced").modify("BOUNDS\n LO x0 9")
    before = stamps(tmp_path)
    with pytest.raises(hybrid.InputError, match="work of its own"):
        hybrid.solve(fixed_at(3), run=tmp_path)
    assert stamps(tmp_path) == before
