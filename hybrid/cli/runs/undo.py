"""hybrid undo"""

from pathlib import Path

import click

from hybrid.base import interrupts
from hybrid.cli.common import json_option, run_argument
from hybrid.cli.runs.ending import report


@click.command()
@run_argument
@json_option
def command(run: Path, as_json: bool) -> None:
    """Return RUN to the revision before its last edit."""
    with interrupts.absorbed():
        from hybrid.run import operations

        report(operations.undo(run, operations.Call()), {}, as_json)
