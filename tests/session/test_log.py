"""Events go through structlog."""

import json
import subprocess
import sys

import pytest
import structlog

import hybrid
from tests.support import EXAMPLES

PLAN = EXAMPLES / "plan.mps"


@pytest.fixture
def processors():
    yield hybrid.log_processors
    hybrid.log_processors.clear()


def logged(folder):
    return [json.loads(line) for line in (folder / "log.jsonl").read_text().splitlines()]


def test_a_hosts_processors_see_change_and_drop_events(tmp_path, processors):
    def without_factors(logger, method, event):
        if event["event"] == "factor":
            raise structlog.DropEvent
        return event

    processors += [structlog.contextvars.merge_contextvars, without_factors]
    with structlog.contextvars.bound_contextvars(study="dry year"):
        hybrid.solve(PLAN, run=tmp_path)
    events = logged(tmp_path)
    assert {event["event"] for event in events} == {"begin", "stage", "iteration", "end"}
    assert all(event["study"] == "dry year" and event["time"].endswith("Z") for event in events)
    assert not structlog.is_configured()


def test_a_solve_in_memory_has_events_too(processors):
    seen = []
    processors.append(lambda logger, method, event: seen.append(event) or event)
    result = hybrid.solve(PLAN)
    assert (seen[0]["event"], seen[-1]["event"], seen[-1]["objective"]) == ("begin", "end", result.objective)


def test_structlog_is_imported_after_the_first_iteration_and_no_event_is_lost(tmp_path):
    program = """
import sys, hybrid
look = lambda step: print(step.iteration, "structlog" in sys.modules)
hybrid.solve(sys.argv[1], run=sys.argv[2], callback=look)
"""
    printed = subprocess.check_output([sys.executable, "-c", program, PLAN, tmp_path], text=True)
    assert "1 False" in printed.splitlines()
    kinds = [event["event"] for event in logged(tmp_path)]
    assert (kinds[0], kinds.count("iteration"), kinds[-1]) == ("begin", len(printed.splitlines()), "end")
