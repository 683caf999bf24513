"""The edit language: cards to edits, applying them whole or not at all, and the record of what changed."""

from modify.applying import AppliedEdits, Trials, apply
from modify.cards import opening_comment, parse
from modify.changes import Change, Changes
from modify.errors import EditError
from modify.joining import joined
from modify.program import Program
from modify.recorded import edits_of
from modify.script import Script
from modify.vocabulary import Vocabulary
from modify.writing import as_cards

__all__ = [
    "AppliedEdits",
    "Change",
    "Changes",
    "EditError",
    "Program",
    "Script",
    "Trials",
    "Vocabulary",
    "apply",
    "as_cards",
    "edits_of",
    "joined",
    "opening_comment",
    "parse",
]
