"""The URL of a mirror, and keeping its credentials out of every message."""

import os
import re
from typing import NamedTuple, Self
from urllib.parse import quote, unquote

# A password that was pasted unescaped may hold a slash, as AWS's do. An @ in a path marks no user.
_USER = r"[^/]*|[^/:]*:[^@]*(?:@[^/]*)?"
_URL = re.compile(
    rf"(?P<scheme>[A-Za-z][\w+.:-]*)://(?:(?P<user>{_USER})@)?(?P<place>[^?#]*)(?P<query>.*)", re.S
)
_SHORTEST_SECRET = 4


class Address(NamedTuple):
    """`scheme://user@place?query`. A plain path has the scheme `file`."""

    scheme: str
    user: str
    place: str
    query: str

    @classmethod
    def of(cls, url: str) -> Self:
        if match := _URL.fullmatch(url):
            return cls(match["scheme"].lower(), match["user"] or "", match["place"], match["query"])
        return cls("file", "", os.path.abspath(os.path.expanduser(url)), "")  # noqa: PTH100, PTH111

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
