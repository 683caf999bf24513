import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from hybrid.base import heartbeat
from hybrid.base.matrix import canonical
from hybrid.base.threads import thread_count
from hybrid.engine.linalg.analysis import analyse
from hybrid.engine.linalg.newton import NewtonSystem
from specs import Options
from tests.engine.linalg.systems import grid_flows, relative_residual, solved, vectors

A = grid_flows(32, 32, 20)


@pytest.fixture(scope="module")
def analysis():
    with threadpool_limits(1):
        yield analyse(A, None, Options(ordering="amf"))


@pytest.fixture(scope="module")
def expected(analysis):
    system = NewtonSystem(A, None, analysis, 1)
    solution = solved(system, *vectors(A))
    assert relative_residual(system, *vectors(A)[2:]) < 1e-12
    layout = system.allocated().layout
    assert len(layout.task_starts) > 20 and len(layout.group_starts) > 2
    return solution


@pytest.mark.parametrize("threads", [2, 3, 16])
def test_the_bits_do_not_depend_on_the_threads(analysis, expected, threads):
    system = NewtonSystem(A, None, analysis, threads)
    for _ in range(2):
        assert np.array_equal(solved(system, *vectors(A)), expected)


def test_two_systems_work_side_by_side(analysis, expected):
    with ThreadPoolExecutor(2) as pool:
        solutions = pool.map(lambda _: solved(NewtonSystem(A, None, analysis, 2), *vectors(A)), range(2))
    assert [np.array_equal(solution, expected) for solution in solutions] == [True, True]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork on this platform")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_system_works_after_a_fork(analysis, expected):
    system = NewtonSystem(A, None, analysis, 2)
    solved(system, *vectors(A))

    def check():
        assert np.array_equal(solved(system, *vectors(A)), expected)

    child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_the_caller_works_alone_when_no_thread_can_start(analysis, expected, monkeypatch):
    def refuse(*arguments):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert np.array_equal(solved(NewtonSystem(A, None, analysis, 4), *vectors(A)), expected)


def test_the_helpers_end_with_their_system(analysis):
    before = set(threading.enumerate())
    system = NewtonSystem(A, None, analysis, 3)
    solved(system, *vectors(A))
    helpers = set(threading.enumerate()) - before
    time.sleep(0.05)  # so that they sleep
    del system
    for helper in helpers:
        helper.join(30)
    assert [helper.is_alive() for helper in helpers] == [False, False]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_factorization_that_was_called_off_leaves_no_trace(threads):
    dense = canonical(np.random.default_rng(0).normal(size=(2600, 4)))
    system = NewtonSystem(dense, None, analyse(dense, None, Options(linear_system="normal")), threads)

    def call_off(phase, share):
        raise heartbeat.CancelledError(phase)

    expected = solved(system, *vectors(dense))
    with heartbeat.listening(call_off), pytest.raises(heartbeat.CancelledError, match="factorizing"):
        for _ in range(10):
            solved(system, *vectors(dense, seed=1))
    assert np.array_equal(solved(system, *vectors(dense)), expected)


def test_a_fork_is_safe_beside_the_team_but_not_beside_a_stranger_of_any_name():
    program = """
import threading
from hybrid.base import threads
from hybrid.engine.linalg._kernels import Team
team = Team(3)
assert threading.active_count() == 3 and threads.may_fork()
threading.Thread(target=threading.Event().wait, name="hybrid-linalg", daemon=True).start()
assert not threads.may_fork()
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_the_thread_count_is_the_option_or_the_cores_allowed(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 5}, raising=False)
    assert (thread_count(Options()), thread_count(Options(threads=7))) == (3, 7)
