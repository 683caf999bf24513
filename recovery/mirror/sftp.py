"""fsspec's SFTP store, with what it lacks: known host keys, time limits, and requests that overlap."""

from contextlib import suppress
from typing import Any

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem

from recovery.errors import MirrorError

_TIMEOUT = 60.0  # seconds after which a silent connection is given up, so that another is opened


class SftpFiles(SFTPFileSystem):  # type: ignore[misc]
    def _connect(self) -> None:
        self.client = paramiko.SSHClient()
        self.client.load_system_host_keys()
        self.client.set_missing_host_key_policy(getattr(self, "host_key_policy", paramiko.AutoAddPolicy()))
        try:
            self.client.connect(self.host, **{"timeout": _TIMEOUT, **self.ssh_kwargs})
        except paramiko.BadHostKeyException:
            raise MirrorError(
                "shows another host key than ~/.ssh/known_hosts has for it; check the host with ssh"
            ) from None
        except paramiko.AuthenticationException as error:
            raise PermissionError(str(error)) from None
        self.ftp = self.client.open_sftp()
        self.ftp.get_channel().settimeout(_TIMEOUT)

    def _open(self, path: str, mode: str = "rb", **settings: Any) -> Any:
        """Otherwise each 32 KiB waits for the answer to the last."""
        file = super()._open(path, mode, **settings)
        if "r" in mode:
            file.prefetch()
        else:
            file.set_pipelined()
        return file

    def chmod(self, path: str, mode: int) -> None:
        self.ftp.chmod(path, mode)

    def __del__(self) -> None:
        with suppress(Exception):
            self.client.close()
