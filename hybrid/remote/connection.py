"""Requests to one server, with its token, tried again while the server or the way to it is down."""

import json
import math
import os
import re
import select
import socket
import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from types import SimpleNamespace
from typing import Any, TypeVar, cast
from urllib.parse import urlsplit

from hybrid.base.errors import HybridError, InputError, StorageError
from hybrid.remote.addresses import JOBS, is_loopback
from hybrid.remote.forms import Form

Answer = TypeVar("Answer")

# Every answer of a server has this header.
API_HEADER = "Hybrid-Api"
TOKEN_VARIABLE, PATIENCE_VARIABLE = "HYBRID_TOKEN", "HYBRID_PATIENCE"
# Seconds of trying again: with a server that has never answered this process, and with one that has.
_FIRST_PATIENCE, _PATIENCE = 10.0, 300.0
# A connection that is silent for this long is lost. A stream of events has a heartbeat well within it.
_SILENCE = 60.0
_LONGEST_PAUSE = 2.0
# A larger body waits for the server's consent, so that a refusal does not cost the upload.
_SMALL_BODY = 2**16
_PASSING = HTTPStatus.REQUEST_TIMEOUT, *map(HTTPStatus, (502, 503, 504))

_answered: set[str] = set()


class Connection:
    """It holds no socket between requests, so threads may share it. Redirects are not followed."""

    def __init__(self, url: str, tell: Callable[[str], None] = lambda text: None) -> None:
        self._secure, self._host, self._port, self._prefix = _parsed(url)
        self.url, self._tell = url.rstrip("/"), tell

    def persist(self, attempt: Callable[[], Answer], patience: float | None = None) -> Answer:
        """What `attempt` returns, once it gets through. By default the patience has an end."""
        lost: float | None = None
        while True:
            try:
                return attempt()
            except ssl.SSLCertVerificationError as error:
                raise InputError(
                    f"{self.url}: its certificate is not trusted ({error.verify_message}); "
                    "if your group signed it, name the signer's file in SSL_CERT_FILE"
                ) from None
            except (OSError, HTTPException) as error:
                cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
                if lost is None:
                    lost = time.monotonic()
                    self._tell(f"{self.url} does not answer ({cause}); trying again")
                waited = time.monotonic() - lost
                if waited >= self._patience(patience):
                    raise StorageError(
                        f"{self.url} does not answer ({cause}); check the address, and that "
                        "`hybrid serve --listen` runs there"
                    ) from None
                time.sleep(min(_LONGEST_PAUSE, 0.05 + waited / 4))

    def json(self, method: str, route: str) -> Any:
        def attempt() -> Any:
            with self.request(method, route) as response:
                return json.loads(response.read())

        return self.persist(attempt)

    @contextmanager
    def request(
        self, method: str, route: str, form: Form | None = None, headers: Mapping[str, str] | None = None
    ) -> Iterator[HTTPResponse]:
        """One attempt. A refusal is raised as Hybrid's own error, and what may pass as an `OSError`."""
        all_headers = {"Authorization": f"Bearer {_token()}", **(headers or {})}
        kind = HTTPSConnection if self._secure else HTTPConnection
        with (
            closing(kind(self._host, self._port, timeout=_SILENCE)) as channel,
            closing(_exchange(channel, method, self._prefix + route, all_headers, form)) as response,
        ):
            if response.status in _PASSING:
                raise ConnectionError(f"{response.status} {response.reason}")
            if response.getheader(API_HEADER) is None:
                raise InputError(
                    f"{self.url} answers {response.status} {response.reason}, and not as Hybrid does; "
                    "check the address, and any proxy before it"
                )
            _answered.add(self.url)
            if response.status >= HTTPStatus.MULTIPLE_CHOICES:
                raise self._refusal(response)
            yield response

    def _refusal(self, response: HTTPResponse) -> HybridError:
        messages = [f"{self.url} answers {response.status} {response.reason}; check the address"]
        with suppress(ValueError, LookupError, TypeError):
            messages = list(map(str, json.loads(response.read())["messages"]))
        if response.status == HTTPStatus.UNAUTHORIZED:
            return InputError(
                f"{self.url} refuses the token; set {TOKEN_VARIABLE} to the text of SPOOL/token"
            )
        if response.status == HTTPStatus.TOO_MANY_REQUESTS or response.status >= 500:
            return StorageError("; ".join(messages))
        return InputError(messages)

    def _patience(self, wanted: float | None) -> float:
        """However long a caller would wait, an address that has never answered may be wrong."""
        if self.url in _answered:
            return _stated_patience(_PATIENCE) if wanted is None else wanted
        return min(_stated_patience(_FIRST_PATIENCE), math.inf if wanted is None else wanted)


def _stated_patience(usual: float) -> float:
    stated = os.environ.get(PATIENCE_VARIABLE) or usual
    with suppress(ValueError):
        if float(stated) >= 0:
            return float(stated)
    raise InputError(f"{PATIENCE_VARIABLE} cannot be {stated!r}; give seconds, or inf")


def _parsed(url: object) -> tuple[bool, str, int | None, str]:
    """Whether with TLS, the host, the port, and the path under which a proxy offers the server.

    Messages do not quote what may hold a secret.
    """
    try:
        parts = urlsplit(url if isinstance(url, str) and re.fullmatch("[!-~]+", url) else "")
        host, port, prefix = parts.hostname or "", parts.port, parts.path.rstrip("/")
        host.encode("idna")
    except ValueError:
        host = ""
    if not host or parts.scheme not in ("http", "https"):
        raise InputError("a server is named by its URL, such as https://HOST:8750 or http://127.0.0.1:8750")
    if parts.username is not None or parts.query or parts.fragment:
        raise InputError(f"a server's URL has no user and no query; the token goes in {TOKEN_VARIABLE}")
    if f"{JOBS}/" in f"{prefix}/":
        raise InputError(f"{url} names jobs, not their server; leave out {JOBS} and what follows")
    if parts.scheme == "http" and not is_loopback(host):
        raise InputError(f"{url} would get the token unencrypted; use https, or a tunnel to 127.0.0.1")
    return parts.scheme == "https", host, port, prefix


def _token() -> str:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if not re.fullmatch("[!-~]+", token):
        fault = "holds no token" if token else "is not set"
        raise InputError(f"{TOKEN_VARIABLE} {fault}; set it to the text of the server's SPOOL/token")
    return token


def _exchange(
    channel: HTTPConnection, method: str, target: str, headers: dict[str, str], form: Form | None
) -> HTTPResponse:
    if form is None or form.length <= _SMALL_BODY:
        body, described = (None, {}) if form is None else (b"".join(form.chunks()), form.headers)
        channel.request(method, target, body, {**headers, **described})
        return channel.getresponse()
    channel.request(method, target, headers=headers | form.headers | {"Expect": "100-continue"})
    reader = channel.sock.makefile("rb")
    # A proxy that knows nothing of consent stays silent.
    silent = not select.select([channel.sock], [], [], _LONGEST_PAUSE)[0]
    if silent or reader.peek(12)[9:12] in (b"100", b""):
        # Whoever closed the connection may have said why.
        with suppress(BrokenPipeError, ConnectionResetError):
            for chunk in form.chunks():
                channel.send(chunk)
    response = HTTPResponse(cast(socket.socket, SimpleNamespace(makefile=lambda mode: reader)))
    response.begin()
    return response
