"""Reading a multipart form as it arrives: its files go straight into a draft of the job."""

import hashlib
import logging
import re
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO
from urllib.parse import unquote

import anyio
from python_multipart import MultipartParser
from python_multipart.multipart import parse_options_header
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

from hybrid.base.errors import InputError
from hybrid.service.jobs.job import Job, fitted
from hybrid.service.web.answers import RefusalError
from recovery import system

# Each file field, with the folder of the job that takes it and the name of a file that comes without one.
FILES = {
    "model": ("files", "model"),
    "edits": ("files", "edits.mod"),
    "start": ("start", "start"),
    "nearest": ("nearest", "nearest"),
}
TEXTS = "name", "base", "options", "memory_limit"
LONGEST_TEXT = 2**16
_BATCH = 2**20
_STALLED = 60.0  # seconds
_LONGEST_FILE_NAME = 190  # bytes, which `fitted` leaves whole

# The parser logs what it also raises.
logging.getLogger("python_multipart").addHandler(logging.NullHandler())


@dataclass
class ReceivedForm:
    texts: dict[str, str] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    digests: dict[str, str] = field(default_factory=dict)

    def require_digest(self, stated: str | None) -> None:
        """Of the model or the edits, if the sender states one."""
        if stated and re.fullmatch("[0-9a-fA-F]{64}", stated) and stated.lower() not in self.digests.values():
            raise InputError("the file changed while it was being sent; send it again")


async def receive_form(
    request: Request, draft: Job, require_room: Callable[[int, int], None]
) -> ReceivedForm:
    """`require_room` hears how many bytes there are so far, and how many of them are yet to be written."""
    kind, parameters = parse_options_header(request.headers.get("content-type", ""))
    if kind.lower() != b"multipart/form-data" or not parameters.get(b"boundary"):
        raise RefusalError(415, "a job is sent as multipart/form-data")
    reader, size = _MultipartReader(draft), 0
    try:
        parser = reader.parser(parameters[b"boundary"])
        async for batch in batches(request, _BATCH):
            size += len(batch)
            require_room(size, len(batch))
            await run_in_threadpool(parser.write, batch)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"the form is malformed ({error}); send it again") from None
    finally:
        reader.close()
    if not reader.is_whole:
        raise InputError("the form breaks off before its closing boundary; send it again")
    return reader.form


async def batches(request: Request, size: int) -> AsyncIterator[bytes]:
    """The body, in pieces of at least that size but for the last."""
    chunks, batch = request.stream(), bytearray()
    while True:
        with anyio.move_on_after(_STALLED) as waiting:
            chunk = await anext(chunks, None)
        if waiting.cancelled_caught:
            raise RefusalError(408, f"nothing of the request came for {_STALLED:g} s; send it again")
        batch += chunk or b""
        if batch and (chunk is None or len(batch) >= size):
            yield bytes(batch)
            batch.clear()
        if chunk is None:
            return


def _file_name(given: bytes, usual: str) -> str:
    """Its last part, made harmless. A long name loses its middle, since its end tells the format."""
    name = re.split(r"[/\\]", unquote(given.decode(errors="replace")))[-1]
    if len(name.encode()) > _LONGEST_FILE_NAME:
        name = name[:30] + name[-15:]
    return fitted(name) if name else usual


class _MultipartReader:
    def __init__(self, draft: Job) -> None:
        self.form, self.is_whole = ReceivedForm(), False
        self._draft = draft
        self._field = ""
        self._text = bytearray()  # a part's headers, and then its content unless that is a file
        self._file: BinaryIO | None = None
        self._digest = hashlib.sha256()

    def parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_header_field": self._gather,
                "on_header_value": self._gather,
                "on_header_end": lambda: self._gather(b"\n", 0, 1),
                "on_headers_finished": self._begin_content,
                "on_part_data": self._gather,
                "on_part_end": self._end_content,
                "on_end": lambda: setattr(self, "is_whole", True),
            },
        )

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            file.close()

    def _gather(self, data: bytes, start: int, end: int) -> None:
        piece = memoryview(data)[start:end]
        if self._file is not None:
            self._file.write(piece)
            self._digest.update(piece)
        elif len(self._text) + len(piece) > LONGEST_TEXT:
            raise RefusalError(413, f"a text or a heading of the form is longer than {LONGEST_TEXT} bytes")
        else:
            self._text += piece

    def _begin_content(self) -> None:
        heading = re.search(rb"(?im)^content-disposition(.*)", self._text)
        parameters = parse_options_header(bytes(heading[1]) if heading else b"")[1]
        self._field = name = parameters.get(b"name", b"").decode(errors="replace")
        self._text.clear()
        if name not in FILES and name not in TEXTS:
            raise InputError(
                f"the form has no field {name[:80]!r}; its fields are {', '.join([*FILES, *TEXTS])}"
            )
        if name in self.form.files or name in self.form.texts:
            raise InputError(f"the form gives {name} twice; send one job at a time")
        if name in FILES:
            folder, usual = FILES[name]
            path = self._draft.folder / folder / _file_name(parameters.get(b"filename", b""), usual)
            path.parent.mkdir(exist_ok=True)
            self.form.files[name], self._file, self._digest = path, path.open("wb"), hashlib.sha256()

    def _end_content(self) -> None:
        if self._file is None:
            self.form.texts[self._field] = self._text.decode(errors="replace")
            self._text.clear()
            return
        self._file.flush()
        system.sync(self._file.fileno())
        self.close()
        system.sync_path(self.form.files[self._field].parent)
        self.form.digests[self._field] = self._digest.hexdigest()
