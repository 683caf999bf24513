"""The address by which a caller reached the server, as a proxy before it tells.

Anybody can send these headers, but they shape only the answer to that very request.
"""

import re
from urllib.parse import quote

from starlette.requests import Request

_PATH_CHARACTERS = "/%:@+=!$&()*"


def host_of(request: Request) -> str:
    return quote(_forwarded(request, "host") or request.headers.get("host", ""), safe=":[]")


def is_https(request: Request) -> bool:
    return _forwarded(request, "proto") == "https"


def prefix_of(request: Request) -> str | None:
    """The path under which the server is offered, without a last slash; None if nobody says."""
    prefix = _forwarded(request, "prefix")
    return quote(prefix.rstrip("/"), safe=_PATH_CHARACTERS) if re.match("/(?!/)", prefix) else None


def _forwarded(request: Request, name: str) -> str:
    """In a chain of proxies, the outermost comes first."""
    return request.headers.get(f"x-forwarded-{name}", "").partition(",")[0].strip()
