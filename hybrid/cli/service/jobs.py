"""hybrid jobs"""

import time
from pathlib import Path

import click

from hybrid.cli.common import json_option, print_json, print_lines, print_notices
from hybrid.cli.service.common import spool_argument, table_lines
from hybrid.service.spool.client import Spool, is_pending, is_served


@click.command()
@spool_argument
@click.argument("names", nargs=-1, metavar="[JOB]...")
@click.option("--wait", is_flag=True, help="First wait for them to end.")
@json_option
def command(spool: Path, names: tuple[str, ...], wait: bool, as_json: bool) -> None:
    """List the jobs of SPOOL, a folder or a server's URL, or those named."""
    client = Spool(spool)
    jobs = list(map(client.job, names)) or client.jobs()
    served = is_served(client)
    if not served and any(map(is_pending, jobs)):
        print_notices([f"no server is running; the jobs wait for `hybrid serve {spool}`"])
    while wait and any(map(is_pending, jobs)):
        time.sleep(0.1)
        for job in filter(is_pending, jobs):
            client.wait(job["name"])
        jobs = list(map(client.job, names)) or client.jobs()
    if as_json:
        print_json({"spool": str(spool), "served": served, "jobs": jobs})
    else:
        print_lines(table_lines(jobs, "job", "name"))
