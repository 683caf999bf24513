"""Killed servers and workers, and connections that break."""

import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import hybrid
from tests.support import bits
from tests.web.support import storm


def test_jobs_end_once_and_right_among_kills(own_server, grid):
    kills, faults = storm(own_server("--jobs", 1), grid, jobs=12, clients=4, pause=(3, 3), seed=1)
    assert faults == [] and kills == {"server": 2, "worker": 1}


@contextmanager
def breaking(server, allowances):
    """The URL of a relay to the server, which breaks each connection after so many bytes up or down."""
    allowances, address = iter(allowances), ("127.0.0.1", int(server.url.rpartition(":")[2]))

    def carry(source, target, left):
        with suppress(OSError):
            while left > 0 and (data := source.recv(min(left, 2**16))):
                left -= len(data)
                target.sendall(data)
        for end in source, target:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def relay(listener):
        with suppress(OSError):
            while True:
                with listener.accept()[0] as near, socket.create_connection(address) as far:
                    up, down = next(allowances, (2**40, 2**40))
                    sending = threading.Thread(target=carry, args=(near, far, up))
                    sending.start()
                    carry(far, near, down)
                    sending.join()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, args=(listener,), daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)
    assert next(allowances, None) is None


def test_a_solve_rides_out_a_break_at_every_stage(server, grid):
    whole, seen, expected = 2**40, [], []
    local = hybrid.solve(grid, threads=1, callback=expected.append)
    # The upload, and then its answer, is cut short; and so are the events, three times.
    breaks = [(1500, whole), (whole, 1), (whole, whole), *[(whole, 2000)] * 3]
    with breaking(server, breaks) as url:
        result = hybrid.solve(grid, server=url, threads=1, callback=seen.append)
    assert bits(result) == bits(local) and len(hybrid.Spool(server.url).jobs()) == 1
    assert [step.objective for step in seen] == [step.objective for step in expected]
    with breaking(server, [(whole, 9000)]) as url:
        assert bits(hybrid.Run(f"{url}/v1/jobs/{result.run.name}").result) == bits(local)
    assert list((server.spool / "staging").iterdir()) == []


def test_a_server_that_never_answers_is_given_up(monkeypatch):
    monkeypatch.setenv("HYBRID_TOKEN", "token")
    monkeypatch.setenv("HYBRID_PATIENCE", "0.1")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        spool = hybrid.Spool(f"http://127.0.0.1:{unheard.getsockname()[1]}")
        with pytest.raises(hybrid.StorageError, match="does not answer"):
            spool.jobs()
        with pytest.raises(hybrid.StorageError, match="does not answer"):
            spool.wait("plan")
        with pytest.raises(TimeoutError):
            spool.wait("plan", 0.05)


def test_another_kind_of_server_is_named_and_its_redirect_not_followed(monkeypatch):
    asked = []

    class Redirecting(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(302)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    monkeypatch.setenv("HYBRID_TOKEN", "token")
    with HTTPServer(("127.0.0.1", 0), Redirecting) as other:
        threading.Thread(target=other.serve_forever, args=(0.01,), daemon=True).start()
        with pytest.raises(hybrid.InputError, match="302 Found, and not as Hybrid does"):
            hybrid.Spool(f"http://127.0.0.1:{other.server_port}/under/").jobs()
        other.shutdown()
    assert asked == ["/under/v1/jobs"]
