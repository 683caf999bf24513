"""hybrid parametric"""

import sys
from contextlib import suppress
from pathlib import Path

import click

from hybrid.base import interrupts
from hybrid.base.status import EXIT_CODES
from hybrid.cli.common import (
    json_option,
    print_json,
    print_lines,
    print_notices,
    revision_option,
    run_argument,
)
from hybrid.reports.parametric import curve_lines
from hybrid.service.sweeps.parametric import parametric


@click.command()
@run_argument
@click.option(
    "--vary",
    "intervals",
    required=True,
    multiple=True,
    metavar="HEADING=FROM:TO",
    help="What moves, as in 'COST gas_*=-50%:+100%' or 'RHS water=500:700'.",
)
@click.option(
    "--accuracy", type=float, default=0.0, metavar="E", help="Allow this relative error in the curve."
)
@revision_option
@click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds of this call.")
@click.option("--threads", type=int, metavar="N", help="Compute on N threads.")
@click.option("--all", "everything", is_flag=True, help="List every breakpoint, and every name at each.")
@click.option("--quiet", is_flag=True, help="Print no progress.")
@json_option
def command(
    run: Path,
    intervals: tuple[str, ...],
    accuracy: float,
    revision: int | str | None,
    time_limit: float | None,
    threads: int | None,
    everything: bool,
    quiet: bool,
    as_json: bool,
) -> None:
    """Follow the optimal value of RUN while costs, right-hand sides or bounds move over an interval.

    It prints the breakpoints, with what enters and leaves the plan at each, and where there is no optimum.
    HEADING is COST, RHS, UP, LO or FX with a name or a glob. The ends are two values, percentages, factors
    (*0.5:*2) or additions (-=5:+=5). After a stop or a kill, the same command goes on.
    """
    if len(intervals) > 1:
        raise click.UsageError("give --vary once, with a glob for a family; `hybrid sweep` makes grids")
    with interrupts.absorbed():
        curve = parametric(
            run,
            intervals[0],
            revision=revision,
            accuracy=accuracy,
            time_limit=time_limit,
            threads=threads,
            verbose=not quiet,
        )
        # The exit code matters more than a reader that has gone.
        with suppress(BrokenPipeError):
            print_notices(curve.notices)
            if as_json:
                print_json(curve.as_dict())
            else:
                print_lines(curve_lines(curve, everything))
            sys.stdout.flush()
        if code := EXIT_CODES[curve.status]:
            sys.exit(code)
