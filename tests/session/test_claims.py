"""Huge and tiny numbers get the right answer, or none."""

import csv

import numpy as np
import pytest

import hybrid
from benchmarks.growth_models import solvable, unsolvable

METHODS = "auto", "ipm", "alm", "simplex"
every_way = pytest.mark.parametrize(
    "way",
    [{"method": method, "presolve": presolve} for method in METHODS for presolve in (True, False)],
    ids=str,
)


def chain(rate, periods, first):
    """Maximise the last of x[0] <= first, x[t+1] <= rate x[t]."""
    A = np.eye(periods + 1) - rate * np.eye(periods + 1, k=-1)
    return hybrid.Model(np.eye(periods + 1)[-1], A, -np.inf, [first] + [0] * periods, sense="max")


@every_way
@pytest.mark.parametrize("make", [solvable, unsolvable])
def test_growth_models_and_their_twins(make, way):
    for case in map(make, (6, 17, 20, 31, 34)):
        if case.model.Q is None or way["method"] != "simplex":
            assert case.is_answered_by(hybrid.solve(case.model, **way)), case.name


@pytest.mark.parametrize("seed", [302, 318, 358])
def test_a_tiny_violation_of_a_bound_counts_through_a_growth(seed):
    case = solvable(seed)
    assert case.is_answered_by(hybrid.solve(case.model, method="simplex"))


@every_way
def test_a_steep_chain_is_no_ray_unless_its_start_is_free(way):
    assert hybrid.solve(chain(3, 18, 1), **way).objective == pytest.approx(3**18)
    assert hybrid.solve(chain(1 / 3, 22, 3**22), **way).objective == pytest.approx(1)
    for rate in 3, 1 / 3:
        assert hybrid.solve(chain(rate, 18, np.inf), **way).status == "unbounded"


@every_way
def test_nearly_parallel_rows_are_no_ray(way):
    model = hybrid.Model([0, -1], [[1, -1], [-1, 1 + 2**-30]], -np.inf, [1, 0])
    result = hybrid.solve(model, **way)
    assert result.status == "inaccurate" or result.objective == pytest.approx(-(2**30), rel=1e-5)


@every_way
@pytest.mark.parametrize("size", [1e7, 1e11])
def test_a_row_that_is_short_by_one_is_not_met(size, way):
    def short_of_bounds(by):
        return hybrid.Model([1, 2], [[1, 1]], size + by, np.inf, upper=[0.6 * size, 0.4 * size])

    def short_of_a_row(by):
        return hybrid.Model([1, 2], [[1, 1], [2, 2]], [size + by, -np.inf], [np.inf, 2 * size])

    for make in short_of_bounds, short_of_a_row:
        for by, status in (1, "infeasible"), (1e-8, "optimal"):
            result = hybrid.solve(make(by), **way)
            assert result.status == status
            is_reported = any("never hold" in text or "contradict" in text for text in result.notices)
            assert is_reported == (status == "infeasible")


@every_way
def test_a_tiny_cost_counts_over_a_wide_range(way):
    for model in (
        hybrid.Model([-1e-9], upper=1e10),
        hybrid.Model([-1e-9, 0], [[1, 1]], -np.inf, 1e10, lower=[-np.inf, 0]),
        hybrid.Model([-1e-9, 0], [[1, -1e10]], -np.inf, 0, upper=[np.inf, 1]),
        hybrid.Model([1, -1 - 1e-9], [[1, -1]], 0, 0, upper=1e10),
    ):
        assert hybrid.solve(model, **way).objective == pytest.approx(-10, rel=1e-5)
    assert hybrid.solve(hybrid.Model([-1e-10, 1], [[1, 1]], 1), **way).status == "unbounded"


@every_way
@pytest.mark.parametrize("short", [0, 1])
def test_supplies_that_are_short_by_one_in_all_are_not_enough(way, short):
    """Only the sum of all the rows of this transportation problem shows it."""
    flows = np.random.default_rng(0).integers(1, 9, (3, 4)) * 1e8
    A = np.vstack([np.kron(np.eye(3), np.ones(4)), np.kron(np.ones(3), np.eye(4))])
    sides = np.append([-np.inf] * 3, flows.sum(0) + short / 4), np.append(flows.sum(1), [np.inf] * 4)
    result = hybrid.solve(hybrid.Model(np.ones(12), A, *sides), **way)
    assert result.status == ("infeasible" if short else "optimal")


def test_a_shortage_in_all_is_found_where_the_flows_in_use_do_not_link_all_rows():
    A = np.vstack([np.kron(np.eye(5), np.ones(3)), np.kron(np.ones(5), np.eye(3))])
    for random in map(np.random.default_rng, range(20)):
        flows = random.integers(1e8, 1e9, (5, 3)) * (random.random((5, 3)) < 0.5)
        sides = np.append([-np.inf] * 5, flows.sum(0) + np.eye(3)[0]), np.append(flows.sum(1), [np.inf] * 3)
        assert hybrid.solve(hybrid.Model(random.uniform(1, 9, 15), A, *sides)).status == "infeasible"


@every_way
def test_a_tiny_cost_counts_at_the_end_of_a_long_growth(way):
    growing = chain(10**0.25, 40, 1)
    model = hybrid.Model(1e-9 * growing.c, growing.A, -np.inf, growing.row_upper, sense="max")
    assert hybrid.solve(model, **way).objective == pytest.approx(10, rel=1e-5)


@every_way
def test_a_tiny_violation_counts_if_it_grows_again(way):
    """A stock of 5 falls tenfold in each of eleven periods, and then recovers."""
    rates = np.repeat([10.0, 1.0], 11)
    A = np.diag(np.append(1, rates)) - np.diag(rates[::-1], -1)
    model = hybrid.Model(np.eye(23)[-1], A, 5 * np.eye(23)[0], np.inf)
    assert hybrid.solve(model, **way).objective == pytest.approx(5, rel=1e-5)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", ["auto", "alm"])
def test_a_tiny_price_counts_along_a_valley_of_the_objective(method, presolve):
    """x[2] <= x[0] earns 1e-9, and x[0] follows x[1] <= 1e10 at no cost."""
    Q = np.zeros((4, 4))
    Q[:2, :2] = [[1e-9, -1e-9], [-1e-9, 1e-9]]
    A = [[-1, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, -1]]
    model = hybrid.Model([0, 0, -1e-9, 1], A, -np.inf, [0, 1e10, -1], Q=Q)
    result = hybrid.solve(model, method=method, presolve=presolve)
    assert result.objective == pytest.approx(-9, rel=1e-5)


@every_way
def test_a_harmless_tail_of_tiny_costs_is_solved(way):
    growing = chain(1.02, 80, 1)
    model = hybrid.Model(0.5 ** np.arange(81), growing.A, -np.inf, growing.row_upper, sense="max")
    assert hybrid.solve(model, **way).objective == pytest.approx(1 / 0.49)


@pytest.mark.parametrize("way", [{}, {"presolve": False}, {"method": "simplex"}], ids=str)
def test_the_shared_cases(shared, way):
    folder = shared / "cases" / "claims"
    for case in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        result = hybrid.solve(hybrid.read(folder / case["file"]), **way)
        assert result.status == case["status"]
        assert result.objective == (pytest.approx(float(case["objective"])) if case["objective"] else None)


def test_another_optimal_point_than_the_nearest_is_no_answer(monkeypatch):
    monkeypatch.setattr("hybrid.engine.nearest.nearest_problem", lambda *arguments: None)
    result = hybrid.solve(hybrid.Model([1, 1], [[1, 1]], 1), least_norm=True)
    assert (result.status, result.objective) == ("inaccurate", pytest.approx(1))


@pytest.mark.parametrize("method", METHODS)
def test_a_ray_with_tiny_costs_is_proven(method):
    model = hybrid.Model([-1e-12, 0, 0], [[0.1, -0.3, 0], [0.7, 0.1, -0.9]], 0, 0)
    assert hybrid.solve(model, method=method, presolve=False).status == "unbounded"
