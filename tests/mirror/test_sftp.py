"""A mirror on an SFTP server, which is paramiko's on the loopback interface."""

import os
import socket
import stat
import threading
from contextlib import suppress
from functools import wraps
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import pytest

import hybrid
from tests.mirror.support import SECRET
from tests.support import EXAMPLES, bits, cli, spawn

paramiko = pytest.importorskip("paramiko")

PLAN = EXAMPLES / "plan.mps"


class Account(paramiko.ServerInterface):
    def __init__(self, passwords):
        self.passwords = passwords

    def check_auth_password(self, username, password):
        self.passwords.append(password)
        return paramiko.AUTH_SUCCESSFUL if (username, password) == ("me", SECRET) else paramiko.AUTH_FAILED

    def check_channel_request(self, kind, chanid):
        return paramiko.OPEN_SUCCEEDED


def served(method):
    """Gives it a path under the server's folder, and turns its outcome into a status."""

    @wraps(method)
    def call(files, path, *more):
        files.server.before(method.__name__, files.transport)
        try:
            answer = method(files, files.server.folder / path.lstrip("/"), *more)
        except OSError as error:
            return paramiko.SFTPServer.convert_errno(error.errno)
        return paramiko.SFTP_OK if answer is None else answer

    return call


class Files(paramiko.SFTPServerInterface):
    def __init__(self, account, server, transport):
        self.server, self.transport = server, transport

    @served
    def list_folder(self, path):
        return [paramiko.SFTPAttributes.from_stat(file.stat(), file.name) for file in path.iterdir()]

    @served
    def stat(self, path):
        return paramiko.SFTPAttributes.from_stat(path.stat())

    @served
    def open(self, path, flags, attributes):
        handle = paramiko.SFTPHandle(flags)
        handle.readfile = handle.writefile = path.open("wb" if flags & os.O_WRONLY else "rb")
        handle.stat = lambda: paramiko.SFTPAttributes.from_stat(path.stat())
        return handle

    @served
    def chattr(self, path, attributes):
        path.chmod(attributes.st_mode)

    @served
    def mkdir(self, path, attributes):
        path.mkdir()

    @served
    def remove(self, path):
        path.unlink()


@pytest.fixture
def sftp(url, here, monkeypatch):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(here))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    listener = socket.create_server(("127.0.0.1", 0))
    server = SimpleNamespace(folder=here / "served", port=listener.getsockname()[1], passwords=[])
    server.key, server.before = paramiko.ECDSAKey.generate(), lambda request, transport: None
    server.url = f"sftp://me:{quote(SECRET, safe='')}@127.0.0.1:{server.port}/runs/plan"
    server.folder.mkdir()
    transports = []

    def accept():
        with suppress(OSError):
            while True:
                connection = listener.accept()[0]
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                transports.append(transport := paramiko.Transport(connection))
                transport.add_server_key(server.key)
                transport.set_subsystem_handler("sftp", paramiko.SFTPServer, Files, server, transport)
                transport.start_server(threading.Event(), Account(server.passwords))

    threading.Thread(target=accept, daemon=True).start()
    with listener:
        yield server
        with suppress(OSError):
            listener.shutdown(socket.SHUT_RDWR)
    for transport in transports:
        transport.close()


def test_a_run_goes_on_from_it_over_a_connection_that_breaks(sftp, grid, undisturbed):
    hybrid.solve(grid, run="a", mirror=sftp.url, iteration_limit=2)
    opened = []

    def hang_up(request, transport):
        opened.append(request)
        if request == "open" and opened.count("open") == 5:
            transport.close()

    sftp.before = hang_up
    found = hybrid.Run("b").resume(mirror=sftp.url)
    assert found.resumed_from == 2 and bits(found) == bits(undisturbed)
    assert len(list(sftp.folder.glob("runs/plan/index-*"))) == 2


def test_the_command_takes_the_password_from_the_environment(sftp):
    url, environment = f"sftp://me@127.0.0.1:{sftp.port}/plan", os.environ | {"FSSPEC_SFTP_PASSWORD": SECRET}
    said = spawn(
        "solve", PLAN, "--mirror", url, "--set", "mirror_patience=120", env=environment
    ).communicate()
    assert "optimal" in said[0] and hybrid.Run("b").resume(mirror="served/plan").status == "optimal"


def test_no_password_goes_to_a_host_with_another_key_than_the_known_one(sftp):
    def know(key):
        Path(".ssh/known_hosts").write_text(f"[127.0.0.1]:{sftp.port} {key.get_name()} {key.get_base64()}\n")

    Path(".ssh").mkdir()
    know(paramiko.ECDSAKey.generate())
    assert "another host key" in cli("solve", PLAN, "--mirror", sftp.url, code=2).stderr
    assert not sftp.passwords
    know(sftp.key)
    assert "mirror" not in cli("solve", PLAN, "--mirror", sftp.url).stderr
    said = cli("resume", "b", "--mirror", sftp.url.replace("me:", "me:wrong"), code=1).stderr
    assert "Authentication failed" in said


@pytest.mark.skipif(os.name == "nt", reason="needs Unix permissions")
@pytest.mark.parametrize("is_remote", [False, True])
@pytest.mark.parametrize("closed", ["a", "a/secure.*"])
def test_a_mirror_is_no_more_open_than_its_run(sftp, is_remote, closed):
    hybrid.solve(PLAN, run="a")
    for path in Path().glob(closed):
        path.chmod(path.stat().st_mode & 0o700)
    hybrid.Run("a").resume(mirror=sftp.url if is_remote else "served/runs/plan")
    assert {stat.S_IMODE(path.stat().st_mode) for path in sftp.folder.glob("runs/plan/*")} == {0o600}
    assert stat.S_IMODE((sftp.folder / "runs/plan").stat().st_mode) == 0o700
