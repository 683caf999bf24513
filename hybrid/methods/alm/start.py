"""The first centre and parameters, cold or from what an earlier solve left."""

import math
from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Vector
from hybrid.linalg.newton import Analysis, analyse
from hybrid.methods.alm.metric import Metric
from hybrid.methods.alm.state import State
from hybrid.methods.protocol import Start
from hybrid.problem import Point, Problem, origin
from hybrid.verification import support, violation
from specs import Options

COLD_STIFFNESS = 10.0
WARM_STIFFNESS = 1e4
WARM_MOVE = 0.1
RULE = 0
SHARE = 0.1
PENALTY, STEP, RANKS, WORK = "alm.penalty", "alm.proximal_step", "alm.ranks", "alm.factor_work"


@dataclass(frozen=True, eq=False)
class Centre:
    x: Vector
    y: Vector
    penalty: float
    step: float


def first_centre(problem: Problem, options: Options, metric: Metric, start: Start | None) -> Centre:
    cold = _cold(problem, options, metric)
    return cold if start is None else _warm(problem, metric, start, cold)


def first_analysis(problem: Problem, options: Options, start: Start | None) -> Analysis:
    free = np.isinf(problem.lower) & np.isinf(problem.upper)
    ranks, work = None, None
    if start is not None and RANKS in start.by_row and RANKS in start.by_column:
        ranks, work = (start.by_row[RANKS], start.by_column[RANKS]), start.figures.get(WORK)
    equality = problem.row_lower == problem.row_upper
    return analyse(problem.A, problem.Q, options, free, ranks, equality=equality, earlier_work=work)


def legacy(problem: Problem, state: State, point: Point) -> Start:
    """What `first_centre` and `first_analysis` can use later."""
    figures = {PENALTY: state.parameters.penalty, STEP: state.parameters.proximal_step}
    if state.analysis is None:
        return Start(point, figures=figures)
    rows, columns = state.analysis.ranks(problem.A)
    figures[WORK] = state.analysis.work
    return Start(point, by_row={RANKS: rows}, by_column={RANKS: columns}, figures=figures)


def _cold(problem: Problem, options: Options, metric: Metric) -> Centre:
    """The origin, with a penalty and a step in the ratio of the likely sizes of multipliers and values."""
    point = origin(problem)
    sides = np.maximum(_finite(np.abs(problem.row_lower)), _finite(np.abs(problem.row_upper)))
    values = math.hypot(metric.of_activities(sides), metric.of_values(point.x)) or 1.0
    curvature = float(np.mean(metric.curvature * metric.columns))
    costs = metric.of_costs(problem.c) + curvature * values or values
    y = point.y
    if options.first_multipliers == "computed":
        activity = problem.A @ point.x
        y = metric.penalties(costs / values) * (np.clip(activity, problem.row_lower, problem.row_upper) - activity)
    return Centre(point.x, y, COLD_STIFFNESS * costs / values, COLD_STIFFNESS * values / costs)


def _warm(problem: Problem, metric: Metric, start: Start, cold: Centre) -> Centre:
    x = np.clip(_finite(start.point.x), problem.lower, problem.upper)
    y = _finite(start.point.y)
    y = np.where(support(y, problem.row_lower, problem.row_upper)[1] > 0, 0.0, y)
    values, multipliers = metric.of_values(x), metric.of_multipliers(y)
    if not (0 < values < math.inf and 0 < multipliers < math.inf):
        return Centre(x, y, cold.penalty, cold.step)
    ratio = values / multipliers
    activity = problem.A @ x
    primal = metric.of_activities(activity - np.clip(activity - y * ratio / metric.rows, problem.row_lower, problem.row_upper)) / values
    z = problem.point(x, y).z
    dual = metric.of_values(x - np.clip(x - ratio * metric.columns * z, problem.lower, problem.upper)) / values
    old = math.sqrt(start.figures.get(PENALTY, 1e5) * start.figures.get(STEP, 1e5))
    stiffness = min(max(WARM_MOVE / max(primal, dual, 1e-16), COLD_STIFFNESS), WARM_STIFFNESS)
    if RULE == 1:
        return Centre(x, y, start.figures[PENALTY] * SHARE, start.figures[STEP] * SHARE)
    if RULE == 2:
        stiffness = WARM_STIFFNESS
    if RULE == 3:
        a, b = (min(max(WARM_MOVE / max(v, 1e-16), COLD_STIFFNESS), WARM_STIFFNESS) for v in (primal, dual))
        return Centre(x, y, a / ratio, b * ratio)
    if RULE == 4:
        stiffness = min(WARM_STIFFNESS, old * SHARE)
    if RULE == 5:
        stiffness, ratio = min(WARM_STIFFNESS, old), math.sqrt(start.figures[STEP] / start.figures[PENALTY])
    return Centre(x, y, stiffness / ratio, stiffness * ratio)


def _finite(values: Vector) -> Vector:
    return np.where(np.isfinite(values), values, 0.0)
