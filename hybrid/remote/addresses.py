"""The URL of a server, and the URL of a job, which stands wherever the path of a run is only read."""

import ipaddress
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from hybrid.base.errors import InputError

if TYPE_CHECKING:
    from pathlib import PosixPath as _LocalPath
else:
    _LocalPath = type(Path())

JOBS, ROOM = "/v1/jobs", "/v1/room"

_URL = re.compile(r"https?://", re.IGNORECASE)
_COLLAPSED = re.compile(r"^(https?):/+", re.IGNORECASE)
_JOB = re.compile(rf"(.+){JOBS}/([^/?#]+)")


class RunAddress(_LocalPath):
    """A URL among paths. A plain `Path` collapses the two slashes, and so is never taken for one."""

    def __str__(self) -> str:
        return _COLLAPSED.sub(r"\1://", super().__str__().replace(os.sep, "/"))


def is_url(location: object) -> bool:
    text = os.fspath(location) if isinstance(location, os.PathLike) else location
    return isinstance(text, str) and bool(_URL.match(text))


def as_path(location: str | os.PathLike[str]) -> Path:
    return RunAddress(os.fspath(location)) if is_url(location) else Path(location)


def route_of(job: str) -> str:
    return f"{JOBS}/{quote(job, safe='+=,@', errors='replace')}"


def server_and_job(address: Path) -> tuple[str, str]:
    match = _JOB.fullmatch(str(address))
    if match is None:
        raise InputError(
            f"a URL that stands for a run ends in {JOBS}/NAME; `hybrid jobs URL` lists the names"
        )
    return match[1], unquote(match[2])


def is_loopback(host: str) -> bool:
    """By its text alone: what another name resolves to may change."""

    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
