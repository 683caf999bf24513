"""Right, undecided and wrong answers of each method on generated growth models and their unsolvable twins.

python -m benchmarks.claims [COUNT] [--names]

It exits 1 if any claim is wrong, or if the default settings leave a solvable model undecided.
"""

import argparse
import sys

import hybrid
from benchmarks.growth_models import solvable, unsolvable

METHODS = "auto", "ipm", "alm", "simplex"
OUTCOMES = "right", "undecided", "wrong"


def outcomes(cases, method, presolve):
    """The names of the cases, by outcome."""
    found = {outcome: [] for outcome in OUTCOMES}
    for case in cases:
        if method != "simplex" or case.model.Q is None:
            result = hybrid.solve(case.model, method=method, presolve=presolve, threads=1)
            failure = "undecided" if result.status == "inaccurate" else "wrong"
            found["right" if case.is_answered_by(result) else failure].append(f"{case.name}: {result.status}")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=300)
    parser.add_argument("--names", action="store_true", help="list the models that are not answered rightly")
    arguments, has_failed = parser.parse_args(), False
    print(f"{'models':<12}{'method':<9}{'presolve':<9}", *(f"{title:>9}" for title in OUTCOMES))
    for make in solvable, unsolvable:
        cases = [make(seed) for seed in range(arguments.count)]
        for method in METHODS:
            for presolve in True, False:
                found = outcomes(cases, method, presolve)
                counts = (f"{len(found[outcome]):>9}" for outcome in OUTCOMES)
                print(f"{make.__name__:<12}{method:<9}{presolve!s:<9}", *counts, flush=True)
                if arguments.names:
                    print(*(f"    {name}\n" for name in found["wrong"] + found["undecided"]), sep="", end="")
                is_default = (make, method, presolve) == (solvable, "auto", True)
                has_failed |= bool(found["wrong"] or (is_default and found["undecided"]))
    sys.exit(has_failed)


if __name__ == "__main__":
    main()
