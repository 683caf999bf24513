"""The URL of a mirror, and keeping its credentials out of every message."""

import os
import re
from typing import NamedTuple, Self
from urllib.parse import quote, unquote

from recovery.errors import MirrorError

# A password that was pasted unescaped may hold a slash, as AWS's do. An @ in a path marks no user.
_USER = r"[^/]*|[^/:]*:[^@]*(?:@[^/]*)?"
_URL = re.compile(
    rf"(?P<scheme>[A-Za-z][\w+.-]*)://(?:(?P<user>{_USER})@)?(?P<place>[^?#]*)(?P<query>.*)", re.S
)
# Whatever is taken for a path or a place is shown, so these are signs of a URL with a slip in it.
_NO_PATH = re.compile(r"^(?!\.)[^/]*(?:[:@]|//)|:[/\\]|:.*@|\?.*=", re.S)
_NO_PLACE = re.compile(r":.*@|^[^/\[]*:(?!\d*(?:/|$))", re.S)
_SHORTEST_SECRET = 4
INSIDE = "lies in the run folder, and would be lost with it; move it"


class Address(NamedTuple):
    """`scheme://user@place?query`. A plain path has the scheme `file`."""

    scheme: str
    user: str
    place: str
    query: str

    @classmethod
    def of(cls, url: str) -> Self:
        """Raises `MirrorError`, in words that do not repeat the text."""
        if url and url == url.strip():
            if match := _URL.fullmatch(url):
                scheme, place = match["scheme"].lower(), match["place"]
                if scheme == "file" or not _NO_PLACE.search(place):
                    return cls(scheme, match["user"] or "", place.rstrip("/") or place, match["query"])
            elif url.startswith(("./", "../")) or not _NO_PATH.search(os.path.splitdrive(url)[1]):
                return cls("file", "", os.path.abspath(os.path.expanduser(url)), "")  # noqa: PTH100, PTH111
        raise MirrorError(
            "is no URL and no path; give one like s3://BUCKET/FOLDER, or begin an unusual path with ./"
        )

    @property
    def shown(self) -> str:
        return f"{self.scheme}://{self.place}"

    @property
    def url(self) -> str:
        return f"{self.scheme}://{self.user}{'@' * bool(self.user)}{self.place}{self.query}"

    @property
    def credentials(self) -> tuple[str, str]:
        name, _, password = self.user.partition(":")
        return unquote(name), unquote(password)

    def scrubbed(self, text: str) -> str:
        """A library's message without the credentials, in whichever way it spells them."""
        values = [pair.partition("=")[2] for pair in self.query.split("&")]
        secrets = {self.user, self.query, *self.user.split(":", 1), *values}
        secrets |= {piece for secret in secrets for piece in secret.split("/")}
        spellings = {spelt for raw in secrets for spelt in (raw, unquote(raw), quote(unquote(raw), safe=""))}
        for secret in sorted(spellings, key=len, reverse=True):
            if len(secret) >= _SHORTEST_SECRET:
                text = text.replace(secret, "***")
        return text
