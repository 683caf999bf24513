"""How the barrier's iterations divide among cores, and how near they come to the memory's bandwidth.

    python -m benchmarks.cores big.dit --iterations 8

Each task is timed on one thread, with the tasks it waits for. The schedule is then played again for more
cores, which gives a *prediction*: it knows nothing of the caches and the bandwidth that those would share.
The speed-up on two threads is measured.
"""

import argparse
import heapq
import time
from collections import defaultdict
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits

import hybrid
from benchmarks.factorization import model_path, seconds
from hybrid.engine.barrier import InteriorPoint
from hybrid.engine.barrier.handover import analysis_of
from hybrid.engine.barrier.state import BarrierState
from hybrid.engine.linalg import _kernels
from hybrid.engine.linalg.newton import NewtonSystem
from hybrid.engine.presolve import presolve
from hybrid.engine.presolve.scaling import scale
from hybrid.model.model import problem_of
from specs import Options

UNLIMITED = 10**6
CORES = 1, 2, 16, 64, UNLIMITED
JOB_SECONDS = 3e-6  # to hand a job to waiting threads, and to learn that it is done
PHASES = {"factorize": "factorization", "solve_in_place": "solves", "measure": "residuals"}


def finishing_time(tasks, cores):
    """Tasks are claimed in order. Each is a list of the seconds it works and then the task it waits for."""
    idle, ends = [0.0] * min(cores, len(tasks)), []
    for pieces in tasks:
        now = heapq.heappop(idle)
        for length, awaited in pieces:
            now = max(now + length, 0.0 if awaited is None else ends[awaited])
        ends.append(now)
        heapq.heappush(idle, now)
    return max(ends, default=0.0) + JOB_SECONDS * (min(cores, len(tasks)) > 1)


class Trace:
    """For each phase, its seconds on each number of cores. What lies between jobs is serial."""

    def __init__(self):
        self.phase, self.seconds = "vector loops", defaultdict(lambda: np.zeros(len(CORES)))
        self._tasks, self._since = [], time.perf_counter()

    def __call__(self, event, number):
        length = time.perf_counter() - self._since
        if self._tasks:
            self._tasks[-1].append((length, number if event == "wait" else None))
        else:
            self.seconds[self.phase] += length
        if event == "task":
            self._tasks.append([])
        elif event == "end":
            self.seconds[self.phase] += [finishing_time(self._tasks, cores) for cores in CORES]
            self._tasks = []
        self._since = time.perf_counter()

    def within(self, phase, function):
        def traced(*arguments):
            self("phase", 0)
            self.phase = phase
            result = function(*arguments)
            self("phase", 0)
            self.phase = "vector loops"
            return result

        return traced


@contextmanager
def tracing(system):
    trace = Trace()
    vars(system).update({name: trace.within(phase, getattr(system, name)) for name, phase in PHASES.items()})
    _kernels.observe(trace)
    yield trace
    _kernels.observe(None)


def started(problem, analysis, threads):
    method = InteriorPoint(problem, Options(threads=threads), BarrierState(analysis))
    for _ in range(2):  # the start, and an iteration that touches all the memory
        method.step()
    return method


def iterate(method, count):
    for _ in range(count):
        method.step()


def print_bandwidth(method):
    """The bytes that a kernel must move at the least, in its time, over those of a long dot product."""
    long = np.ones(50_000_000)
    bandwidth = long.nbytes / min(seconds(np.dot, long, long) for _ in range(5))
    system, problem, form = method.system, method.problem, method.work.form
    layout, right = system.allocated().layout, np.ones(form.variables)
    factor = 8 * layout.offset[-1] + 4 * len(layout.rows) + 12 * problem.A.nnz
    kernels = {
        "factorization": (factor + 8 * layout.offset[-1], system.factorize),
        "solve": (
            2 * factor + 24 * form.variables,
            lambda: NewtonSystem.solve_in_place(system, right.copy()),
        ),
        "measuring an iterate": (
            24 * problem.A.nnz + 60 * form.variables + 48 * form.pairs,
            lambda: method.work.storage.evaluate_again(method.work.current),
        ),
        "the right side of a corrector": (
            16 * form.variables + 44 * form.pairs,
            lambda: method.work.linear.equations.set_centrality_rhs(0.5, 0.5, 0.1, 10),
        ),
    }
    print(f"one thread reads {bandwidth / 1e9:.1f} GB/s from memory")
    for name, (moved, kernel) in kernels.items():
        best = min(seconds(kernel) for _ in range(3))
        print(f"  {name:<22}{1e3 * best:9.2f} ms{moved / best / bandwidth:7.0%} of that")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model", help="a file, or FOLDER/NAME in the data folder")
    parser.add_argument("--iterations", type=int, default=8)
    given, options = parser.parse_args(), Options()
    problem = presolve(problem_of(hybrid.read(model_path(given.model))), options).problem
    problem = scale(problem, options).apply(problem)
    analysis = analysis_of(problem, options)
    one, two = (seconds(iterate, started(problem, analysis, threads), given.iterations) for threads in (1, 2))
    print(f"{one:.2f} s on one thread and {two:.2f} s on two: {one / two:.2f} times as fast")
    method = started(problem, analysis, 1)
    print_bandwidth(method)
    with tracing(method.system) as trace:
        iterate(method, given.iterations)
    print(f"{'':<14}{'work':>9}{'critical':>10}   predicted speed-up on 2, 16 and 64 cores")
    for phase, times in (trace.seconds | {"all": sum(trace.seconds.values())}).items():
        print(
            f"{phase:<14}{times[0]:8.3f}s{times[-1]:9.3f}s",
            *(f"{times[0] / each:8.1f}" for each in times[1:-1]),
        )


if __name__ == "__main__":
    with threadpool_limits(1), np.errstate(all="ignore"):
        main()
