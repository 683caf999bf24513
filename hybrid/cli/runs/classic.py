"""hybrid run"""

import sys
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from hybrid.base import interrupts
from hybrid.base.errors import printable
from hybrid.base.status import EXIT_CODES
from hybrid.cli.common import PATH, json_option, print_notices, solve_options
from hybrid.cli.runs.ending import end


@click.command()
@click.argument("spec", type=PATH)
@click.option(
    "--run", "folder", type=PATH, metavar="DIR", help="The run folder.  [default: STEM.run beside SPEC]"
)
@click.option("--overwrite", is_flag=True, help="Replace whatever run the folder holds.")
@solve_options
@json_option
def command(
    spec: Path, folder: Path | None, overwrite: bool, settings: dict[str, Any], as_json: bool
) -> None:
    """Do what SPEC says: a specification of HYBRID, HOPDM or BPMPD, or TOML with Hybrid's own names.

    Paths in it are relative to its folder. Options given here outrank its own.
    """
    obey(spec, settings, as_json, overwrite, run=folder)


def obey(spec: Path, settings: dict[str, Any], as_json: bool, overwrite: bool, **files: Path | None) -> None:
    """Carry out a specification and end the command. `files`, by role, outrank those it names."""
    with interrupts.absorbed():
        from hybrid import classic
        from hybrid.session.settings import chosen

        options = chosen(settings)
        specification = classic.read_specification(spec, options, **files)
        _echo(specification.echo)
        print_notices(specification.notices)
        # With --json, standard output holds one object and nothing else.
        with redirect_stdout(sys.stderr if as_json else sys.stdout):
            performed = classic.perform(specification, settings, overwrite)
        print_notices(performed.notices)
        told = options.verbose and specification.settings.get("verbose") is not False
        _echo(performed.echo if told else ())
        if performed.compromise is None:
            end(replace(performed.outcome, changes=performed.changes), {"verbose": told}, as_json)
            return
        from hybrid.cli.runs import multi

        with suppress(BrokenPipeError):
            multi.report(performed.compromise, performed.outcome, {"verbose": told}, as_json)
            sys.stdout.flush()
        sys.exit(EXIT_CODES[performed.compromise.status])


def _echo(lines: tuple[str, ...]) -> None:
    for line in lines:
        click.echo(f"  > {printable(line.expandtabs())}", err=True)
