"""The web server, in a thread beside the spool's, which keeps the main thread and with it the signals."""

import inspect
import socket
import stat
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp

from hybrid.base.errors import InputError, StorageError
from hybrid.service.jobs.permissions import GROUP, OWNER, creating_within, mode_of, restrict
from hybrid.service.jobs.records import Record
from hybrid.service.spool.intake import SpoolLayout
from hybrid.service.spool.server import Control, Frontend
from hybrid.service.web.access import TOKEN_FILE, Authentication, Credentials, token_of
from hybrid.service.web.answers import RefusalError, refusal
from hybrid.service.web.capacity import BoundedListener
from hybrid.service.web.description import PATHS
from hybrid.service.web.listening import Listening
from hybrid.service.web.manager import JobManager
from hybrid.service.web.routes import Routes

_SHUTDOWN_SECONDS = 3


@contextmanager
def frontend_at(listening: Listening) -> Iterator[Frontend]:
    """The port is taken first, so that a server that cannot have it changes nothing."""
    family = socket.AF_INET6 if ":" in listening.host else socket.AF_INET
    with BoundedListener(family) as listener:
        # On Windows SO_REUSEADDR would let a second server share the port.
        listener.setsockopt(
            socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), True
        )
        try:
            listener.bind((listening.host, listening.port))
            listener.listen(socket.SOMAXCONN)
        except OSError as error:
            raise StorageError(
                f"cannot listen at {listening.url(listening.port)} ({error.strerror}); choose another address"
            ) from None
        yield partial(_frontend, listening, listener)


@contextmanager
def _frontend(
    listening: Listening, listener: socket.socket, layout: SpoolLayout, control: Control
) -> Iterator[None]:
    """What the token guards is closed to other local users too, but for a group that may submit jobs."""
    mode = GROUP if mode_of(layout.jobs) & stat.S_IWGRP else OWNER
    for path in layout.jobs, layout.staging, layout.events:
        with suppress(FileNotFoundError):
            restrict(path, mode)
    with creating_within(mode), _serving(listening, listener, layout, control):
        yield


@contextmanager
def _serving(
    listening: Listening, listener: socket.socket, layout: SpoolLayout, control: Control
) -> Iterator[None]:
    token = token_of(layout.path, lambda text: control.tell("trouble", reason=text))
    manager = JobManager(layout, control, listening.limits)
    config = uvicorn.Config(
        _application(manager, listening, Credentials(token, layout.path, listening)),
        ssl_certfile=listening.certificate,
        ssl_keyfile=listening.key,
        loop="asyncio",  # uvloop would not call the listener's `accept`
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    config.load()
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="hybrid-web", daemon=True)
    thread.start()
    url = listening.url(listener.getsockname()[1])
    control.tell("listening", url=url, token_file=str(layout.path / TOKEN_FILE))
    try:
        yield
    finally:
        manager.closing.set()
        server.should_exit = True
        thread.join()


def _application(manager: JobManager, listening: Listening, credentials: Credentials) -> ASGIApp:
    routes = Routes(manager, listening, credentials)
    faults = RefusalError, InputError, StorageError, OSError, HTTPException, ClientDisconnect
    application = Starlette(
        routes=[_route(path, operations, routes) for path, operations in PATHS.items()],
        exception_handlers=dict.fromkeys(faults, _refused),
    )
    application.router.redirect_slashes = False
    return Authentication(application, credentials)


def _route(path: str, operations: Mapping[str, Record], routes: Routes) -> Route:
    handlers = {method.upper(): getattr(routes, entry["operationId"]) for method, entry in operations.items()}

    async def endpoint(request: Request) -> Response:
        handler = handlers[request.method]
        answering = (
            handler(request) if inspect.iscoroutinefunction(handler) else run_in_threadpool(handler, request)
        )
        response: Response = await answering
        return response

    route = Route(path, endpoint)
    route.methods = set(handlers)
    return route


async def _refused(request: Request, error: Exception) -> Response:
    match error:
        case RefusalError():
            return refusal(error.status, error.messages, error.headers)
        case InputError():
            return refusal(400, error.messages)
        case HTTPException():
            return refusal(
                error.status_code, [f"{error.detail}; /openapi.json lists the routes"], error.headers
            )
        case ClientDisconnect():
            return refusal(400, ["the connection was closed"])
        case FileNotFoundError():
            return refusal(404, ["the job was deleted meanwhile"])
        case _:
            return refusal(507, [f"the server's disk failed: {getattr(error, 'strerror', None) or error}"])
