"""A region as the sections of a secure file, and back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import recovery
from hybrid.base.arrays import InconsistentError, Vector, require
from hybrid.base.trees import from_tree, to_tree
from hybrid.model.model import Model
from hybrid.problem.problem import Claim
from hybrid.problem.start import Start
from hybrid.region.history import History
from hybrid.region.journal import Journal, Tip
from hybrid.region.migration import upgraded
from hybrid.region.plan import Evidence, Setup
from hybrid.region.region import Region
from hybrid.region.summary import Summary
from specs import TABLE, Effect, Options, SpecError


@dataclass(frozen=True)
class _ModelSection:
    model: Model


@dataclass(frozen=True)
class _StartSection:
    start: Start | None
    reference: Vector | None


@dataclass(frozen=True)
class _SetupSection:
    setup: Setup | None


@dataclass(frozen=True)
class _EvidenceSection:
    findings: Evidence  # under the name that the format has for it
    answer: Claim | None


# From the least to the most often changed.
_LASTING_SECTIONS: dict[str, type[Any]] = {
    "model": _ModelSection,
    "journal": Tip,
    "start": _StartSection,
    "setup": _SetupSection,
    "findings": _EvidenceSection,
}
REQUIRED_SECTIONS = *_LASTING_SECTIONS, "state", "history", "options", "summary"
_SAVED_OPTIONS = [name for name, entry in TABLE.items() if entry.effect is not Effect.CALL]
_last_saved: tuple[Options | None, dict[str, Any]] = None, {}


def saved_options(options: Options) -> dict[str, Any]:
    """A map that is never written to, so that the revisions of a loop can share one."""
    global _last_saved
    known, saved = _last_saved
    if known is not options:
        saved = {name: getattr(options, name) for name in _SAVED_OPTIONS}
        _last_saved = options, saved
    return saved


def sections_of(region: Region) -> dict[str, Any]:
    """Trees that later steps do not change. A part that was not replaced gives the same tree as before."""
    sections: dict[str, Any] = {recovery.LEDGER: region.journal.ledger}
    for name, parts in _parts(region).items():
        known, tree = region.stored.get(name, ((), None))
        if not known or any(part is not earlier for part, earlier in zip(parts, known, strict=True)):
            tree = to_tree(_LASTING_SECTIONS[name](*parts))
            region.stored[name] = parts, tree
        sections[name] = tree
    return sections | {
        "state": region.state,
        "history": to_tree(region.history),
        "options": saved_options(region.options),
        "summary": to_tree(region.summary),
    }


def region_of(snapshot: recovery.Snapshot, path: Path) -> Region:
    """Raises `InconsistentError` unless every part fits the others."""
    missing = set(REQUIRED_SECTIONS) - snapshot.sections.keys()
    require(not missing, f"the sections {sorted(missing)} are missing")
    sections = upgraded(snapshot.sections)
    model, tip, start, setup, evidence = (
        from_tree(kind, sections[name]) for name, kind in _LASTING_SECTIONS.items()
    )
    summary, ledger = from_tree(Summary, sections["summary"]), sections.get(recovery.LEDGER)
    require(isinstance(ledger, recovery.Stream | None), "a section stands in for the ledger")
    region = Region(
        model.model,
        options_of(sections["options"]),
        Journal(ledger, tip, summary, path),
        start.start,
        start.reference,
        evidence.findings,
        evidence.answer,
        setup.setup,
        sections["state"],
        from_tree(History, sections["history"]),
        summary,
        path,
        is_secured=True,
    )
    region.stored = {name: (parts, sections[name]) for name, parts in _parts(region).items()}
    region.validate()
    return region


def options_of(tree: Any) -> Options:
    require(
        isinstance(tree, dict) and all(isinstance(name, str) for name in tree), "the options are not a map"
    )
    try:
        return Options().updated(tree)
    except SpecError as error:
        raise InconsistentError("; ".join(error.args)) from None


def _parts(region: Region) -> dict[str, tuple[Any, ...]]:
    """The fields of each lasting section."""
    return {
        "model": (region.model,),
        "journal": tuple(vars(region.journal.tip).values()),
        "start": (region.start, region.reference),
        "setup": (region.setup,),
        "findings": (region.evidence, region.answer),
    }
