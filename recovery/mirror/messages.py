"""What a run and its courier tell each other. Each message is the whole truth, so only the last counts."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Self

from recovery.mirror.labels import Label, Standing
from recovery.mirror.receipts import Receipt


class Haste(IntEnum):
    PACED = 0  # when the last upload has been paid for
    PROMPT = 1  # after the upload under way
    FLUSH = 2  # in place of it


@dataclass(frozen=True)
class Order:
    number: int = 0
    folder: str = ""
    opened: Label | None = None  # the run when it was opened
    now: Label | None = None  # and in `file`, if there is one to send
    file: str | None = None
    sequence: int = 0
    haste: Haste = Haste.PROMPT
    time: float = 0.0  # when the file was written, by the run's clock
    receipts: list[Receipt] = field(default_factory=list)
    sections: list[str] = field(default_factory=list)  # that every state must have
    rejected: list[str] = field(default_factory=list)  # indexes that were fetched, and held no run
    fetch: bool = False  # a mirror that is ahead is to be fetched, into `FETCHED_FILE`

    @classmethod
    def of(cls, fields: dict[str, Any]) -> Self:
        fields["receipts"] = [Receipt(*receipt) for receipt in fields["receipts"]]
        return cls(**fields | _labels(fields, "opened", "now"))


@dataclass(frozen=True)
class Report:
    is_ready: bool = False  # the libraries are loaded
    is_busy: bool = True
    judged: int = 0  # the order to which `standing` and `held` refer
    done: int = 0  # the last order that was carried out, or that failed with `error`
    standing: Standing | None = None
    held: Label | None = None
    sent_time: float | None = None  # `time` of the order whose state is held
    sent_bytes: int = 0
    is_growing: bool = False  # the store keeps what it is told to delete
    fetched: str = ""  # the index whose state is in `FETCHED_FILE`
    indexes: list[str] = field(default_factory=list)  # which that state supersedes, and its own
    damage: str = ""  # what a fetch had to pass over
    error: str = ""  # until an order succeeds
    refusal: str = ""  # why this can never be a mirror

    @classmethod
    def of(cls, fields: dict[str, Any]) -> Self:
        fields["standing"] = fields["standing"] and Standing(fields["standing"])
        return cls(**fields | _labels(fields, "held"))


def _labels(fields: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: fields[name] and Label(*fields[name]) for name in names}
