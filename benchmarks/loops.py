"""Loops of edits and solves, beside highspy.

    python -m benchmarks.loops edits [MODEL ...]    200 edits of one cost or bound, from a vertex
    python -m benchmarks.loops columns              examples/cutting_stock.py
    python -m benchmarks.loops journal              a run folder at revision 5,000 beside one at 500

A time is that of the change, the solve and fetching the solution. The two solvers take turns at each edit.
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import highspy
import numpy as np

import hybrid
from benchmarks.harness import data_folder
from examples import cutting_stock
from hybrid.edits import Bounds, Cost
from hybrid.model.model import problem_of
from tests.oracle import STATUSES, highs_of

MODELS = "afiro", "scfxm1", "ship12l", "25fv47", "80bau3b", "stocfor3"
EDITS = 200


def netlib(name):
    return hybrid.read(next(data_folder("netlib").glob(f"{name}.*")))


def timed(function, *arguments):
    began = time.perf_counter()
    value = function(*arguments)
    return time.perf_counter() - began, value


def random_edits(model, x, count, active):
    """A cost moved by up to a fifth, or an upper bound put near the first optimum's value.

    With `active`, only columns that are off their lower bounds are chosen, so that most edits need pivots.
    """
    random = np.random.default_rng(0)
    raised = np.flatnonzero(x > model.lower + 1e-6)
    priced = np.flatnonzero(model.c)
    if active and len(both := np.intersect1d(raised, priced)):
        priced = both
    for step in range(count):
        if step % 2:
            column = int(random.choice(raised if active else len(x)))
            floor = max(model.lower[column], x[column] - abs(x[column]))
            yield (
                "upper",
                column,
                float(floor + (x[column] - floor) * random.uniform(0.9, 1.2) + (not active)),
            )
        else:
            column = int(random.choice(priced))
            yield "cost", column, float(model.c[column] * random.uniform(0.8, 1.2))


def hybrid_edit(solver, kind, column, value):
    result = solver.modify([Cost(column, value) if kind == "cost" else Bounds(column, upper=value)])
    return result.status, result.objective, result.iterations


def highs_edit(highs, kind, column, value, lower):
    if kind == "cost":
        highs.changeColCost(column, value)
    else:
        highs.changeColBounds(column, lower, value)
    highs.run()
    return highs.getSolution()


def edit_loop(model, active, options):
    """Median seconds of Hybrid and of HiGHS, the mean pivots of each, and the answers that differ."""
    highs = highs_of(problem_of(model), solver="simplex")
    highs.run()
    times, pivots, differing = [], [], 0
    with hybrid.Solver(model, vertex=True, **options) as solver:
        for edit in random_edits(model, solver.solve().x, EDITS, active):
            ours, (status, objective, iterations) = timed(hybrid_edit, solver, *edit)
            theirs, _ = timed(highs_edit, highs, *edit, model.lower[edit[1]])
            times.append((ours, theirs))
            pivots.append((iterations, highs.getInfo().simplex_iteration_count))
            differing += status != STATUSES.get(highs.getModelStatus()) or (
                status == "optimal" and not np.isclose(objective, highs.getObjectiveValue(), 1e-7, 1e-7)
            )
            if status != "optimal":
                before = solver.undo().model
                highs.changeColCost(edit[1], before.c[edit[1]])
                highs_edit(highs, "upper", edit[1], before.upper[edit[1]], model.lower[edit[1]])
    return *np.median(times, axis=0), *np.mean(pivots, axis=0), differing


def edits(settings):
    for active in False, True:
        which = "active" if active else "any"
        print(f"{which:<7}columns   Hybrid, ms  highspy  ratio   pivots of each  differing")
        ratios = []
        for name in settings.models or MODELS:
            with tempfile.TemporaryDirectory() as folder:
                ours, theirs, *rest = edit_loop(netlib(name), active, {"run": folder} if settings.run else {})
            ratios.append(ours / theirs)
            print(f"{name:<16}{ours * 1e3:11.3f}{theirs * 1e3:9.3f}{ratios[-1]:7.2f}", end="")
            print("{:9.1f}{:8.1f}{:11}".format(*rest), flush=True)
        print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")


def highs_cutting_stock(widths, demands):
    """The loop of the example, with its own pricing."""
    first = cutting_stock.first_model(widths, demands)
    highs = highs_of(problem_of(first), solver="simplex")
    while True:
        highs.run()
        pattern = cutting_stock.best_pattern(widths, np.array(highs.getSolution().row_dual))
        if pattern is None:
            return highs.getObjectiveValue()
        highs.addCol(1.0, 0.0, highspy.kHighsInf, len(pattern), list(pattern), list(pattern.values()))


def columns(settings):
    pricing, best_pattern = [], cutting_stock.best_pattern

    def timed_pricing(*arguments):
        seconds, pattern = timed(best_pattern, *arguments)
        pricing.append(seconds)
        return pattern

    def measured(loop, order):
        pricing.clear()
        seconds, rolls = timed(loop, *order)
        return seconds, seconds - sum(pricing), len(pricing), rolls

    cutting_stock.best_pattern = timed_pricing
    print("widths   Hybrid, ms  highspy  ratio   without the pricing   columns of each")
    for count in 20, cutting_stock.WIDTHS, 200:
        order = cutting_stock.random_order(count)
        loops = lambda *order: cutting_stock.cut(*order).objective, highs_cutting_stock
        runs = [[measured(loop, order) for loop in loops] for _ in range(5)]
        ours, theirs = np.median(runs, axis=0)
        assert np.isclose(ours[3], theirs[3], 1e-6)
        print(f"{count:<8}{ours[0] * 1e3:11.1f}{theirs[0] * 1e3:9.1f}{ours[0] / theirs[0]:7.2f}", end="")
        print(f"{ours[1] / theirs[1]:22.2f}{ours[2]:10.0f}{theirs[2]:8.0f}")


def journal(settings):
    """The two runs hold the same model and solution, and take turns."""
    model = netlib(settings.models[0] if settings.models else "scfxm1")
    column = int(np.flatnonzero(model.c)[0])
    edit = [Cost(column, 1.1 * model.c[column])]
    actions = {
        "modify": lambda run: run.modify(edit),
        "status": lambda run: run.status,
        "solution": lambda run: run.result,
        "undo": lambda run: run.undo(),
        "history": lambda run: run.history(),
        "revision 1": lambda run: run.result_at(1),
    }
    with tempfile.TemporaryDirectory() as folder:
        runs = [hybrid.Run(Path(folder) / str(revisions)) for revisions in (500, 5000)]
        for run in runs:
            with hybrid.Solver(model, run=run, vertex=not settings.barrier) as solver:
                solver.solve()
                for step in range(1, int(run.path.name) + 1):
                    solver.modify([Cost(column, model.c[column] * (1 + step % 2))])
        rounds = [[[timed(act, run)[0] for act in actions.values()] for run in runs] for _ in range(7)]
    print("           ms at 500  at 5,000  ratio")
    for name, early, late in zip(actions, *np.median(rounds, axis=0), strict=True):
        print(f"{name:<12}{early * 1e3:8.2f}{late * 1e3:10.2f}{late / early:7.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("benchmark", choices=["edits", "columns", "journal"])
    parser.add_argument("models", nargs="*")
    parser.add_argument("--run", action="store_true", help="edits: with a run folder")
    parser.add_argument("--barrier", action="store_true", help="journal: with no vertex")
    settings = parser.parse_intermixed_args()
    {"edits": edits, "columns": columns, "journal": journal}[settings.benchmark](settings)


if __name__ == "__main__":
    main()
