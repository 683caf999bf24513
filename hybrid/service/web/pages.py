"""The dashboard and its sign-in page. Each is one document, which may load nothing from elsewhere."""

import base64
import hashlib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from starlette.responses import HTMLResponse, Response

_SCRIPTS = {"sign-in": ["sign-in"], "dashboard": ["figures", "monitor", "dashboard"]}


def page(name: str, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    document, policy = _assembled(name)
    return HTMLResponse(document, status, {"Content-Security-Policy": policy, **(headers or {})})


@cache
def _assembled(name: str) -> tuple[str, str]:
    """Nothing of a user's enters here: the scripts fetch it, and insert it as text."""
    style, script = _text("style.css"), "\n".join(_text(f"{part}.js") for part in _SCRIPTS[name])
    document = _text(f"{name}.html").replace("<style></style>", f"<style>{style}</style>")
    document = document.replace("<script></script>", f'<script type="module">{script}</script>')
    policy = (
        f"default-src 'none'; script-src {_source(script)}; style-src {_source(style)}; img-src data:; "
        "connect-src 'self'; frame-src 'self'; form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
    )
    return document, policy


def _text(name: str) -> str:
    return (files("hybrid.service.web") / "templates" / name).read_text("utf-8")


def _source(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
