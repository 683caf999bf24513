"""Sections of format version 1, brought up to date as they are read."""

from typing import Any

from hybrid.base.arrays import require
from hybrid.base.trees import from_tree, to_tree
from hybrid.region.history import History
from hybrid.region.journal import Entry, Journal, Remains, validate_entry
from hybrid.region.summary import Summary
from recovery import LEDGER


def upgraded(sections: dict[str, Any]) -> dict[str, Any]:
    """Version 1 listed every entry in the section `journal`, and had one history for all revisions."""
    trees = sections["journal"].get("journal") if isinstance(sections["journal"], dict) else None
    if not isinstance(trees, list):
        return sections
    history, summary = from_tree(History, sections["history"]), from_tree(Summary, sections["summary"])
    history.validate()
    entries = [_entry(tree, history.of_revision(revision)) for revision, tree in enumerate(trees)]
    made = [*(entry.summary for entry, _ in entries), summary][1:]
    journal = Journal()
    for (entry, remains), after in zip(entries, made, strict=True):
        validate_entry(entry, remains, after)
        journal = journal.appended(entry, remains.start, remains.optimum)
    current = to_tree(history.of_revision(summary.revision))
    return sections | {"journal": to_tree(journal.tip), LEDGER: journal.ledger, "history": current}


def _entry(tree: Any, history: History) -> tuple[Entry, Remains]:
    require(isinstance(tree, dict), "an entry of the journal is not a map")
    own = dict(tree)
    remains = from_tree(Remains, {name: own.pop(name, None) for name in ("start", "optimum")})
    return from_tree(Entry, own | {"history": to_tree(history)}), remains
