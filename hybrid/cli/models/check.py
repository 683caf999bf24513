"""hybrid check"""

from dataclasses import asdict
from pathlib import Path

import click

from hybrid.analysis.diagnosis import CASES_SHOWN, checked
from hybrid.cli.common import (
    PATH,
    assigned,
    json_option,
    print_json,
    print_lines,
    print_notices,
    revision_option,
    set_option,
)
from hybrid.reports.diagnosis import diagnosis_lines


@click.command()
@click.argument("source", type=PATH, metavar="MODEL|RUN")
@click.option("--all", "everything", is_flag=True, help="List every family, and every case of a finding.")
@click.option("--no-forecast", is_flag=True, help="Leave out the factor's size, which takes an ordering.")
@revision_option
@set_option
@json_option
def command(
    source: Path,
    everything: bool,
    no_forecast: bool,
    revision: int | str | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Summarise a model, or a run's edited model, and list its faults and likely bugs. Nothing is solved."""

    found = checked(
        source, assigned(assignments), None if everything else CASES_SHOWN, revision, not no_forecast
    )
    print_notices(found.notices)
    if as_json:
        print_json(asdict(found))
    else:
        print_lines(diagnosis_lines(found, everything))
