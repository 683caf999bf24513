"""Presolve beside HiGHS's: the rows, columns and entries that each leaves, and its time.

    python -m benchmarks.presolve netlib large

Times are the best of a few, in milliseconds of processor time. HiGHS presolves no QP, so those are left out.
"""

import argparse
from functools import partial

import hybrid
from benchmarks.harness import mean_ratio
from benchmarks.reading import milliseconds, models_in
from hybrid.engine.presolve import presolve
from hybrid.model.model import problem_of
from specs import Options
from tests.oracle import highs_of

TITLES = ("rows", "columns", "entries", "ms")
# Added to both sides of each ratio, since presolve can leave nothing at all.
SHIFTS = (5, 5, 5, 0)


def ours(problem, repeats):
    run = partial(presolve, problem, Options())
    left = run().problem
    return left.rows, left.columns, left.A.nnz, milliseconds(run, repeats)


def theirs(problem, repeats):
    solvers = [highs_of(problem) for _ in range(repeats)]
    elapsed = min(milliseconds(highs.presolve, 1) for highs in solvers)
    left = solvers[0].getPresolvedLp()
    return left.num_row_, left.num_col_, len(left.a_matrix_.value_), elapsed


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", help="netlib, large, huge, the path of a folder, or a file")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print(f"{'model':12}", *(f"{title:>9} {'HiGHS':>9}" for title in TITLES))
    table = []
    for path in (path for name in arguments.folders for path in models_in(name)):
        problem = problem_of(hybrid.read(path))
        if problem.Q is None:
            pairs = list(
                zip(ours(problem, arguments.repeats), theirs(problem, arguments.repeats), strict=True)
            )
            table.append(pairs)
            print(f"{path.name.split('.')[0]:12}", *(f"{round(a, 1):9} {round(b, 1):9}" for a, b in pairs))
    if table:
        columns = zip(zip(*table, strict=True), SHIFTS, strict=True)
        ratios = (mean_ratio(*zip(*pairs, strict=True), shift) for pairs, shift in columns)
        print(f"{'mean ratio':12}", *(f"{ratio:19.3f}" for ratio in ratios))


if __name__ == "__main__":
    main()
