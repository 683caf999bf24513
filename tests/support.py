"""Running the command, and comparing results."""

import json
import subprocess
import sys
from pathlib import Path

from click.testing import CliRunner

import hybrid
from hybrid.cli.main import commands

EXAMPLES = Path(__file__).parents[1] / "examples"
COMMAND = [sys.executable, "-m", "hybrid"]


def cli(*arguments, code=0, input=None):
    """The command, in this process. Gives what it printed, as `.stdout` and `.stderr`."""
    outcome = CliRunner().invoke(commands, list(map(str, arguments)), input=input, catch_exceptions=False)
    assert outcome.exit_code == code, outcome.output
    return outcome


def cli_json(*arguments, code=0):
    return json.loads(cli(*arguments, "--json", code=code).stdout)


def spawn(*arguments, **settings):
    """The command, as a real process."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **(streams | settings))


def model_of(problem, **more):
    return hybrid.Model(**(vars(problem) | more))


def bits(result):
    vectors = result.x, result.duals, result.reduced_costs
    return result.status, result.iterations, result.objective, *(vector.tobytes() for vector in vectors)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}
