"""A region as the sections of a secure file, and back."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import recovery
from hybrid.base.arrays import InconsistentError, Vector, require
from hybrid.base.errors import InputError
from hybrid.base.trees import from_tree, to_tree
from hybrid.model.model import Model
from hybrid.problem.problem import Claim
from hybrid.problem.start import Start
from hybrid.region.history import History
from hybrid.region.journal import Entry
from hybrid.region.plan import Evidence, Setup
from hybrid.region.region import Region
from hybrid.region.summary import Summary
from specs import TABLE, Effect, Options, SpecError


@dataclass(frozen=True)
class _ModelSection:
    model: Model


@dataclass(frozen=True)
class _JournalSection:
    journal: tuple[Entry, ...]


@dataclass(frozen=True)
class _StartSection:
    start: Start | None
    reference: Vector | None


@dataclass(frozen=True)
class _SetupSection:
    setup: Setup | None


@dataclass(frozen=True)
class _EvidenceSection:
    findings: Evidence
    answer: Claim | None


# From the least to the most often changed. Each holds the region's fields of the same names, but for
# the evidence, which the format calls findings.
_FIELD_OF = {"findings": "evidence"}
_LASTING_SECTIONS: dict[str, type[Any]] = {
    "model": _ModelSection,
    "journal": _JournalSection,
    "start": _StartSection,
    "setup": _SetupSection,
    "findings": _EvidenceSection,
}


def saved_options(options: Options) -> dict[str, Any]:
    return {name: value for name, value in options.as_dict().items() if TABLE[name].effect is not Effect.CALL}


def sections_of(region: Region) -> dict[str, Any]:
    """Trees that later steps do not change. A part that was not replaced gives the same tree as before."""
    sections = {}
    for name, kind in _LASTING_SECTIONS.items():
        parts = _parts(kind, region)
        known, tree = region.stored.get(name, ((), None))
        if not known or any(part is not earlier for part, earlier in zip(parts, known, strict=True)):
            tree = to_tree(kind(*parts))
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
    sections = snapshot.sections
    missing = {*_LASTING_SECTIONS, "state", "history", "options", "summary"} - sections.keys()
    require(not missing, f"the sections {sorted(missing)} are missing")
    lasting = {name: from_tree(kind, sections[name]) for name, kind in _LASTING_SECTIONS.items()}
    region = Region(
        options=options_of(sections["options"]),
        state=sections["state"],
        history=from_tree(History, sections["history"]),
        summary=from_tree(Summary, sections["summary"]),
        path=path,
        **{_FIELD_OF.get(name, name): part for held in lasting.values() for name, part in vars(held).items()},
    )
    region.stored = {name: (_parts(kind, region), sections[name]) for name, kind in _LASTING_SECTIONS.items()}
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


def inconsistent(path: Path | None, error: InconsistentError) -> InputError:
    return InputError(
        f"{path}: the saved run is inconsistent ({error}); restore it from a copy, or solve with --overwrite"
    )


def _parts(kind: type[Any], region: Region) -> tuple[Any, ...]:
    return tuple(getattr(region, _FIELD_OF.get(field.name, field.name)) for field in fields(kind))
