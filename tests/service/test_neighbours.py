"""The order of a sweep, and the starts that it gives."""

import itertools

import numpy as np
import pytest

import hybrid
from hybrid.edits import AddColumn, Bounds, Cost, Rhs
from hybrid.model.editing import edited
from hybrid.service.jobs.worker import attempt
from hybrid.service.sweeps import sweep
from hybrid.service.sweeps.neighbours import neighbours_of, position_of
from hybrid.service.sweeps.schedule import ScenarioQueue
from hybrid.session.checkpoint import Timing
from hybrid.session.reading import read_region
from hybrid.session.request import Request
from hybrid.session.session import Call, fork
from recovery import holds_run
from tests.service.support import PLAN

MODEL = hybrid.read(PLAN)


def planned(scenarios, base_is_solved=True):
    positions = {name: position_of(edited(MODEL, edits).changes) for name, edits in scenarios.items()}
    return neighbours_of(positions, base_is_solved)


def depth(plan, name):
    return 1 + max((depth(plan, other) for other, _ in plan.get(name, []) if other), default=0)


def test_a_ladder_is_halved():
    plan = planned({str(k): [Cost("gas_*", f"{k:+}%")] for k in range(-32, 33)})
    assert {"-32", "32", "0"} == {str(k) for k in range(-32, 33)} - plan.keys()
    for name, neighbours in plan.items():
        assert sum(weight * int(other or 0) for other, weight in neighbours) == pytest.approx(int(name))
    assert {other for other, _ in plan["7"]} == {"6", "8"} and max(depth(plan, name) for name in plan) == 6


def test_most_of_a_grid_lies_between_its_neighbours():
    points = {f"{a} {b}": (a, b) for a, b in itertools.product(range(-8, 9, 2), repeat=2)}
    plan = planned(
        {name: [Rhs("water", f"{a:+}%"), Cost("wind", f"{b:+}%")] for name, (a, b) in points.items()}
    )
    means = {name: sum(w * np.array(points.get(other, (0, 0))) for other, w in plan[name]) for name in plan}
    assert sum(np.allclose(means[name], points[name], atol=0.1) for name in plan) >= 70


def test_unrelated_scenarios_wait_for_nobody():
    assert planned({name: [Cost(name, "+10%")] for name in MODEL.column_names}) == {}


def test_only_scenarios_of_one_shape_are_neighbours():
    capped = {f"cap {cap}": [Bounds("gas_w", upper=cap)] for cap in (100, 200, 300)}
    added = {f"new {cost}": [AddColumn("new", cost)] for cost in (1, 2, 3)}
    plan = planned(capped | added | {"other": [AddColumn("other", 2)]})
    assert dict(plan["cap 200"]) == pytest.approx({"cap 100": 0.5, "cap 300": 0.5})
    assert dict(plan["new 2"]).keys() == {"new 1", "new 3"} and len(plan) == 4
    unsolved = planned({str(k): [Rhs("water", k)] for k in (600, 650, 800)}, base_is_solved=False)
    assert unsolved.keys() == {"600", "650"} and all(None not in dict(each) for each in unsolved.values())


def test_an_optimum_is_held_until_its_last_follower_ends():
    schedule = ScenarioQueue({"a": ["c", "earlier"], "b": ["a", "c"], "c": []})
    steps = [(name := schedule.take(), schedule.has_ready(), schedule.end(name)) for _ in range(3)]
    assert steps == [("c", False, []), ("a", False, ["earlier"]), ("b", False, ["a", "c"])]


class Shuffling:
    """An executor in this process, whose tasks end in a random order; it dies after `most` of them."""

    def __init__(self, slots, most):
        self._slots, self._most, self._tasks, self._random = slots, most, [], np.random.default_rng(slots)

    def slots(self):
        return self._slots

    def capacity(self):
        """A task ends when it is full, or when it has been given none since it was last asked."""
        if self._tasks and (len(self._tasks) == self._slots or self._is_idle):
            self.end_one()
        self._is_idle = True
        return self._slots

    def start(self, task, tell):
        self._tasks.append((task, tell))
        self._is_idle = False

    def end_one(self):
        task, tell = self._tasks.pop(self._random.integers(len(self._tasks)))
        tell(attempt(task, lambda: None))
        if (most := self._most) is not None:
            self._most = most - 1
            if not self._most:
                raise SystemExit

    prepare = close = lambda self: None


@pytest.fixture
def swept(here, monkeypatch):
    random = np.random.default_rng(0)
    matrix = random.random((25, 60)) * (random.random((25, 60)) < 0.3)
    hybrid.solve(hybrid.Model(1 + random.random(60), matrix, 1 + random.random(25), upper=2), run="base.run")

    def swept(out, slots=1, most=None, vary="COST x1*=-40%:+40%:9", **more):
        monkeypatch.setattr(sweep, "open_executor", lambda *_: Shuffling(slots, most))
        rows = hybrid.sweep("base.run", out=out, vary=vary, select="*", **more)
        return [{key: value for key, value in row.items() if key not in ("seconds", "run")} for row in rows]

    return swept


def test_the_answers_do_not_depend_on_workers_or_kills(swept, here):
    expected = swept("one")
    assert expected[1]["neighbours"] and not list(here.glob("one/**/handover"))
    assert swept("kept", slots=3, keep_runs=True) == expected
    for _ in range(2):
        with pytest.raises(SystemExit):
            swept("killed", slots=4, most=3)
    assert swept("killed", slots=2) == expected
    cold = swept("cold", cold=True)
    assert [row["objective"] for row in cold] == pytest.approx(
        [row["objective"] for row in expected], rel=1e-7
    )
    assert not any(row["neighbours"] for row in cold)
    assert sum(row["iterations"] for row in expected) < 0.8 * sum(row["iterations"] for row in cold)


def test_a_neighbour_without_an_optimum_is_passed_over(swept):
    rows = swept("out", vary="UP x*=0:1.2:3")
    assert [row["status"] for row in rows] == ["infeasible", "optimal", "optimal"]
    assert rows[1]["neighbours"] == ["UP x*=1.2"]


def test_a_scratch_run_is_secured_only_if_it_is_left_unfinished(here):
    hybrid.solve(PLAN, run="plan.run")
    base = read_region(here / "plan.run")
    for name, limit in ("ended", None), ("stopped", 1):
        fork(
            base,
            Request("RHS\n water 560"),
            {"iteration_limit": limit},
            Call(here / name, timing=Timing.IF_UNFINISHED),
        )
    assert not holds_run("ended") and not (here / "ended" / "solution.txt").exists()
    assert hybrid.Run.open("stopped").resume().resumed_from == 1
