"""hybrid status"""

from pathlib import Path

import click

from hybrid.cli.common import json_option, print_json, print_lines, print_notices, run_argument
from hybrid.region.summary import read_status
from hybrid.reports.standing import standing_lines


@click.command()
@run_argument
@json_option
def command(run: Path, as_json: bool) -> None:
    """Say how RUN stands, also while it is being solved."""
    standing = read_status(run)
    print_notices(standing["notices"])
    if as_json:
        print_json(standing)
    else:
        print_lines(standing_lines(standing))
