from dataclasses import replace

import numpy as np
import pytest

from hybrid.base.arrays import InconsistentError
from hybrid.base.trees import copied, from_tree, to_tree
from hybrid.engine.presolve import Presolved, _kernels, presolve
from hybrid.engine.presolve.schedule import REDUCTIONS, RULES, allowed
from hybrid.engine.problem.problem import origin
from specs import Options
from tests.engine.presolve.problems import disturbed, problem_of, solvable


def arrays(tree):
    if isinstance(tree, dict):
        return [array for item in tree.values() for array in arrays(item)]
    return [tree.tobytes() if isinstance(tree, np.ndarray) else tree]


@pytest.mark.parametrize("settings", [{"presolve": "off"}, {"presolve": 0}, {"presolve_level": 0}])
def test_switched_off_it_is_the_identity(settings):
    problem, point = solvable(1)
    result = presolve(problem, Options().updated(settings))
    assert result.problem is problem
    assert arrays(to_tree(result.restore(point))) == arrays(to_tree(point))


def test_each_level_allows_what_the_one_below_does():
    levels = [allowed(Options(presolve_level=level)) for level in range(8)]
    assert [len(level) for level in levels] == [0, 5, 10, 12, 15, 17, 17, 17]
    assert all(levels[k] <= levels[k + 1] for k in range(7))


def test_bits_and_switches_both_have_to_allow_a_reduction():
    basic = allowed(Options(presolve_bits=1024))
    assert allowed(Options(presolve_bits=4 + 256)) - basic == {
        "forcing_rows",
        "redundant_rows",
        "aggregation",
    }
    assert allowed(Options(presolve_bits=256, presolve_aggregation=False)) == basic
    assert allowed(Options()) == set(REDUCTIONS)


def test_level_7_follows_larger_implied_bounds():
    problem = problem_of([-1, -1, 0], [[1, 1, 0], [1, 0, -1]], [(-np.inf, 1e9), (2e9, np.inf)])
    options = Options(presolve_bits=32)
    assert presolve(problem, options).claim is None
    assert presolve(problem, replace(options, presolve_level=7)).claim is not None


def test_every_kind_of_record_has_a_rule():
    assert len(RULES) == _kernels.KINDS


@pytest.mark.parametrize(("rows", "columns"), [(0, 0), (0, 2), (2, 0)])
def test_empty_problems(rows, columns):
    problem = problem_of([1] * columns, np.zeros((rows, columns)), [(-1, 1)] * rows)
    result = presolve(problem, Options())
    result.validate(problem)
    assert result.problem.A.shape == (0, 0)
    result.restore(origin(result.problem)).validate(problem)


def test_it_is_stored_whole_is_repeatable_and_leaves_its_input_alone():
    for seed in range(40):
        problem = disturbed(seed, quadratic=seed % 2)
        before = arrays(to_tree(problem))
        result = presolve(problem, Options())
        stored = from_tree(Presolved, to_tree(copied(result)))
        stored.validate(problem)
        point = origin(result.problem)
        assert arrays(to_tree(stored.restore(point))) == arrays(to_tree(result.restore(point)))
        assert arrays(to_tree(stored)) == arrays(to_tree(presolve(problem, Options())))
        assert arrays(to_tree(problem)) == before


def well_stocked():
    """A presolve with something in every array of its records."""
    problems = (solvable(seed)[0] for seed in range(100))
    pairs = ((problem, presolve(problem, Options())) for problem in problems)
    return next(pair for pair in pairs if all(map(len, vars(pair[1].records).values())))


@pytest.mark.parametrize("value", [-1, 10**6])
def test_any_index_out_of_range_is_refused(value):
    problem, result = well_stocked()
    for name in ("headers", "across_indices", "down_indices"):
        intact = getattr(result.records, name)
        for position in range(len(intact)):
            damaged = intact.copy()
            damaged[position] = value
            with pytest.raises(InconsistentError):
                replace(result, records=replace(result.records, **{name: damaged})).validate(problem)


def test_arrays_cut_short_and_other_problems_are_refused():
    problem, result = well_stocked()
    for name, array in vars(result.records).items():
        with pytest.raises(InconsistentError):
            replace(result, records=replace(result.records, **{name: array[:-1]})).validate(problem)
    with pytest.raises(InconsistentError):
        result.validate(problem_of([], [], []))
