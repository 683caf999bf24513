"""Real processes, killed and signalled."""

import json
import os
import random
import signal
import subprocess
import sys
import time

import pytest

import hybrid
import recovery
from examples.grid import grid_model
from tests.support import bits, spawn


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "grid.dit"
    # Large enough that the solve is still under way when a busy machine gets round to signalling it.
    hybrid.write(grid_model(towns=8, hours=1500), path)
    return path


@pytest.fixture(scope="module")
def undisturbed(model_file):
    return hybrid.solve(model_file)


def await_iteration(process):
    for line in process.stderr:
        if line.split()[0].isdigit():
            return


def test_killed_again_and_again(model_file, undisturbed, tmp_path):
    chance, kills = random.Random(1), 0
    for attempt in range(7):
        with spawn("solve", model_file, "--run", tmp_path / "run", "--secure-every", 1) as process:
            for _ in range(min(attempt, 3)):
                await_iteration(process)
            time.sleep(chance.uniform(0, 0.02 if attempt else 0.4))
            process.kill()
        kills += process.returncode == -signal.SIGKILL
    run = hybrid.Run.open(tmp_path / "run")
    assert kills >= 3
    assert run.result.iterations > 0
    assert bits(run.resume()) == bits(undisturbed)


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU]
)
def test_a_signal_secures_and_exits_5(model_file, undisturbed, tmp_path, number):
    with spawn("solve", model_file, "--run", tmp_path, "--json") as process:
        await_iteration(process)
        process.send_signal(number)
        output, errors = process.communicate()
    assert process.returncode == 5
    assert "Traceback" not in errors
    stopped = json.loads(output)
    result = hybrid.Run.open(tmp_path).resume()
    assert (stopped["status"], stopped["iterations"]) == ("stopped", result.resumed_from)
    assert bits(result) == bits(undisturbed)


def test_a_second_interrupt_does_not_wait_for_a_kernel():
    """The main thread sits in a C call that Python's handlers cannot break into."""
    program = """
import ctypes, signal
from hybrid.base import interrupts
with interrupts.absorbed():
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    print(flush=True)
    ctypes.CDLL(None).sleep(60)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        for _ in range(2):
            process.send_signal(signal.SIGINT)
            time.sleep(0.2)
        assert process.wait(30) == 5


def test_a_running_solve_is_seen_and_not_disturbed(model_file, tmp_path):
    with spawn("solve", model_file, "--run", tmp_path) as process:
        await_iteration(process)
        while not recovery.holds_run(tmp_path):
            time.sleep(0.001)
        process.send_signal(signal.SIGSTOP)
        try:
            run = hybrid.Run.open(tmp_path)
            assert run.status == run.result.status == "running"
            with pytest.raises(hybrid.StorageError, match="locked"):
                run.resume()
        finally:
            process.kill()
    assert run.status == "stopped"


def test_ctrl_c_in_python_secures_and_raises(grid, tmp_path):
    def interrupt(iteration):
        if iteration.iteration == 3:
            os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hybrid.solve(grid, run=tmp_path, callback=interrupt)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, previous)
    result = hybrid.Run.open(tmp_path).resume()
    assert result.resumed_from == 3
    assert bits(result) == bits(hybrid.solve(grid))


def test_a_closed_pipe_is_met_quietly(model_file):
    with spawn("show", model_file, "--by-rows") as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == ""
    assert process.returncode == 0


@pytest.mark.parametrize("arguments", [["--help"], ["status", "run"]])
def test_quick_commands_import_no_numerics(grid, here, arguments):
    hybrid.solve(grid, run="run")
    command = [sys.executable, "-X", "importtime", "-m", "hybrid", *arguments]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imported
    assert "scipy" not in imported and "numpy" not in imported
