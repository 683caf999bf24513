"""hybrid submit"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from hybrid.base.status import EXIT_CODES, Status
from hybrid.cli.common import PATH, json_option, print_json, print_lines, print_notices, solve_options
from hybrid.cli.service.common import memory_option, spool_argument, table_lines
from hybrid.service.jobs.job import CANCELLED, FAILED
from hybrid.service.spool.client import Spool, is_served, submit_all
from hybrid.service.spool.submission import listed

_EXIT_CODES = dict[str, int](EXIT_CODES.items()) | {FAILED: 2, CANCELLED: EXIT_CODES[Status.STOPPED]}


@click.command()
@spool_argument
@click.argument("models", nargs=-1, type=PATH, metavar="[MODEL]...")
@click.option(
    "--list",
    "lists",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Also the problems named in FILE, one a line.",
)
@click.option("--name", metavar="JOB", help="The job's name.  [default: the file's stem]")
@click.option("--base", metavar="JOB", help="MODEL is an edit file, to fork this job with.")
@click.option(
    "--wait", is_flag=True, help="Wait for the jobs to end, and exit as the first that is not optimal."
)
@memory_option
@solve_options
@json_option
def command(
    spool: Path,
    models: tuple[Path, ...],
    lists: tuple[Path, ...],
    name: str | None,
    base: str | None,
    wait: bool,
    memory_limit: str | None,
    settings: dict[str, Any],
    as_json: bool,
) -> None:
    """Put jobs into SPOOL, a folder or a server's URL, and print their names. A folder needs no server.

    Each MODEL is a model file, a folder with a model and a specification, or an edit file.
    """
    sources = [*models, *(source for path in lists for source in listed(path))]
    if not sources:
        raise click.UsageError("give a MODEL, or --list FILE")
    client = Spool(spool)
    names = submit_all(client, sources, name, base, memory_limit, settings)
    if settings["verbose"] and not is_served(client):
        print_notices([f"no server is running; the jobs wait for `hybrid serve {spool}`"])
    jobs = [client.wait(name) if wait else client.job(name) for name in names]
    with suppress(BrokenPipeError):
        if as_json:
            print_json({"spool": str(spool), "jobs": jobs})
        else:
            print_lines(table_lines(jobs, "job", "name") if wait else names)
        sys.stdout.flush()
    if code := next(filter(None, (_EXIT_CODES.get(job["status"], 1) for job in jobs if wait)), 0):
        sys.exit(code)
