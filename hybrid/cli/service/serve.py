"""hybrid serve"""

import math
import sys
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

import click

from hybrid.base import interrupts
from hybrid.base.errors import InputError, printable
from hybrid.base.status import EXIT_CODES, Status
from hybrid.cli.common import PATH
from hybrid.cli.service.common import executor_options, memory_option, spool_argument
from hybrid.remote.addresses import is_url
from hybrid.service.jobs.limits import byte_count
from hybrid.service.spool.server import Frontend, Service, serve
from hybrid.service.web.listening import ServerLimits, listening_at
from hybrid.session.settings import chosen

_WEB_FLAGS = "listen", "tls_cert", "tls_key", "behind_proxy", "max_upload", "max_queue", "min_free"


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
@click.option("--listen", metavar="HOST:PORT", help="Also serve the spool, and a dashboard, over HTTP.")
@click.option("--tls-cert", type=PATH, metavar="FILE", help="Speak HTTPS, with this certificate.")
@click.option("--tls-key", type=PATH, metavar="FILE", help="The certificate's key.")
@click.option("--behind-proxy", is_flag=True, help="A proxy provides TLS, so any address will do without.")
@click.option("--max-upload", metavar="SIZE", help="The largest request.  [default: 2G]")
@click.option(
    "--max-queue", type=click.IntRange(1), metavar="N", help="Refuse requests beyond N jobs.  [default: 1000]"
)
@click.option("--min-free", metavar="SIZE", help="Disk that uploads must leave free.  [default: 256M]")
@click.option("--quiet", is_flag=True, help="Print nothing; events still go to SPOOL/events.jsonl.")
def command(
    spool: Path, time_limit: str | None, memory_limit: str | None, quiet: bool, **service: Any
) -> None:
    """Solve the jobs that are submitted to SPOOL, or copied into SPOOL/inbox.

    SIGTERM or Ctrl-C secures the running jobs and exits. After any kill, the next start resumes them.
    """
    web = {name: service.pop(name) for name in _WEB_FLAGS}
    with interrupts.absorbed():
        if not 0 < service["settle"] < math.inf:
            raise InputError(f"--settle cannot be {service['settle']}; give seconds, more than 0")
        seconds = chosen({"time_limit": time_limit}).time_limit
        wanted = Service(time_limit=seconds, memory_limit=byte_count(memory_limit), **service)
        if is_url(spool):
            raise InputError("SPOOL is the server's own folder; give its address with --listen HOST:PORT")
        if web["listen"] is not None and wanted.until_empty:
            raise InputError("clients need the server after their jobs end; give --listen or --until-empty")
        with _frontend(**web) as front:
            left = serve(spool, wanted, lambda event: None if quiet else _echo(spool, event), front)
    if left and wanted.until_empty:
        sys.exit(EXIT_CODES[Status.STOPPED])


def _frontend(listen: str | None, **flags: Any) -> AbstractContextManager["Frontend | None"]:
    if listen is None:
        if given := [name for name, value in flags.items() if value not in (None, False)]:
            raise InputError(f"--{given[0].replace('_', '-')} applies to HTTP; give --listen HOST:PORT too")
        return nullcontext()

    stated = {
        "max_upload": byte_count(flags["max_upload"], "--max-upload"),
        "max_queue": flags["max_queue"],
        "min_free": byte_count(flags["min_free"], "--min-free"),
    }
    limits = ServerLimits(**{name: value for name, value in stated.items() if value is not None})
    listening = listening_at(listen, flags["tls_cert"], flags["tls_key"], flags["behind_proxy"], limits)
    try:
        from hybrid.service.web.server import frontend_at
    except ModuleNotFoundError as error:
        raise InputError(
            f"--listen needs the extra `server` ({error}); in Hybrid's folder, run: pip install '.[server]'"
        ) from None
    return frontend_at(listening)


def _echo(spool: Path, event: dict[str, Any]) -> None:
    reason = (event.get("reason") or "").partition("\n")[0]
    match event["event"]:
        case "queued" | "started":
            return
        case "serving":
            line = f"serving {spool}, {event['slots']} at once"
        case "listening":
            line = f"listening at {event['url']}; the token is in {event['token_file']}"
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
