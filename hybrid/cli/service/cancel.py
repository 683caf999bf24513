"""hybrid cancel"""

from pathlib import Path

import click

from hybrid.cli.common import json_option, print_json, print_lines, print_notices
from hybrid.cli.service.common import spool_argument, table_lines
from hybrid.service.spool.client import Spool, is_pending


@click.command()
@spool_argument
@click.argument("names", nargs=-1, required=True, metavar="JOB...")
@json_option
def command(spool: Path, names: tuple[str, ...], as_json: bool) -> None:
    """End jobs of SPOOL. A running one is secured first, so that `hybrid resume` can go on with its run."""
    client = Spool(spool)
    before = list(map(client.job, names))
    print_notices(f"{job['name']} had already ended" for job in before if not is_pending(job))
    # Those that run go last, or the server would fill their places with the others.
    for job in sorted(
        before, key=lambda job: (job["status"] != "arriving", job["status"] == "running", not job["base"])
    ):
        client.cancel(job["name"])
    jobs = list(map(client.job, names))
    if as_json:
        print_json({"spool": str(spool), "jobs": jobs})
    else:
        print_lines(table_lines(jobs, "job", "name"))
