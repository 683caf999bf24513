"""hybrid status"""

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
from hybrid.reports.standing import standing_lines
from hybrid.session.summary import read_status


@click.command()
@run_argument
@revision_option
@json_option
def command(run: Path, revision: int | None, as_json: bool) -> None:
    """Say how RUN stands, also while it is being solved."""
    if revision is None:
        standing = read_status(run)
    else:
        from hybrid.session.reading import read_region

        region = read_region(run, revision)
        standing = region.summary.as_json(run) | {"notices": [*region.summary.notices, *region.warnings]}
    print_notices(standing["notices"])
    if as_json:
        print_json(standing)
    else:
        print_lines(standing_lines(standing, revision))
