"""Edits in order, with where each came from."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from modify import content
from modify.edits import Edit
from modify.errors import EditError, quoted


class LocatedEdit(NamedTuple):
    """An edit. If it was read from cards, `lines` has the line of each of its entries."""

    edit: Edit
    lines: Sequence[int] = ()
    echo: bool = True


@dataclass
class Script:
    """`faults` are kept, not raised, so that they are reported with those that only the model reveals."""

    source: str
    blocks: list[LocatedEdit] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # The lines read while PRINT was in force, which it is at first.
    echo: list[str] = field(default_factory=list)
    # Of several joined files: how many lines come before each, and its name. Lines are numbered through.
    files: list[tuple[int, str]] = field(default_factory=list)

    @staticmethod
    def of(edits: Edit | Iterable[Edit], source: str = "edits") -> "Script":
        if isinstance(edits, Script):
            return edits
        listed = list(edits) if isinstance(edits, list | Iterable) else [edits]
        for edit in listed:
            if not isinstance(edit, Edit) or type(edit) is Edit:
                raise EditError(
                    f"{source}: {quoted(edit)} is not an edit; give the text of the cards, or edit objects"
                )
        return Script(source, [LocatedEdit(edit) for edit in listed])

    def __iter__(self) -> Iterator[Edit]:
        return (block.edit for block in self.blocks)

    def is_relative(self) -> bool:
        """Whether a second application can give another model, as that of +10% does."""
        return content.are_relative(self)

    def is_general(self) -> bool:
        """Whether it says more than the record of its changes does: by a glob, a copy or a relative value."""
        return content.are_general(self)

    def digest(self) -> str:
        """Equal for the same edits, whatever their comments, layout, spelling of numbers or source."""
        return content.digest(self) + "!" * bool(self.faults)

    def at(self, line: int, message: str) -> str:
        place = self.place(line)
        return f"{place}: {message}" if place else message

    def place(self, line: int) -> str:
        before, source = self.files[self.file_at(line)] if self.files and line else (0, self.source)
        return f"{source}, line {line - before}" if line > before else source

    def file_at(self, line: int) -> int:
        return bisect_right(self.files, line, key=itemgetter(0)) - 1
