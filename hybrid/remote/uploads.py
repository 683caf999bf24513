"""A file that goes to a server with a job."""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from hybrid.base.errors import InputError


@dataclass(frozen=True)
class Upload:
    """The name tells the file's format, and the server calls it so in messages."""

    name: str
    content: Path | bytes

    @contextmanager
    def opened(self) -> Iterator[io.BytesIO | io.BufferedReader]:
        if isinstance(self.content, bytes):
            yield io.BytesIO(self.content)
            return
        try:
            with self.content.open("rb") as file:
                size = self.size()
                try:
                    yield file
                finally:
                    # It outranks what httpx raises when a body is not as long as it announced.
                    if self.size() != size:
                        raise InputError(f"{self.name}: changed while it was being sent; send it again")
        except ConnectionError:
            raise
        except OSError as error:
            raise InputError(f"{self.content}: cannot be read ({error.strerror}); check the path") from None

    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    def digest(self) -> str:
        with self.opened() as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
