"""hybrid multi"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from hybrid.analysis.criteria import Compromise, perform
from hybrid.base import interrupts
from hybrid.base.errors import printable
from hybrid.base.status import EXIT_CODES, Status
from hybrid.cli.common import (
    PATH,
    json_option,
    print_json,
    print_lines,
    print_notices,
    revision_option,
    solve_options,
)
from hybrid.cli.outputs import IMAGE, curve_of, refuse_output
from hybrid.formats.streams.files import write_bytes
from hybrid.reports import compromise, drawing
from hybrid.reports.compromise import curve_csv
from hybrid.reports.summary import summary_lines
from hybrid.session.reading import default_folder
from hybrid.session.session import Call, SessionOutcome

POINTS = 30


@click.command()
@click.argument("source", type=PATH, metavar="MODEL|RUN")
@click.argument("criteria", type=PATH)
@click.option("--run", "folder", type=PATH, metavar="DIR", help="The run folder.  [default: STEM-multi.run]")
@click.option("--curve", type=PATH, metavar="FILE", help="Write the trade-off curve of two criteria as CSV.")
@click.option("--plot", type=PATH, metavar="FILE", help="Draw it, as .svg, .png or .pdf.")
@click.option("--points", type=int, metavar="N", help=f"Find at most N points of it.  [default: {POINTS}]")
@revision_option
@click.option("--overwrite", is_flag=True, help="Replace whatever run the folder holds, and any FILE.")
@solve_options
@json_option
def command(
    source: Path,
    criteria: Path,
    folder: Path | None,
    curve: Path | None,
    plot: Path | None,
    points: int | None,
    revision: int | str | None,
    overwrite: bool,
    settings: dict[str, Any],
    as_json: bool,
) -> None:
    """Print the payoff table of several N rows, and the Pareto-optimal point for a reference point.

    \b
    Each line of CRITERIA is:  NAME min|max [ASPIRATION [RESERVATION]]

    The run holds the achievement problem. New criteria for it restart warm, and the same command after
    a kill resumes.
    """
    with interrupts.absorbed():
        for output, kind in (curve, curve_of(criteria)), (plot, IMAGE):
            if output is None:
                continue
            refuse_output(output, kind, overwrite, source, criteria)
            points = POINTS if points is None else points
        if curve and plot and curve.resolve() == plot.resolve():
            raise click.UsageError("--curve and --plot name the same file; give each its own")
        image_format = plot and drawing.format_of(plot)

        def tell(purpose: str) -> None:
            if settings["verbose"]:
                click.echo(f"solving for {printable(purpose)}", err=True)

        default = Path(f"{default_folder(source).stem}-multi.run")
        call = Call(folder, overwrite)
        found, outcome = perform(source, criteria, settings, call, points, default, tell, revision)
        if found.curve is not None and curve:
            write_bytes(curve, curve_csv(found).encode())
        if found.curve is not None and plot and image_format:
            write_bytes(plot, drawing.trade_off(found, image_format))
        # The exit code matters more than a reader that has gone.
        with suppress(BrokenPipeError):
            report(found, outcome, settings, as_json)
            sys.stdout.flush()
        if code := EXIT_CODES[found.status]:
            sys.exit(code)


def report(found: Compromise, outcome: SessionOutcome, settings: dict[str, Any], as_json: bool) -> None:

    notices = list(dict.fromkeys((*found.notices, *found.result.notices)))
    print_notices(found.notices if settings["verbose"] and outcome.driven else notices)
    summary = outcome.region.summary.as_json(outcome.region.path) | {"notices": notices}
    if as_json:
        print_json(summary | compromise.as_json(found))
        return
    lines = list(summary_lines(summary))
    if found.payoff is None and found.status is Status.STOPPED:
        lines[-1] = f"{'next':<12}the same command again, which goes on from here"
    print_lines([*compromise.compromise_lines(found), *lines])
