"""hybrid history"""

import sys
from pathlib import Path

import click

from hybrid.cli.common import (
    REVISION,
    json_option,
    print_json,
    print_lines,
    print_notices,
    revision_option,
    run_argument,
)
from hybrid.reports.history import history_lines
from hybrid.session import results, stored


@click.command()
@run_argument
@revision_option
@click.option("-v", "--changes", is_flag=True, help="Also each revision's files, checksums and changes.")
@click.option("--all", "with_undone", is_flag=True, help="Also the revisions that were undone.")
@click.option(
    "--cards", is_flag=True, help="Write the edit file that leads from the first revision to the last."
)
@click.option("--since", type=REVISION, metavar="N", help="With --cards, from revision N instead.")
@json_option
def command(
    run: Path,
    revision: int | str | None,
    changes: bool,
    with_undone: bool,
    cards: bool,
    since: int | str | None,
    as_json: bool,
) -> None:
    """List the revisions of RUN, a line for each: its source, status, objective, time and comment."""

    if (cards and (changes or with_undone)) or (since is not None and not cards):
        raise click.UsageError(
            "--cards takes --since and --revision, and a listing takes --changes and --all"
        )
    last = stored.read_last(run)
    print_notices(last.warnings)
    if cards:
        text = results.cards_since(last, since, revision)
        print_json({"run": str(run), "cards": text}) if as_json else sys.stdout.write(text)
        return
    listed = results.made_by(last) if revision is None else results.leading_to(last, revision)
    undone = results.undone(last) if with_undone else []
    if as_json:
        parts = {"revisions": listed} | ({"undone": undone} if with_undone else {})
        print_json({"run": str(run), **{key: [own.as_json() for own in part] for key, part in parts.items()}})
        return
    print_lines(history_lines(listed, undone, changes))
    if last.journal.undone.length and not with_undone:
        print_notices(["revisions have been undone; --all lists them"])
