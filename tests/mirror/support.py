"""Stores to mirror to: one in memory that fails on demand, and an S3 server on the loopback interface."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from fsspec.implementations.memory import MemoryFileSystem

from recovery.mirror.connection import BackgroundCall

KEY, SECRET = "MADEUPKEY", "made/up+secret"


class Faulty(MemoryFileSystem):
    """`fault(verb, name, data)` comes before each request. It may wait, raise, or give other data to put."""

    protocol = "faulty"
    store, pseudo_dirs, puts = {}, [""], []
    fault = staticmethod(lambda verb, name, data: None)
    released = threading.Event()

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("faulty://").rpartition("@")[2])

    def ls(self, path, **settings):
        Faulty.fault("list", path, None)
        return super().ls(path, **settings)

    def cat_file(self, path, *ends, **settings):
        Faulty.fault("get", path, None)
        return super().cat_file(path, *ends, **settings)

    def pipe_file(self, path, value, **settings):
        kept = Faulty.fault("put", path, value)
        Faulty.puts.append((path.rpartition("/")[2], len(value)))
        super().pipe_file(path, value if kept is None else kept, **settings)

    def rm(self, paths, **settings):
        Faulty.fault("delete", paths, None)
        for path in paths:
            self.store.pop(path, None)

    @classmethod
    def objects(cls):
        return {path.rpartition("/")[2]: file.getvalue() for path, file in sorted(cls.store.items())}


def fail(verb, name, data):
    raise ConnectionError("no route")


def hang(verb, name, data):
    Faulty.released.wait()


def work(verb, name, data):
    pass


def newest_index():
    return max(path for path in Faulty.store if "/index-" in path)


def replace_object(path, data):
    Faulty().pipe_file(path, data)


def events(folder, kind):
    lines = map(json.loads, (Path(folder) / "log.jsonl").read_text().splitlines())
    return [line for line in lines if line["event"] == kind]


def join_workers():
    until(lambda: not any(isinstance(thread, BackgroundCall) for thread in threading.enumerate()))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def s3_environment(endpoint):
    """One in which a client knows no other place, and looks up no credentials."""
    foreign = "AWS_", "FSSPEC_", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"
    return {name: value for name, value in os.environ.items() if not name.upper().startswith(foreign)} | {
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "BOTO_CONFIG": os.devnull,
        "AWS_ENDPOINT_URL": endpoint,
        "FSSPEC_S3_ENDPOINT_URL": endpoint,
    }


@contextmanager
def s3_server(niceness=0):
    """moto's, as a process, with the bucket `runs`. Gives the environment for its clients."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    endpoint = f"http://127.0.0.1:{port}"
    environment = s3_environment(endpoint)
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    command = ["nice", "-n", str(niceness), *command] if niceness else command
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def has_bucket():
        assert server.poll() is None
        try:
            with opener.open(urllib.request.Request(f"{endpoint}/runs", method="PUT")):
                return True
        except OSError:
            return False

    with subprocess.Popen(command, env=environment, **quiet) as server:
        try:
            until(has_bucket)
            yield environment
        finally:
            server.kill()
