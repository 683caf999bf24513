import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from hybrid.linalg.newton import NewtonSystem, analyse
from hybrid.linalg.threads import Team, thread_count
from specs import Options
from tests.linalg.systems import grid_flows, relative_residual, solved, vectors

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
    layout = system._factor.layout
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


def test_the_caller_works_alone_when_no_thread_can_start(monkeypatch):
    def refuse(*arguments):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(ThreadPoolExecutor, "submit", refuse)
    members = []
    Team(4).run(members.append, 4)
    assert members == [0]


def test_the_thread_count_is_the_option_or_the_cores_allowed(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 2, 5}, raising=False)
    assert (thread_count(Options()), thread_count(Options(threads=7))) == (3, 7)
