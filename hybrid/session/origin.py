"""Where a revision came from: when it was made, of which files, why, and from which other revision."""

import hashlib
import re
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from string import ascii_lowercase
from typing import Any

from hybrid.model.details import Source

# A revision's number; or as in "2b", with letters that tell the revisions apart which have had that number.
RevisionName = int | str
_LETTERED = re.compile(r"(\d{1,9})([a-z]{1,6})")


@dataclass(frozen=True)
class SourceFile:
    path: str
    sha256: str = ""  # empty if the file was changed or gone before it could be read again

    @classmethod
    def of(cls, source: Source) -> "SourceFile":
        """The checksum is of the file as it lies on the disk, so that `sha256sum` gives the same."""
        with suppress(OSError):
            if source.is_unchanged() and source.path.is_file():
                with source.path.open("rb") as file:
                    return cls(str(source.path), hashlib.file_digest(file, "sha256").hexdigest())
        return cls(str(source.path))


@dataclass(frozen=True)
class Fork:
    run: str
    revision: int
    name: str  # such as "2a", which still means that revision when another has taken its number


@dataclass
class Origin:
    """A revision of an earlier release has only the defaults."""

    time: float | None = None
    comment: str = ""
    files: tuple[SourceFile, ...] = ()
    parent: Fork | None = None
    # How many revisions had its number before it, and had that of the revision which it was made from.
    variant: int = 0
    parent_variant: int = 0

    def as_json(self) -> dict[str, Any]:
        when = None if self.time is None else datetime.fromtimestamp(self.time, UTC)
        return {
            "time": when and when.isoformat(timespec="seconds").replace("+00:00", "Z"),
            "comment": self.comment,
            "files": [{"path": file.path, "sha256": file.sha256 or None} for file in self.files],
            "parent": self.parent and asdict(self.parent),
        }


def fork_of(run: Path, revision: int, name: str) -> Fork:
    return Fork(str(run.absolute() if run.exists() else run), revision, name)


def plain(name: Any) -> Any:
    """A listing names a revision that was not undone by the text of its number."""
    return int(name) if isinstance(name, str) and re.fullmatch(r"[0-9]{1,9}", name) else name


def lettered(number: int, variant: int) -> str:
    """The letters count as a spreadsheet's columns do: a to z, and then aa."""
    letters, rest = "", variant + 1
    while rest:
        rest, letter = divmod(rest - 1, len(ascii_lowercase))
        letters = ascii_lowercase[letter] + letters
    return f"{number}{letters}"


def number_and_variant(name: object) -> tuple[int, int] | None:
    """None unless the name has letters."""
    if not (isinstance(name, str) and (match := _LETTERED.fullmatch(name))):
        return None
    count = 0
    for letter in match[2]:
        count = count * len(ascii_lowercase) + ascii_lowercase.index(letter) + 1
    return int(match[1]), count - 1
