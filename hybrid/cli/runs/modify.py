"""hybrid modify"""

from pathlib import Path
from typing import Any

import click

from hybrid.base import interrupts
from hybrid.cli.common import PATH, json_option, revision_option, run_argument, solve_options
from hybrid.cli.runs.ending import end


@click.command()
@run_argument
@click.argument("edits", type=PATH)
@click.option("--run", "folder", type=PATH, metavar="NEW", help="Leave RUN as it is, and fork it into NEW.")
@revision_option
@click.option("--cold", is_flag=True, help="Solve from nothing instead of from the saved point.")
@click.option("--again", is_flag=True, help="Apply relative edits that an earlier revision has had.")
@click.option("--overwrite", is_flag=True, help="Replace whatever run NEW holds.")
@solve_options
@json_option
def command(
    run: Path,
    edits: Path,
    folder: Path | None,
    revision: int | None,
    cold: bool,
    again: bool,
    overwrite: bool,
    settings: dict[str, Any],
    as_json: bool,
) -> None:
    """Apply the cards in EDITS, a file or - for standard input, to RUN's model and solve again."""
    with interrupts.absorbed():
        from hybrid.formats.streams.text import read_text
        from hybrid.session import session
        from hybrid.session.revision import Request
        from hybrid.session.settings import chosen

        call = session.Call(folder, overwrite)
        notices: list[str] = []
        cards = read_text(edits, chosen(settings), notices)
        request = Request(cards, str(edits), cold, again, tuple(notices))
        end(session.modify(run, request, settings, call, revision), settings, as_json)
