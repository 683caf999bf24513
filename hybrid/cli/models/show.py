"""hybrid show"""

from pathlib import Path

import click

from hybrid.cli.common import (
    PATH,
    assigned,
    json_option,
    print_json,
    print_lines,
    print_notices,
    revision_option,
    select_option,
    set_option,
)
from hybrid.cli.outputs import print_blocks
from hybrid.reports import displays
from hybrid.reports.show import shown


@click.command()
@click.argument("source", type=PATH, metavar="MODEL|RUN")
@click.option(
    "--by-rows", is_flag=True, help="Each row with its type, right-hand side, range and coefficients."
)
@click.option("--by-cols", is_flag=True, help="Each column with its bounds and coefficients.")
@select_option
@click.option("--all", "everything", is_flag=True, help="List every family, with its extreme numbers.")
@revision_option
@set_option
@json_option
def command(
    source: Path,
    by_rows: bool,
    by_cols: bool,
    patterns: tuple[str, ...],
    everything: bool,
    revision: int | str | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Display a model, or a run's model with its edits: by families, or by rows or columns.

    Of an optimal run, the rows and columns come with their values and prices.
    """

    in_detail = by_rows or by_cols or bool(patterns)
    if everything and in_detail:
        raise click.UsageError("--all is for the view by families; rows and columns are never cut short")
    model, optimum, notices = shown(source, assigned(assignments), revision, in_detail)
    print_notices([*notices, *displays.unmatched(model, by_rows, by_cols, patterns)])
    if as_json:
        print_json(displays.as_json(model, by_rows, by_cols, patterns, optimum))
    elif in_detail:
        print_blocks(displays.display(model, by_rows, by_cols, patterns, optimum))
    else:
        print_lines(displays.family_lines(model, everything))
