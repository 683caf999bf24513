"""Real commands, which leave the store to a process of their own."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import hybrid
import recovery
from recovery.mirror.client import Mirror
from recovery.mirror.rules import Label
from tests.mirror.support import KEY, SECRET, s3_server, until
from tests.support import bits, spawn

pytestmark = pytest.mark.skipif(not hasattr(signal, "SIGUSR1"), reason="needs Unix signals")

# It waits at one step until its input is closed.
PAUSING = """
import sys, hybrid
def wait(step):
    if step.iteration == int(sys.argv[2]):
        print(flush=True)
        sys.stdin.read()
hybrid.solve("grid.dit", run="grid.run", mirror=sys.argv[1], mirror_patience=120, callback=wait)
"""


def paused(url, step, **settings):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    solving = psutil.Popen([sys.executable, "-c", PAUSING, url, str(step)], **pipes, **settings)
    solving.stdout.readline()
    return solving


def stopped_at_third_step(url, **settings):
    """With a signal to every process of the job, as a scheduler gives it."""
    with paused(url, 3, **settings) as solving:
        (uploading,) = solving.children()
        assert url not in " ".join(uploading.cmdline())
        assert uploading.nice() > solving.nice() or solving.nice() == 19
        for number in signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU:
            uploading.send_signal(number)
        for process in uploading, solving:
            process.terminate()
        solving.stdin.close()
        assert solving.wait() == -signal.SIGTERM
    assert not uploading.is_running()
    return hybrid.Run("grid.run").result.iterations


def test_a_signal_flushes_to_s3_and_an_empty_machine_goes_on(here, grid, undisturbed):
    pytest.importorskip("moto.server")
    pytest.importorskip("s3fs")
    hybrid.write(grid, "grid.dit")
    with s3_server() as environment:
        iterations = stopped_at_third_step("s3://runs/grid", env=environment)
        shutil.rmtree("grid.run")
        url = f"s3://{KEY}:{SECRET}@runs/grid"
        out, err = spawn(
            "resume", "grid.run", "--mirror", url, "--set", "mirror_patience=120", "--json", env=environment
        ).communicate()
    assert json.loads(out)["resumed_from"] == iterations >= 3
    assert bits(hybrid.Run("grid.run").result) == bits(undisturbed)
    stored = b"".join(path.read_bytes() for path in Path("grid.run").iterdir())
    assert "s3://runs/grid" in err and SECRET not in out + err and SECRET.encode() not in stored


@pytest.mark.parametrize("victim", ["solve", "uploading"])
def test_a_kill_of_either_process(here, grid, victim):
    hybrid.write(grid, "grid.dit")
    with paused("copy", 0) as solving:
        until(lambda: list(Path("copy").glob("index-*")))
        (uploading,) = solving.children()
        (solving if victim == "solve" else uploading).kill()
        solving.communicate()
    if victim == "solve":
        until(lambda: not uploading.is_running() or uploading.status() == psutil.STATUS_ZOMBIE)
    else:
        assert hybrid.Run("grid.run").status == "optimal"
        assert "lost the process that writes it" in Path("grid.run/log.jsonl").read_text()


def test_a_frozen_process_holds_up_no_offer_and_gives_way_except_in_a_flush(here, monkeypatch):
    monkeypatch.delitem(sys.modules, "fsspec", raising=False)
    earlier = set(psutil.Process().children())
    with recovery.Store("run") as store, closing(Mirror("copy", store.folder, 120)) as mirror:
        (process,) = set(psutil.Process().children()) - earlier
        mirror.fetch(Label("model", "solve", 0, False, 0), True, False, bool)
        process.suspend()
        store.write({"state": 1})
        for iteration in range(2000):  # more than a pipe would hold
            mirror.offer(Label("model", "solve", 0, False, iteration), *store.newest, False)
        assert process.nice() == min(19, os.nice(0) + 10)
        process.resume()
        assert [event["iterations_behind"] for event in mirror.flush(0, 0)] == [0]
        assert process.nice() == os.nice(0) or os.geteuid()
    assert not process.is_running()


def test_it_starts_without_numpy(here):
    script = (
        "import pathlib, sys; from recovery.mirror.client import Mirror; "
        "Mirror('copy', pathlib.Path('run'), 1).close(); print({'numpy', 'fsspec'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
