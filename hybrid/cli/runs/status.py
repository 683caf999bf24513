"""hybrid status"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from hybrid.base.errors import InputError, StorageError, printable
from hybrid.cli.common import PATH, json_option, print_json, print_lines, print_notices, revision_option
from hybrid.reports.summary import overview_lines, progress_line, summary_lines
from hybrid.session.summary import follow_status, read_status


@click.command()
@click.argument("runs", nargs=-1, required=True, type=PATH, metavar="RUN...")
@click.option("--follow", is_flag=True, help="Print a line whenever the run is secured, until it ends.")
@revision_option
@json_option
def command(runs: Sequence[Path], follow: bool, revision: int | str | None, as_json: bool) -> None:
    """Say how RUN stands, also while it is being solved. Several runs get a line each."""
    if follow and len(runs) > 1:
        raise click.UsageError("--follow takes one run")
    if follow and revision is not None:
        raise click.UsageError("--follow shows the last revision; leave --revision out")
    if follow:
        _follow(runs[0], as_json)
    elif len(runs) > 1:
        _print_several(runs, revision, as_json)
    else:
        _print_one(_summary(runs[0], revision), revision, as_json)


def _summary(run: Path, revision: int | str | None) -> dict[str, Any]:
    summary = read_status(run)
    if revision in (None, summary["revision"]):
        return summary
    from hybrid.session.reading import read_region

    region = read_region(run, revision)
    notices = [*region.summary.notices, *region.warnings]
    return summary | region.summary.as_json(run) | {"notices": notices, "killed": False}


def _print_one(summary: dict[str, Any], revision: int | str | None, as_json: bool) -> None:
    print_notices(summary["notices"])
    if as_json:
        print_json(summary)
    else:
        print_lines(summary_lines(summary, revision))


def _print_several(runs: Sequence[Path], revision: int | str | None, as_json: bool) -> None:
    summaries, code = [], 0
    for run in runs:
        try:
            summaries.append(_summary(run, revision))
        except (InputError, StorageError) as error:
            summaries.append({"run": str(run), "status": "unreadable", "error": str(error)})
            click.echo(f"error: {printable(str(error))}", err=True)
            code = max(code, 2 if isinstance(error, InputError) else 1)
    if as_json:
        print_json({"runs": summaries})
    else:
        print_lines(overview_lines(summaries))
    sys.stdout.flush()
    sys.exit(code)


def _follow(run: Path, as_json: bool) -> None:
    for summary in follow_status(run):
        if as_json:
            print_json(summary)
        else:
            print_lines([progress_line(summary)])
        sys.stdout.flush()
    if not as_json:
        print_lines([""])
        _print_one(summary, None, as_json)
