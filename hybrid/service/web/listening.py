"""Where and how a server listens. What is wrong with that is refused before a port opens."""

import os
import re
import ssl
from dataclasses import dataclass
from pathlib import Path

from hybrid.base.errors import InputError
from hybrid.remote.addresses import is_loopback

_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([A-Za-z0-9_.-]+)):([0-9]{1,5})")


@dataclass(frozen=True)
class ServerLimits:
    max_upload: int = 2 * 2**30  # bytes of one request
    max_queue: int = 1000  # jobs that have not ended
    min_free: int = 256 * 2**20  # bytes of the spool's disk that uploads leave to the runs


@dataclass(frozen=True)
class Listening:
    host: str
    port: int
    certificate: Path | None = None
    key: Path | None = None
    behind_proxy: bool = False
    limits: ServerLimits = ServerLimits()

    @property
    def is_encrypted(self) -> bool:
        """As a browser sees it."""
        return self.certificate is not None or self.behind_proxy

    def url(self, port: int) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'http' if self.certificate is None else 'https'}://{host}:{port}"


def listening_at(
    address: str, certificate: Path | None, key: Path | None, behind_proxy: bool, limits: ServerLimits
) -> Listening:
    match = _ADDRESS.fullmatch(address)
    if match is None or int(match[3]) >= 2**16:
        raise InputError(
            f"--listen cannot be {address!r}; give HOST:PORT, such as 127.0.0.1:8750 or [::1]:8750"
        )
    listening = Listening(match[1] or match[2], int(match[3]), certificate, key, behind_proxy, limits)
    if (certificate is None) != (key is None):
        raise InputError("give --tls-cert and --tls-key together")
    if not (is_loopback(listening.host) or listening.is_encrypted):
        raise InputError(
            f"{listening.host} is not a loopback address, so the token and the models would travel "
            "unencrypted; give --tls-cert and --tls-key, or --behind-proxy if a proxy provides TLS"
        )
    if certificate is not None and key is not None:
        _require_pair(certificate, key)
    return listening


def _require_pair(certificate: Path, key: Path) -> None:
    for path in certificate, key:
        if not (path.is_file() and os.access(path, os.R_OK)):
            raise InputError(f"{path}: cannot be read; check the path")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        raise InputError(
            f"{certificate} and {key} are not a certificate and its key; give both as PEM, with no passphrase"
        ) from None
