"""Requests to one server, with its token, tried again while the server or the way to it is down."""

import base64
import math
import os
import re
import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import urlsplit

import httpx
from httpx import codes

from hybrid.base.errors import HybridError, InputError, StorageError
from hybrid.remote.addresses import JOBS, is_loopback
from hybrid.remote.headers import API_HEADER, TOKEN_HEADER

Answer = TypeVar("Answer")

TOKEN_VARIABLE, PATIENCE_VARIABLE, LOGIN_VARIABLE = "HYBRID_TOKEN", "HYBRID_PATIENCE", "HYBRID_PROXY_LOGIN"
# Seconds of trying again: with a server that has never answered this process, and with one that has.
_FIRST_PATIENCE, _PATIENCE = 10.0, 300.0
# A connection that is silent for this long is lost. A stream of events has a heartbeat well within it.
_SILENCE = httpx.Timeout(60.0)
_LONGEST_PAUSE = 2.0
# The answers of a proxy that no waiting mends, with what does.
_PROXY_REFUSALS = {
    400: "check the address, and whether it begins with https",
    401: f"set {LOGIN_VARIABLE} to the USER:PASSWORD that the proxy asks for",
    403: "ask the proxy's administrator for access",
    413: "raise the proxy's limit on uploads, which nginx calls client_max_body_size",
}

_answered: set[str] = set()


class NotFoundError(InputError):
    """The server has no such job or route."""


class HttpConnection:
    """It holds no socket between requests, so threads may share it."""

    def __init__(self, url: str, tell: Callable[[str], None] = lambda text: None) -> None:
        self._is_encrypted = _checked_scheme(url) == "https"
        self.url, self._tell = url.rstrip("/"), tell

    def retry(self, attempt: Callable[[], Answer], patience: float | None = None) -> Answer:
        """What `attempt` returns, once it gets through. By default the patience has an end."""
        lost: float | None = None
        while True:
            try:
                return attempt()
            except (ConnectionError, httpx.TransportError) as error:
                self._refuse_certificate(error)
                cause = str(error) or type(error).__name__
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
                response.read()
                return response.json()

        return self.retry(attempt)

    @contextmanager
    def request(
        self, method: str, route: str, headers: Mapping[str, str] | None = None, **body: Any
    ) -> Iterator[httpx.Response]:
        """One attempt, with the answer's body still to be read. `body` is httpx's `data` and `files`.

        A refusal is raised as Hybrid's own error, and what may pass as one on which `retry` tries again.
        """
        request = httpx.Request(
            method,
            self.url + route,
            headers={**_credentials(), **(headers or {})},
            extensions={"timeout": _SILENCE.as_dict()},
            **body,
        )
        # Unlike httpx.Client, a transport reads no proxy variable, follows no redirect and logs no request.
        with (
            httpx.HTTPTransport(verify=self._verification) as transport,
            closing(transport.handle_request(request)) as response,
        ):
            if API_HEADER not in response.headers:
                raise self._foreign_answer(response)
            _answered.add(self.url)
            if not response.is_success:
                raise self._refusal(response)
            yield response

    @cached_property
    def _verification(self) -> ssl.SSLContext | bool:
        """The system's signers and those of SSL_CERT_FILE, which plain HTTP need not load."""
        return self._is_encrypted and ssl.create_default_context()

    def _refuse_certificate(self, error: BaseException | None) -> None:
        while error is not None:
            if isinstance(error, ssl.SSLCertVerificationError):
                raise InputError(
                    f"{self.url}: its certificate is not trusted ({error.verify_message}); "
                    "if your group signed it, name the signer's file in SSL_CERT_FILE"
                ) from None
            error = error.__context__

    def _foreign_answer(self, response: httpx.Response) -> Exception:
        """While a server restarts, its proxy may answer anything: 502, 404, 429, a page of apology."""
        code = response.status_code
        said = f"{code} {response.reason_phrase}"
        is_busy = response.is_server_error or code in (codes.REQUEST_TIMEOUT, codes.TOO_MANY_REQUESTS)
        if is_busy or (self.url in _answered and code not in _PROXY_REFUSALS):
            return ConnectionError(said)
        advice = _PROXY_REFUSALS.get(code, "check the address, and any proxy before it")
        return InputError(f"{self.url} answers {said}, and not as Hybrid does; {advice}")

    def _refusal(self, response: httpx.Response) -> HybridError | ConnectionError:
        code = response.status_code
        messages = [f"{self.url} answers {code} {response.reason_phrase}; check the address"]
        response.read()
        with suppress(ValueError, LookupError, TypeError):
            messages = list(map(str, response.json()["messages"]))
        if code in (codes.REQUEST_TIMEOUT, codes.SERVICE_UNAVAILABLE):
            return ConnectionError("; ".join(messages))
        if code == codes.UNAUTHORIZED:
            return InputError(
                f"{self.url} refuses the token; set {TOKEN_VARIABLE} to the text of SPOOL/token"
            )
        if code == codes.TOO_MANY_REQUESTS or response.is_server_error:
            return StorageError("; ".join(messages))
        return (NotFoundError if code == codes.NOT_FOUND else InputError)(messages)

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


def _checked_scheme(url: object) -> str:
    """Messages do not quote what may hold a secret."""
    try:
        parts = urlsplit(url if isinstance(url, str) and re.fullmatch("[!-~]+", url) else "")
        host = parts.hostname if parts.port != 0 and httpx.URL(parts.geturl()).host.encode("idna") else ""
    except (ValueError, httpx.InvalidURL):
        host = ""
    if not host or parts.scheme not in ("http", "https"):
        raise InputError("a server is named by its URL, such as https://HOST:8750 or http://127.0.0.1:8750")
    if parts.username is not None or parts.query or parts.fragment:
        raise InputError(
            f"a server's URL has no user and no query; the token goes in {TOKEN_VARIABLE}, "
            f"and a proxy's password in {LOGIN_VARIABLE}"
        )
    if f"{JOBS}/" in f"{parts.path}/":
        raise InputError(f"{url} names jobs, not their server; leave out {JOBS} and what follows")
    if parts.scheme == "http" and not is_loopback(host):
        raise InputError(f"{url} would get the token unencrypted; use https, or a tunnel to 127.0.0.1")
    return parts.scheme


def _credentials() -> dict[str, str]:
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if not re.fullmatch("[!-~]+", token):
        fault = "holds no token" if token else "is not set"
        raise InputError(f"{TOKEN_VARIABLE} {fault}; set it to the text of the server's SPOOL/token")
    if login := os.environ.get(LOGIN_VARIABLE):
        return {
            "Authorization": f"Basic {base64.b64encode(os.fsencode(login)).decode()}",
            TOKEN_HEADER: token,
        }
    return {"Authorization": f"Bearer {token}"}
