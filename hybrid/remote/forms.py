"""The form that submits a job, as a multipart body that is sent piece by piece and can be sent again."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from hybrid.base.errors import InputError

# With it a server whose queue is full knows, before the upload, that it may have the job already.
DIGEST_HEADER = "Hybrid-Input-Digest"
# The same in every attempt to send one form, so that a repetition is answered as the first was.
KEY_HEADER = "Idempotency-Key"
_CHUNK = 2**20


@dataclass(frozen=True)
class Upload:
    """A file of the form. The name tells its format, and the server calls it so in messages."""

    name: str
    content: Path | bytes

    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    def chunks(self) -> Iterator[bytes]:
        if isinstance(self.content, bytes):
            yield from (self.content[start : start + _CHUNK] for start in range(0, len(self.content), _CHUNK))
            return
        try:
            with self.content.open("rb") as file:
                yield from iter(lambda: file.read(_CHUNK), b"")
        except OSError as error:
            raise InputError(f"{self.content}: cannot be read ({error.strerror}); check the path") from None

    def digest(self) -> str:
        digest = hashlib.sha256()
        for chunk in self.chunks():
            digest.update(chunk)
        return digest.hexdigest()


class Form:
    def __init__(self, fields: Mapping[str, str | Upload | None]) -> None:
        boundary = os.urandom(16).hex()
        self._parts: list[tuple[bytes, Upload, int]] = []
        for field, value in fields.items():
            if value is not None:
                heading = f'--{boundary}\r\nContent-Disposition: form-data; name="{field}"'
                if isinstance(value, Upload):
                    heading += f'; filename="{quote(value.name, errors="replace")}"'
                else:
                    value = Upload(field, value.encode(errors="replace"))
                self._parts.append((f"{heading}\r\n\r\n".encode(), value, value.size()))
        self._closing = f"--{boundary}--\r\n".encode()
        self.length = sum(len(heading) + size + 2 for heading, _, size in self._parts) + len(self._closing)
        self.headers = {
            "Content-Type": f"multipart/form-data; boundary={boundary}",
            "Content-Length": str(self.length),
            KEY_HEADER: boundary,
        }
        if isinstance(main := fields.get("model") or fields.get("edits"), Upload):
            self.headers[DIGEST_HEADER] = main.digest()

    def chunks(self) -> Iterator[bytes]:
        for heading, upload, left in self._parts:
            yield heading
            for chunk in upload.chunks():
                left -= len(chunk)
                if left < 0:
                    break
                yield chunk
            if left:
                raise InputError(f"{upload.name}: changed while it was being sent; send it again")
            yield b"\r\n"
        yield self._closing
