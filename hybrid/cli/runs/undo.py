"""hybrid undo"""

from pathlib import Path

import click

from hybrid.base import interrupts
from hybrid.cli.common import REVISION, json_option, mirror_option, run_argument
from hybrid.cli.runs.ending import report
from hybrid.session.session import Call, in_place


@click.command()
@run_argument
@click.option("--to", type=REVISION, metavar="N", help="Return to revision N.")
@mirror_option
@json_option
def command(run: Path, to: int | str | None, mirror: str | None, as_json: bool) -> None:
    """Return RUN to the revision before its last edit. Nothing is dropped, and `redo` comes back."""
    with interrupts.absorbed():
        call = Call()
        report(in_place(run, {"mirror": mirror}, call, lambda session: session.undo(to, call)), {}, as_json)
