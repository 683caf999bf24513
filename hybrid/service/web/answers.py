"""JSON answers, streamed ones, and refusals with their cause."""

import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any

from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from hybrid.base.errors import HybridError
from hybrid.base.json_values import finite


class RefusalError(HybridError):
    def __init__(
        self, status: int, messages: str | Iterable[str], headers: Mapping[str, str] | None = None
    ) -> None:
        self.status, self.headers = status, headers
        self.messages = [messages] if isinstance(messages, str) else list(messages)
        super().__init__(*self.messages)


class StreamedAnswer(StreamingResponse):
    """Releases its `resources` when it has been sent, or the caller has gone."""

    def __init__(
        self, content: Any, media_type: str, headers: Mapping[str, str], resources: ExitStack
    ) -> None:
        super().__init__(content, headers=headers, media_type=media_type)
        self._resources = resources.pop_all()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._resources:
            await super().__call__(scope, receive, send)


def json_answer(tree: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """In ASCII, since a file's name may hold what UTF-8 cannot."""
    return Response(json.dumps(finite(tree)), status, headers, "application/json")


def refusal(status: int, messages: Iterable[str], headers: Mapping[str, str] | None = None) -> Response:
    return json_answer({"messages": list(messages)}, status, headers)
