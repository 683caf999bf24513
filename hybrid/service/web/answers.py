"""JSON answers, and refusals with their cause."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from starlette.responses import Response

from hybrid.base.errors import HybridError
from hybrid.base.json_values import finite


class RefusalError(HybridError):
    def __init__(self, status: int, messages: str | Iterable[str]) -> None:
        self.status = status
        self.messages = [messages] if isinstance(messages, str) else list(messages)
        super().__init__(*self.messages)


def json_answer(tree: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """In ASCII, since a file's name may hold what UTF-8 cannot."""
    return Response(json.dumps(finite(tree)), status, headers, "application/json")


def refusal(status: int, messages: Iterable[str], headers: Mapping[str, str] | None = None) -> Response:
    return json_answer({"messages": list(messages)}, status, headers)
