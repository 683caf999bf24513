"""The first centre and parameters, cold or from what an earlier solve left."""

import math
from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.engine.linalg.analysis import Analysis, analyse
from hybrid.engine.multipliers.metric import Metric
from hybrid.engine.multipliers.state import MultiplierState
from hybrid.engine.problem.problem import Point, Problem, origin
from hybrid.engine.problem.start import Start
from hybrid.engine.problem.verification import support, violation
from specs import Options

# The next four are tuned on the benchmark sets.
COLD_STIFFNESS = 10.0  # of the first subproblem, and the least of a warm one
# The most that each minimiser bears at a warm start.
WARM_STIFFNESS = {"newton": 1e6, "cg": 30.0}
# The last parameters of a solve were for polishing an answer, not for looking for one.
REMEMBERED_SHARE = 0.1
# Values or multipliers whose errors are this many times the size of the data are worse than none.
OUTLIER_FACTOR = 1e3
HUGE = 1e30  # a value that counts as infinite
RANKS, WORK = "alm.ranks", "alm.work"  # keys in a start


@dataclass(frozen=True, eq=False)
class Centre:
    x: Vector
    y: Vector
    penalty: float
    step: float


def first_centre(problem: Problem, options: Options, metric: Metric, start: Start | None) -> Centre:
    """The ratio of penalty to step is that of the sizes of multipliers and values, known or likely."""
    values, costs = _likely_sizes(problem, metric)
    x, y = origin(problem).x, np.zeros(problem.rows)
    if start is not None:
        x, y = _usable(problem, metric, start.point, values, costs)
        if min(metric.of_values(x), metric.of_multipliers(y)) > 1 / HUGE:
            return _warm(problem, options, metric, problem.point(x, y), start.figures)
    elif options.first_multipliers == "computed":
        activity = problem.A @ x
        shortfall = np.clip(activity, problem.row_lower, problem.row_upper) - activity
        y = metric.penalties(options.penalty or costs / values) * shortfall
    return Centre(x, y, COLD_STIFFNESS * costs / values, COLD_STIFFNESS * values / costs)


def first_analysis(problem: Problem, options: Options, start: Start | None) -> Analysis:
    free = np.isinf(problem.lower) & np.isinf(problem.upper)
    ranks, work = None, None
    if start is not None and RANKS in start.by_row and RANKS in start.by_column:
        ranks, work = (start.by_row[RANKS], start.by_column[RANKS]), start.figures.get(WORK)
    equality = problem.row_lower == problem.row_upper
    return analyse(problem.A, problem.Q, options, free, ranks, equality=equality, earlier_work=work)


def start_for_next_solve(problem: Problem, options: Options, state: MultiplierState, point: Point) -> Start:
    """What `first_centre` and `first_analysis` can use later."""
    parameters = state.parameters.penalty, state.parameters.proximal_step
    # On the way out along a ray they suit no other problem, and zero replaces what was remembered.
    figures = dict(zip(_keys(options), (0.0, 0.0) if state.diverged else parameters, strict=True))
    if state.analysis is None:
        return Start(point, figures=figures)
    rows, columns = state.analysis.ranks(problem.A)
    figures[WORK] = state.analysis.work
    return Start(point, by_row={RANKS: rows}, by_column={RANKS: columns}, figures=figures)


def _keys(options: Options) -> tuple[str, str]:
    return f"alm.{options.inner}.penalty", f"alm.{options.inner}.proximal_step"


def _likely_sizes(problem: Problem, metric: Metric) -> tuple[float, float]:
    """Of the values and of the objective's gradient, from the data alone."""
    sides = np.maximum(_finite(np.abs(problem.row_lower)), _finite(np.abs(problem.row_upper)))
    values = (
        math.hypot(metric.of_activities(_without_outliers(sides)), metric.of_values(origin(problem).x)) or 1.0
    )
    curvature = float(np.mean(metric.curvature * metric.columns))
    return values, metric.of_costs(_without_outliers(np.abs(problem.c))) + curvature * values or values


def _usable(
    problem: Problem, metric: Metric, point: Point, values: float, costs: float
) -> tuple[Vector, Vector]:
    """The start within its bounds and signs, less whichever half of it is far off."""
    x, y = np.clip(_finite(point.x), problem.lower, problem.upper), _finite(point.y)
    y = np.where(support(y, problem.row_lower, problem.row_upper)[1] > 0, 0.0, y)
    boxes = metric.of_values(np.minimum(_finite(problem.upper - problem.lower), np.abs(x)))
    outside = violation(problem.A @ x, problem.row_lower, problem.row_upper)
    if not metric.of_activities(outside) <= OUTLIER_FACTOR * values + boxes:
        x = origin(problem).x
    _, wrong_signs = support(problem.point(x, y).z, problem.lower, problem.upper)
    return x, y if metric.of_costs(wrong_signs) <= OUTLIER_FACTOR * costs else np.zeros(problem.rows)


def _warm(
    problem: Problem, options: Options, metric: Metric, point: Point, figures: dict[str, float]
) -> Centre:
    """Parameters under which the start's errors, left alone, would move it by about its own size."""
    values = metric.of_values(point.x)
    ratio = values / metric.of_multipliers(point.y)
    activity = problem.A @ point.x
    pulled_rows = np.clip(activity - ratio * point.y / metric.rows, problem.row_lower, problem.row_upper)
    pulled_columns = np.clip(point.x - ratio * point.z * metric.columns, problem.lower, problem.upper)
    errors = metric.of_activities(activity - pulled_rows), metric.of_values(point.x - pulled_columns)
    # An edit may leave one side exact, but that side will have to move when the other does.
    least_error = max(max(errors) / 10, 1e-16 * values)
    parameters = []
    for error, unit, key in zip(errors, (1 / ratio, ratio), _keys(options), strict=True):
        most = min(WARM_STIFFNESS[options.inner], REMEMBERED_SHARE * (figures.get(key) or math.inf) / unit)
        parameters.append(unit * max(min(values / max(error, least_error), most), COLD_STIFFNESS))
    return Centre(point.x, point.y, *parameters)


def _without_outliers(sizes: Vector) -> Vector:
    """Without the outliers that stand for "no limit" or "never", and say nothing of the answer's size."""
    present = sizes[sizes > 0]
    return (
        np.minimum(sizes, OUTLIER_FACTOR * np.quantile(present, 0.5, method="lower"))
        if len(present)
        else sizes
    )


def _finite(values: Vector) -> Vector:
    return np.where(np.abs(values) < HUGE, values, 0.0)
