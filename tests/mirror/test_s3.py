"""S3 as it really answers, through s3fs and moto on the loopback interface."""

import os
import random
import threading
from types import SimpleNamespace
from unittest import mock

import fsspec
import pytest

import hybrid
from hybrid.edits import Rhs
from tests.mirror.support import events, s3_environment
from tests.mirror.test_client import fetched, mirrored
from tests.support import EXAMPLES, bits, cli

pytest.importorskip("s3fs")
moto = pytest.importorskip("moto.server")
werkzeug = pytest.importorskip("werkzeug")

PLAN = EXAMPLES / "plan.mps"


@pytest.fixture
def s3(url):
    """`s3.answer(request)` may give a status and a body in place of the store's."""
    store = moto.create_backend_app("s3")
    s3 = SimpleNamespace(answer=lambda request: None, client=store.test_client())

    @werkzeug.Request.application
    def serve(request):
        if answer := s3.answer(request):
            request.get_data()
            return werkzeug.Response(answer[1], answer[0], content_type="application/xml")
        return store

    server = werkzeug.serving.make_server("127.0.0.1", 0, serve)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    s3.client.put("/runs")
    with (
        mock.patch.dict(os.environ, s3_environment(f"http://127.0.0.1:{server.port}"), clear=True),
        mock.patch.dict(fsspec.config.conf, clear=True),
    ):
        yield s3
    server.shutdown()


def keys(s3, prefix):
    return s3.client.get(f"/runs?list-type=2&prefix={prefix}").text.count("<Key>")


def test_each_request_that_is_throttled_or_fails_is_tried_again(s3, grid, undisturbed):
    chance, asked = random.Random(1), []

    def throttle(request):
        asked.append((request.method, request.path))
        if asked.count(asked[-1]) < 3 and chance.random() < 0.3:
            status, code = chance.choice([(503, "SlowDown"), (500, "InternalError")])
            return status, f"<Error><Code>{code}</Code><Message>Try again.</Message></Error>"
        return None

    s3.answer = throttle
    sent = hybrid.solve(grid, run="a", mirror="s3://runs/busy", iteration_limit=2)
    assert not any("mirror" in text for text in sent.notices) and keys(s3, "busy/block") > 3
    asked.clear()
    found = hybrid.Run("b").resume(mirror="s3://runs/busy")
    assert found.resumed_from == 2 and bits(found) == bits(undisturbed)
    assert max(asked.count(request) for request in asked if "/block-" in request[1]) <= 3


def test_a_state_of_many_objects_travels_although_requests_are_throttled(s3):
    chance, sections = random.Random(2), {str(number): bytes([number]) * 2000 for number in range(100)}
    s3.answer = lambda request: chance.random() < 0.05 and (503, "<Error><Code>SlowDown</Code></Error>")
    assert len(mirrored("s3://runs/many", "a", sections)) == 1 and keys(s3, "many/block") >= 100
    assert fetched("s3://runs/many", "b").sections == sections


def test_a_folder_made_in_the_console_is_a_folder_and_a_file_is_not(s3):
    s3.client.put("/runs/made/")
    objective = hybrid.solve(PLAN, run="a", mirror="s3://runs/made").objective
    assert hybrid.Run("b").resume(mirror="s3://runs/made/").objective == objective
    assert "<Key>made/</Key>" in s3.client.get("/runs?list-type=2").text
    s3.client.put("/runs/file", data=b"")
    assert "is a file" in cli("solve", PLAN, "--mirror", "s3://runs/file", code=2).stderr


def test_deletes_that_are_denied_key_by_key_leave_the_mirror_the_runs_own(s3):
    def deny(request):
        if "delete" not in request.args:
            return None
        names = [part.partition("</Key>")[0] for part in request.get_data(as_text=True).split("<Key>")[1:]]
        errors = "".join(f"<Error><Key>{name}</Key><Code>AccessDenied</Code></Error>" for name in names)
        return 200, f"<DeleteResult>{errors}</DeleteResult>"

    s3.answer = deny
    hybrid.solve(PLAN, run="a", mirror="s3://runs/kept")
    for step in range(6):
        last = hybrid.Run("a").modify(Rhs("water", 500 + step), mirror="s3://runs/kept")
        assert all("so it grows" in text for text in last.notices if "mirror" in text)
    assert any("so it grows" in text for text in last.notices)
    assert not any(event["trouble"] for event in events("a", "mirror")) and keys(s3, "kept/index") > 4
    assert bits(hybrid.Run("b").resume(mirror="s3://runs/kept")) == bits(last)
