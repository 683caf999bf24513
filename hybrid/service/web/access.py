"""Who may ask: whoever has the token, or a page of this origin in a browser that was signed in with it."""

import hashlib
import hmac
import os
import re
import secrets
import stat
import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hybrid.base.errors import InputError
from hybrid.formats.streams.files import replacing
from hybrid.remote.connection import API_HEADER
from hybrid.service.web.answers import refusal
from hybrid.service.web.pages import page
from recovery import system

TOKEN_FILE = "token"
SESSION_SECONDS = 7 * 24 * 3600
_OPEN_ROUTE = "/health"
_CHALLENGE = {"WWW-Authenticate": "Bearer"}
_HEADERS = {
    API_HEADER: "1",
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def token_of(spool: Path, warn: Callable[[str], object]) -> str:
    """The spool's token, which is made if there is none. For the holder of the server's lock."""
    path = spool / TOKEN_FILE
    if not path.exists():
        with replacing(path, mode=0o600) as file:
            file.write(f"{secrets.token_urlsafe(32)}\n".encode())
        system.sync_path(spool)
    if os.name == "posix" and stat.S_IMODE(path.stat().st_mode) & 0o077:
        path.chmod(0o600)
        warn(f"{path} was open to other users, and is now closed; delete it to have a new token made")
    token = path.read_bytes().strip()
    if not re.fullmatch(rb"[!-~]+", token):
        raise InputError(f"{path}: holds no token; delete it to have a new one made")
    return token.decode()


class Credentials:
    """A session is its end, signed with the token: it outlives the server, and a new token ends it."""

    def __init__(self, token: str, is_encrypted: bool) -> None:
        self._token, self.is_encrypted = token.encode(), is_encrypted
        # Browsers share cookies among a host's ports, so each spool names its own.
        self.cookie = f"hybrid-{self._signature('cookie')[:8]}"

    def has_token(self, request: Request) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and _is_same(given.strip().encode("latin-1"), self._token)

    def has_session(self, request: Request) -> bool:
        end, _, signature = request.cookies.get(self.cookie, "").partition(".")
        is_signed = _is_same(signature.encode(errors="replace"), self._signature(f"session {end}").encode())
        return is_signed and time.time() < int(end)

    def sign_in(self, response: Response) -> None:
        end = int(time.time()) + SESSION_SECONDS
        self._set_cookie(response, f"{end}.{self._signature(f'session {end}')}", SESSION_SECONDS)

    def sign_out(self, response: Response) -> None:
        self._set_cookie(response, "", 0)

    def _set_cookie(self, response: Response, value: str, seconds: int) -> None:
        response.set_cookie(
            self.cookie, value, seconds, secure=self.is_encrypted, httponly=True, samesite="strict"
        )

    def _signature(self, text: str) -> str:
        return hmac.new(self._token, text.encode(errors="replace"), "sha256").hexdigest()


class Guard:
    """Stands before every route, known or not, and before any body is read."""

    def __init__(self, app: ASGIApp, credentials: Credentials) -> None:
        self._app, self._credentials = app, credentials

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._objection(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _objection(self, request: Request) -> Response | None:
        path = request.scope["path"]
        if path == _OPEN_ROUTE or self._credentials.has_token(request):
            return None
        has_session = "authorization" not in request.headers and self._credentials.has_session(request)
        if has_session and _is_own_page(request):
            return None
        if (request.method, path) == ("GET", "/"):
            return page("sign-in", 401, _CHALLENGE)
        if has_session:
            return refusal(403, ["the session serves only this server's own pages"])
        return refusal(401, ["give the text of SPOOL/token as `Authorization: Bearer TOKEN`"], _CHALLENGE)


def _is_same(given: bytes, secret: bytes) -> bool:
    """In a time that tells neither the secret's bytes nor its length."""
    return hmac.compare_digest(hashlib.sha256(given).digest(), hashlib.sha256(secret).digest())


def _is_own_page(request: Request) -> bool:
    """A same-site cookie is also sent by other ports and sibling hosts, so the browser's word is asked."""
    site, origin = request.headers.get("sec-fetch-site"), request.headers.get("origin")
    if site is not None:
        return site == "same-origin" or (site == "none" and request.method == "GET")
    if origin is None:
        return request.method == "GET"
    try:
        return urlsplit(origin).netloc == request.headers.get("host")
    except ValueError:
        return False
