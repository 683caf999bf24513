"""A run that is stopped, anywhere and in any way, ends as if it had not been."""

import shutil
import time

import numpy as np
import pytest

import hybrid
import recovery
from tests.oracle import oracle, random_problem
from tests.support import bits, contents, model_of

SETTINGS = {
    "ipm": {},
    "augmented": {"linear_system": "augmented", "presolve": False},
    "vertex": {"vertex": True},
    "simplex": {"method": "simplex"},
    "newton": {"method": "alm"},
    "cg": {"method": "alm", "inner": "cg", "tolerance": 1e-4},
    "least norm": {"least_norm": True},
    "feasibility first": {"feasibility_check": True},
}


def in_pieces(model, folder, piece, **settings):
    result = hybrid.solve(model, run=folder, iteration_limit=piece, **settings)
    calls = 1
    while result.status == "stopped":
        assert result.iterations == calls * piece
        result = hybrid.Run.open(folder).resume(iteration_limit=piece)
        calls += 1
    return result, calls


@pytest.mark.parametrize("name", SETTINGS)
def test_pieces_end_with_the_same_bits(grid, tmp_path, name):
    whole = hybrid.solve(grid, **SETTINGS[name])
    assert whole.status == "optimal"
    result, calls = in_pieces(grid, tmp_path, max(1, whole.iterations // 9), **SETTINGS[name])
    assert calls > 3
    assert bits(result) == bits(whole)
    assert result.resumed_from is not None


@pytest.mark.parametrize("seed", range(6))
def test_pieces_of_a_quadratic_program(tmp_path, seed):
    model = model_of(random_problem(seed, 20, 30, quadratic=True))
    assert bits(in_pieces(model, tmp_path, 1)[0]) == bits(hybrid.solve(model))


@pytest.mark.parametrize("name", ["ipm", "vertex", "newton"])
def test_every_secured_state_is_a_whole_run(grid, tmp_path, monkeypatch, name):
    write, copies = recovery.Store.write, []

    def copying(store, sections, count):
        write(store, sections, count)
        copies.append(
            shutil.copytree(
                store.folder, tmp_path / f"copy{len(copies)}", ignore=lambda *_: ["solution.txt.partial"]
            )
        )

    with monkeypatch.context() as patch:
        patch.setattr(recovery.Store, "write", copying)
        whole = hybrid.solve(grid, run=tmp_path / "run", secure_every=3, **SETTINGS[name])
    assert len(copies) > 4
    for copy in copies[:3] + copies[3 :: len(copies) // 5] + copies[-2:]:
        assert bits(hybrid.Run.open(copy).resume()) == bits(whole)
        assert (copy / "solution.txt").exists()


def test_a_warm_restart_resumes_to_the_same_bits(grid, tmp_path):
    hybrid.solve(grid, run=tmp_path / "base")
    base, cards = hybrid.Run.open(tmp_path / "base"), "RHS\n emitted 400\n demand_0_3 100"
    whole = base.modify(cards, run=tmp_path / "whole")
    assert base.modify(cards, run=tmp_path / "cut", iteration_limit=1).status == "stopped"
    assert bits(base.modify(cards, run=tmp_path / "cut")) == bits(whole)


def test_solve_resumes_the_same_model_and_options(grid, tmp_path):
    hybrid.solve(grid, run=tmp_path, iteration_limit=4)
    result = hybrid.solve(grid, run=tmp_path, threads=1)
    assert result.resumed_from == 4
    assert bits(result) == bits(hybrid.solve(grid, threads=1))
    assert hybrid.solve(grid, run=tmp_path, overwrite=True).resumed_from is None


def test_an_unfinished_or_edited_run_is_not_replaced(grid, tmp_path):
    other = hybrid.Model([1.0], lower=[2.0])
    hybrid.solve(grid, run=tmp_path, iteration_limit=2)
    before = contents(tmp_path)
    with pytest.raises(hybrid.InputError, match="another model"):
        hybrid.solve(other, run=tmp_path)
    with pytest.raises(hybrid.InputError, match=r"other options \(method\)"):
        hybrid.solve(grid, run=tmp_path, method="alm")
    assert contents(tmp_path) == before
    hybrid.Run.open(tmp_path).modify("RHS\n emitted 900")
    with pytest.raises(hybrid.InputError, match="edited run"):
        hybrid.solve(other, run=tmp_path)
    assert hybrid.solve(other, run=tmp_path, overwrite=True).objective == 2


def test_a_folder_of_other_files_is_not_taken(grid, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(hybrid.InputError, match="other files"):
        hybrid.solve(grid, run=tmp_path)
    assert contents(tmp_path) == {"notes.txt": b"mine"}


def test_a_time_limit_stops_and_is_not_saved(grid, tmp_path):
    assert hybrid.solve(grid, run=tmp_path, time_limit=0).status == "stopped"
    run = hybrid.Run.open(tmp_path)
    assert run.status == "stopped"
    assert len(run.result.x) == len(grid.c)
    assert run.resume().status == "optimal"


def test_resuming_a_finished_run_writes_nothing(grid, tmp_path):
    first = hybrid.solve(grid, run=tmp_path)
    before = contents(tmp_path)
    assert bits(hybrid.Run.open(tmp_path).resume()) == bits(first)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("first", "second"), [("ipm", "alm"), ("alm", "ipm"), ("ipm", "simplex")])
def test_a_switch_of_method_starts_from_the_saved_point(grid, tmp_path, first, second):
    whole = hybrid.solve(grid, method=first)
    stopped = hybrid.solve(grid, run=tmp_path, method=first, iteration_limit=whole.iterations - 2)
    result = hybrid.Run.open(tmp_path).resume(method=second)
    assert (result.status, result.method) == ("optimal", second)
    assert result.objective == pytest.approx(oracle(grid)[1], rel=1e-6)
    assert result.iterations - stopped.iterations < hybrid.solve(grid, method=second).iterations


def test_a_stopped_crossover_leaves_the_interior_optimum(grid, tmp_path):
    interior = hybrid.solve(grid, run=tmp_path)
    run = hybrid.Run.open(tmp_path)
    assert run.resume(vertex=True, time_limit=0).status == "stopped"
    np.testing.assert_array_equal(run.result.x, interior.x)
    np.testing.assert_array_equal(run.resume(vertex=False).x, interior.x)
    vertex = run.resume(vertex=True)
    assert (vertex.column_statuses + vertex.row_statuses).count("basic") == len(grid.row_names)


def test_a_reading_option_cannot_change_afterwards(grid, tmp_path):
    hybrid.solve(grid, run=tmp_path, iteration_limit=1)
    with pytest.raises(hybrid.InputError, match="rhs_set applies to a model file"):
        hybrid.Run.open(tmp_path).resume(rhs_set="other")


def test_a_tighter_tolerance_does_not_keep_a_loose_optimum(grid, tmp_path):
    loose = hybrid.solve(grid, tolerance=1e-2)
    hybrid.solve(grid, run=tmp_path, tolerance=1e-2, least_norm=True, iteration_limit=loose.iterations)
    result = hybrid.Run(tmp_path).resume(tolerance=1e-9)
    assert result.objective == pytest.approx(oracle(grid)[1], rel=1e-7)


def test_a_reference_counts_by_its_point(grid, tmp_path):
    first, second = hybrid.solve(grid, iteration_limit=1), hybrid.solve(grid, iteration_limit=2)
    hybrid.solve(grid, run=tmp_path, nearest=first, iteration_limit=2)
    with pytest.raises(hybrid.InputError, match=r"other options \(nearest\)"):
        hybrid.solve(grid, run=tmp_path, nearest=second)
    results = (hybrid.Run(tmp_path).resume(nearest=first, iteration_limit=7) for _ in range(30))
    assert bits(next(result for result in results if result.status != "stopped")) == bits(
        hybrid.solve(grid, nearest=first)
    )


def test_options_given_to_a_finished_run_are_saved(tmp_path):
    hybrid.solve(hybrid.Model([1.0, 1.0], [[1.0, 1.0]], row_upper=-1), run=tmp_path)
    assert hybrid.Run(tmp_path).resume(vertex=True).status == "infeasible"
    assert hybrid.Run(tmp_path).modify("RHS\n r0 1").column_statuses == ["lower", "lower"]


def test_a_write_asked_for_by_count_is_on_the_disk_before_the_next_iteration_ends(
    grid, tmp_path, monkeypatch
):
    def slowly(store, sections, copies, write=recovery.Store.write):
        time.sleep(0.02)
        write(store, sections, copies)

    def look(step):
        if step.iteration > 0:
            assert hybrid.Run(tmp_path).history()[0]["iterations"] >= (step.iteration - 1) // 4 * 4

    monkeypatch.setattr(recovery.Store, "write", slowly)
    assert hybrid.solve(grid, run=tmp_path, secure_every=4, callback=look).iterations > 9
