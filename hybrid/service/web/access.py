"""Who may ask: whoever has the token, or a page of this origin in a browser that was signed in with it."""

import hashlib
import hmac
import os
import re
import secrets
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
from hybrid.remote.headers import API_HEADER, TOKEN_HEADER
from hybrid.service.web import proxies
from hybrid.service.web.answers import refusal
from hybrid.service.web.listening import Listening
from hybrid.service.web.pages import page
from recovery import system

TOKEN_FILE, SESSIONS_FOLDER = "token", "sessions"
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
    if os.name == "posix" and path.exists() and path.stat().st_mode & 0o077:
        path.unlink()
        warn(f"{path} was open to other users, so there is a new token in it; give that to the clients")
    if not path.exists():
        with replacing(path, mode=0o600) as file:
            file.write(f"{secrets.token_urlsafe(32)}\n".encode())
        system.sync_path(spool)
    token = path.read_bytes().strip()
    if not re.fullmatch(rb"[!-~]+", token):
        raise InputError(f"{path}: holds no token; delete it to have a new one made")
    return token.decode()


class Credentials:
    """A session is a random cookie, and an empty file that is named by the cookie's signature.

    So it outlives the server, a new token ends it, and signing out needs no room on the disk.
    """

    def __init__(self, token: str, spool: Path, listening: Listening) -> None:
        self._token, self._sessions, self._listening = token.encode(), spool / SESSIONS_FOLDER, listening
        self._sessions.mkdir(0o700, exist_ok=True)
        # Browsers share cookies among a host's ports, so each spool names its own.
        self.cookie = f"hybrid-{self._signature('cookie')[:8]}"

    def has_token(self, request: Request) -> bool:
        given = _offered_token(request)
        return given is not None and _is_same(given.strip().encode("latin-1"), self._token)

    def has_session(self, request: Request) -> bool:
        return _is_current(self._session_file(request.cookies.get(self.cookie, "")))

    def sign_in(self, request: Request, response: Response) -> None:
        for session in self._sessions.iterdir():
            if not _is_current(session):
                session.unlink(missing_ok=True)
        cookie = secrets.token_urlsafe(32)
        self._session_file(cookie).touch(0o600)
        self._set_cookie(request, response, cookie, SESSION_SECONDS)

    def sign_out(self, request: Request, response: Response) -> None:
        self._session_file(request.cookies.get(self.cookie, "")).unlink(missing_ok=True)
        system.sync_path(self._sessions)
        self._set_cookie(request, response, "", 0)

    def _set_cookie(self, request: Request, response: Response, value: str, seconds: int) -> None:
        """Where a proxy's prefix is unknown the cookie has no path, and so goes only to PREFIX/v1."""
        prefix = proxies.prefix_of(request)
        path = None if prefix is None and self._listening.behind_proxy else f"{prefix or ''}/"
        secure = self._listening.is_encrypted or proxies.is_https(request)
        response.set_cookie(
            self.cookie, value, seconds, path=path, secure=secure, httponly=True, samesite="strict"
        )

    def _session_file(self, cookie: str) -> Path:
        return self._sessions / self._signature(f"session {cookie}")

    def _signature(self, text: str) -> str:
        return hmac.new(self._token, text.encode(errors="replace"), "sha256").hexdigest()


class Authentication:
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

        await (self._refusal_for(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _refusal_for(self, request: Request) -> Response | None:
        path = request.scope["path"]
        if path == _OPEN_ROUTE or self._credentials.has_token(request):
            return None
        has_session = _offered_token(request) is None and self._credentials.has_session(request)
        if has_session and _is_own_page(request):
            return None
        # On a 401 a browser would forget the password that it gave to a proxy.
        has_password = _authorization(request)[0] == "basic" and "sec-fetch-site" in request.headers
        status, challenge = (403, None) if has_password else (401, _CHALLENGE)
        if (request.method, path) == ("GET", "/"):
            return page("sign-in", status, challenge)
        if has_session:
            return refusal(403, ["the session serves only this server's own pages"])
        ways = f"`Authorization: Bearer TOKEN`, or as `{TOKEN_HEADER}: TOKEN`"
        return refusal(status, [f"give the text of SPOOL/token as {ways}"], challenge)


def _authorization(request: Request) -> tuple[str, str]:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    return scheme.lower(), given


def _offered_token(request: Request) -> str | None:
    """Any other scheme than Bearer is meant for a proxy."""
    scheme, given = _authorization(request)
    return request.headers.get(TOKEN_HEADER, given if scheme == "bearer" else None)


def _is_current(session: Path) -> bool:
    try:
        return time.time() < session.stat().st_mtime + SESSION_SECONDS
    except FileNotFoundError:
        return False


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
        return urlsplit(origin).netloc == proxies.host_of(request)
    except ValueError:
        return False
