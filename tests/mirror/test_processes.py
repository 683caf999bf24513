"""Real commands, whose courier is a process of its own."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import hybrid
from recovery.mirror import links
from recovery.mirror.addresses import Address
from recovery.mirror.links import Link
from tests.mirror.support import KEY, SECRET, s3_server, until
from tests.support import EXAMPLES, bits, spawn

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
        (courier,) = solving.children()
        assert url not in " ".join(courier.cmdline())
        assert courier.nice() > solving.nice() or solving.nice() == 19
        for process in courier, solving:
            process.terminate()
        solving.stdin.close()
        assert solving.wait() == -signal.SIGTERM
    assert not courier.is_running()
    return hybrid.Run("grid.run").result.iterations


def test_the_courier_gives_way_except_in_a_flush(here, monkeypatch):
    monkeypatch.delitem(sys.modules, "fsspec")
    asked = []
    monkeypatch.setattr(links._Process, "set_niceness", lambda courier, niceness: asked.append(niceness))
    hybrid.solve(EXAMPLES / "plan.mps", run="a", mirror="copy")
    assert asked[0] > 0 == asked[-1]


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


@pytest.mark.parametrize("victim", ["solve", "courier"])
def test_a_kill_of_either_process(here, grid, victim):
    hybrid.write(grid, "grid.dit")
    with paused("copy", 0) as solving:
        until(lambda: list(Path("copy").glob("index-*")))
        (courier,) = solving.children()
        (solving if victim == "solve" else courier).kill()
        solving.communicate()
    if victim == "solve":
        until(lambda: not courier.is_running() or courier.status() == psutil.STATUS_ZOMBIE)
    else:
        assert hybrid.Run("grid.run").status == "optimal"
        assert "lost the process that writes it" in Path("grid.run/log.jsonl").read_text()


def test_a_frozen_courier_holds_up_no_order(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "fsspec", raising=False)
    link = Link(Address.of(str(tmp_path / "mirror")))
    courier = psutil.Process(link._courier._process.pid)
    courier.suspend()
    try:
        for _ in range(100):  # more than a pipe holds
            last = link.give(folder=str(tmp_path / "run"), sections=["x" * 10_000])
        with monkeypatch.context() as patch:
            patch.setattr(links, "_STARTING", 0.1)
            assert link.wait(lambda report: report.done == last, 0.1).done != last
        courier.resume()
        assert link.wait(lambda report: report.done == last, 120).done == last
    finally:
        link.close()
