"""hybrid serve"""

import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from hybrid.base import interrupts
from hybrid.base.errors import InputError, printable
from hybrid.base.status import EXIT_CODES, Status
from hybrid.cli.service.common import executor_options, memory_option, spool_argument


@click.command()
@spool_argument
@executor_options
@click.option("--time-limit", metavar="S", help="Seconds that a job may take.")
@memory_option
@click.option("--poll", is_flag=True, help="Look for jobs every second; for network file systems.")
@click.option(
    "--settle",
    type=float,
    default=1.0,
    metavar="S",
    help="Take from the inbox what stood still for S seconds.  [default: 1]",
)
@click.option("--until-empty", is_flag=True, help="Exit when no job is left.")
@click.option("--quiet", is_flag=True, help="Print nothing; events still go to SPOOL/events.jsonl.")
def command(
    spool: Path, time_limit: str | None, memory_limit: str | None, quiet: bool, **service: Any
) -> None:
    """Solve the jobs that are submitted to SPOOL, or copied into SPOOL/inbox.

    SIGTERM or Ctrl-C secures the running jobs and exits. After any kill, the next start resumes them.
    """
    with interrupts.absorbed():
        from hybrid.service.jobs.limits import byte_count
        from hybrid.service.spool.server import Service, serve
        from hybrid.solving.settings import chosen

        if not 0 < service["settle"] < math.inf:
            raise InputError(f"--settle cannot be {service['settle']}; give seconds, more than 0")
        seconds = chosen({"time_limit": time_limit}).time_limit
        wanted = Service(time_limit=seconds, memory_limit=byte_count(memory_limit), **service)
        left = serve(spool, wanted, lambda event: None if quiet else _echo(spool, event))
    if left and wanted.until_empty:
        sys.exit(EXIT_CODES[Status.STOPPED])


def _echo(spool: Path, event: dict[str, Any]) -> None:
    reason = (event.get("reason") or "").partition("\n")[0]
    match event["event"]:
        case "queued" | "started":
            return
        case "serving":
            line = f"serving {spool}, {event['slots']} at once"
        case "stopped":
            line = f"stopped with {event['left']} jobs left"
        case "trouble":
            line = f"warning: {reason}"
        case kind:
            words = {"ended": event.get("status"), "died": "its worker died"}.get(kind, kind)
            line = f"{event['job']}: {words}" + (f": {reason}" if reason else "")
    # Nobody listening is no reason to stop serving.
    with suppress(OSError):
        click.echo(printable(line), err=True)
