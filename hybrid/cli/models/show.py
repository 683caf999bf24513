"""hybrid show"""

from pathlib import Path

import click

from hybrid.cli.common import (
    PATH,
    assigned,
    json_option,
    print_json,
    print_notices,
    revision_option,
    select_option,
    set_option,
)
from hybrid.cli.outputs import print_blocks


@click.command()
@click.argument("source", type=PATH, metavar="MODEL|RUN")
@click.option(
    "--by-rows", is_flag=True, help="Each row with its type, right-hand side, range and coefficients."
)
@click.option("--by-cols", is_flag=True, help="Each column with its bounds and coefficients.")
@select_option
@revision_option
@set_option
@json_option
def command(
    source: Path,
    by_rows: bool,
    by_cols: bool,
    patterns: tuple[str, ...],
    revision: int | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Display a model, or a run's model with its edits, after a summary and statistics."""
    import hybrid
    from hybrid.reports import displays
    from hybrid.session.settings import chosen

    if not (by_rows or by_cols):
        raise click.UsageError("give --by-rows or --by-cols")
    settings = assigned(assignments)
    chosen(settings)  # so that a keyword of `read` is not taken for an option
    model = hybrid.read(source, revision=revision, **settings)
    print_notices(model.details.notices)
    if as_json:
        print_json(displays.as_json(model, by_rows, by_cols, patterns))
    else:
        print_blocks(displays.display(model, by_rows, by_cols, patterns))
