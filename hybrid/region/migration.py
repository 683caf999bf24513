"""Sections of format version 1, brought up to date as they are read."""

from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.base.arrays import require
from hybrid.base.trees import from_tree, to_tree
from hybrid.model.details import infinity_for
from hybrid.region.history import History
from hybrid.region.journal import Entry, Journal, Remains, validate_entry
from hybrid.region.summary import Summary
from recovery import LEDGER

_BOUNDS = "row_lower", "row_upper", "lower", "upper"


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
    return _with_its_bounds(sections, [entry for entry, _ in entries]) | {
        "journal": to_tree(journal.tip),
        LEDGER: journal.ledger,
        "history": current,
    }


def _with_its_bounds(sections: dict[str, Any], entries: list[Entry]) -> dict[str, Any]:
    """Bounds were finite up to 1e30. A run that has such a one, in any revision, keeps it."""
    model = sections["model"].get("model") if isinstance(sections["model"], dict) else None
    require(isinstance(model, dict) and isinstance(model.get("details"), dict), "the model is not a map")
    assert isinstance(model, dict)
    patches = [entry.reversal.by_row | entry.reversal.by_column for entry in entries]
    bounds = [model.get(name) for name in _BOUNDS]
    bounds += [named[name].values for named in patches for name in _BOUNDS if name in named]
    infinity = infinity_for(*(side for side in bounds if isinstance(side, np.ndarray)))
    for entry in entries:
        entry.reversal.details = replace(entry.reversal.details, infinity=infinity)
    return sections | {"model": {"model": model | {"details": model["details"] | {"infinity": infinity}}}}


def _entry(tree: Any, history: History) -> tuple[Entry, Remains]:
    require(isinstance(tree, dict), "an entry of the journal is not a map")
    own = dict(tree)
    remains = from_tree(Remains, {name: own.pop(name, None) for name in ("start", "optimum")})
    return from_tree(Entry, own | {"history": to_tree(history)}), remains
