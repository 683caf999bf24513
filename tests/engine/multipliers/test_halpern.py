"""The Halpern iteration's turn in the method without factors."""

from dataclasses import replace

import numpy as np
import pytest

import hybrid
from benchmarks.memory import errors, generated
from hybrid.base import machine
from hybrid.base.arrays import InconsistentError
from hybrid.base.status import Status
from hybrid.base.trees import copied, from_tree, to_tree
from hybrid.engine import concurrent
from hybrid.engine.multipliers import Multipliers, halpern
from hybrid.engine.multipliers import method as outer
from specs import Options
from tests.engine.multipliers.stepping import (
    assert_proved,
    begun,
    disturbed,
    finished,
    planning_problem,
    solved,
)
from tests.oracle import oracle, random_problem
from tests.session.test_resume import in_pieces
from tests.support import bits

CG = Options().updated({"inner": "cg"})


@pytest.fixture
def early(monkeypatch):
    monkeypatch.setattr(outer, "HALPERN_AFTER", 3)


def stall_after(monkeypatch, iterations):
    monkeypatch.setattr(halpern, "LEAST_PATIENCE", iterations)
    monkeypatch.setattr(halpern, "PATIENCE", 0)


def in_its_turn(problem):
    method = begun(problem, inner="cg")
    while method.state.halpern is None:
        method.step()
    return method


def restored(method, problem, options=CG):
    state = from_tree(Multipliers.State, to_tree(copied(method.state)))
    state.validate(problem)
    return Multipliers(problem, options, state)


def test_it_solves_lps_with_every_kind_of_bound(early):
    endings = 0
    for seed in range(20):
        problem = random_problem(seed, rows=1 + seed % 12)
        outcome = solved(problem, inner="cg")
        assert_proved(problem, outcome.claim)
        assert problem.objective(outcome.claim.point.x) == pytest.approx(oracle(problem)[1], abs=1e-5)
        endings += outcome.method.state.halpern is not None
    assert endings >= 15


def test_it_gives_way_where_there_is_no_optimum(early):
    met = set()
    for seed in range(30):
        problem = disturbed(random_problem(seed), seed)
        claim = solved(problem, inner="cg").claim
        assert_proved(problem, claim)
        assert claim.status is Status.UNBOUNDED or claim.status is oracle(problem)[0]
        met.add(claim.status)
    assert met == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}


def test_a_turn_without_gain_leaves_conjugate_gradients_where_they_were(early, monkeypatch):
    problem = planning_problem(1, 20, 50)
    stall_after(monkeypatch, 0)
    monkeypatch.setattr(outer, "HALPERN_GAIN", np.inf)
    interrupted = solved(problem, inner="cg")
    monkeypatch.setattr(outer, "HALPERN_AFTER", 10**9)
    alone = solved(problem, inner="cg")
    assert interrupted.iterations == alone.iterations + halpern.ROUND
    assert interrupted.claim.point.x.tobytes() == alone.claim.point.x.tobytes()


@pytest.mark.parametrize("turn", [300, 10**9])
def test_any_batches_give_the_same_bits(early, monkeypatch, turn):
    stall_after(monkeypatch, turn)
    problem = planning_problem(5, 20, 50)
    whole = solved(problem, inner="cg")
    assert (whole.method.state.halpern is None) == (turn == 300)
    method, claim, count = begun(problem, inner="cg"), None, 0
    while claim is None:
        method = restored(method, problem)
        method.iteration_allowance = allowance = 1 if count < 60 else 37
        progress, claim = method.step()
        assert 1 <= progress.iterations <= allowance
        count += progress.iterations
    assert count == whole.iterations
    assert claim.point.x.tobytes() == whole.claim.point.x.tobytes()
    assert claim.point.y.tobytes() == whole.claim.point.y.tobytes()


@pytest.mark.parametrize("options", [{"schedule": "classic"}, {"penalty_limit": 1e9}, {"inner": "newton"}])
def test_it_does_not_override_a_schedule_that_was_asked_for(early, options):
    outcome = solved(planning_problem(1, 8, 20), **{"inner": "cg"} | options)
    assert outcome.iterations > 3 and not outcome.method.state.has_tried_halpern


def test_a_rule_set_on_resuming_ends_its_turn(early):
    problem = planning_problem(1, 20, 50)
    method = restored(in_its_turn(problem), problem, replace(CG, penalty_limit=1e9))
    method.step()
    assert method.state.halpern is None
    assert_proved(problem, finished(method).claim)


@pytest.mark.parametrize("name", ["x", "y", "x_centre", "y_centre", "weight", "next_restart_test"])
def test_an_iterate_that_does_not_fit_is_refused(early, name):
    problem = planning_problem(0)
    state = in_its_turn(problem).state
    value = getattr(state.halpern, name)
    setattr(state.halpern, name, value[1:] if np.ndim(value) else 0)
    with pytest.raises(InconsistentError):
        state.validate(problem)


def test_a_random_lp_whose_factor_does_not_fit_is_solved_and_resumes(monkeypatch, tmp_path):
    monkeypatch.setattr(machine, "SLIGHT_MEMORY", 0)
    monkeypatch.setattr(machine, "memory_to_spare", lambda: 60_000)
    monkeypatch.setattr(concurrent, "STEP_WORK", 2e6)
    c, A, b = generated("gaussian", 600, seed=0)
    model = hybrid.Model(c, A, b, b)
    whole = hybrid.solve(model, tolerance=1e-4, run=tmp_path / "whole")
    assert (whole.status, whole.method) == ("optimal", "alm")
    assert max(errors(c, A, b, whole.x, whole.duals)) <= 1e-4
    assert "trying the Halpern iteration" in (tmp_path / "whole" / "log.jsonl").read_text()
    pieces, _ = in_pieces(model, tmp_path / "pieces", whole.iterations // 6, tolerance=1e-4)
    assert bits(pieces) == bits(whole)
