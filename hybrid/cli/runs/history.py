"""hybrid history"""

from pathlib import Path

import click

from hybrid.cli.common import (
    json_option,
    print_json,
    print_lines,
    print_notices,
    revision_option,
    run_argument,
)
from hybrid.reports.standing import revision_line


@click.command()
@run_argument
@revision_option
@json_option
def command(run: Path, revision: int | None, as_json: bool) -> None:
    """List each revision of RUN with its edits (old -> new), status and objective."""
    from hybrid.session.reading import read_region
    from hybrid.session.results import made_by, revisions
    from hybrid.session.stored import read_last

    region = read_last(run) if revision is None else read_region(run, revision)
    print_notices(region.warnings)
    if as_json:
        print_json({"run": str(run), "revisions": revisions(region)})
        return
    for summary, entry in made_by(region):
        print_lines([revision_line(vars(summary) | {"source": entry and entry.source})])
        if entry is not None:
            print_lines(f"  {change}" for change in entry.changes)
