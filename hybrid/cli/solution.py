"""hybrid solution"""

import csv
import sys
from pathlib import Path

import click

from hybrid.cli.common import json_option, print_json, print_notices, run_argument, select_option


@click.command()
@run_argument
@click.option("--format", "form", type=click.Choice(["text", "json", "csv"]), help="[default: text]")
@select_option
@json_option
def command(run: Path, form: str | None, patterns: tuple[str, ...], as_json: bool) -> None:
    """Print the solution of RUN, or the best point secured so far."""
    from hybrid.formats.listing import listing
    from hybrid.formats.solutions import csv_rows, solution_parts
    from hybrid.reports.selection import selections
    from hybrid.run.opening import read_region
    from hybrid.run.results import result_of

    if as_json and form not in (None, "json"):
        raise click.UsageError(f"give --json or --format {form}, not both")
    region = read_region(run)
    result = result_of(region)
    rows, columns, notices = selections(result.model, patterns)
    unfinished = [] if region.answer else [f"the run is {result.status}; this is its best point so far"]
    print_notices([*region.warnings, *unfinished, *notices])
    if as_json or form == "json":
        print_json(
            {"status": result.status, "objective": result.objective, **solution_parts(result, rows, columns)}
        )
    elif form == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows(csv_rows(solution_parts(result, rows, columns)))
    else:
        sys.stdout.writelines(
            str(block, "utf-8") for block in listing(result, region.options.listing_zero, rows, columns)
        )
