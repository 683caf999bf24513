"""What a caller asks to be made the next revision: edits, or a whole new model."""

import hashlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import modify
from hybrid.base.errors import InputError
from hybrid.engine.warm_start import IndexMap
from hybrid.formats.solutions.matching import Matching
from hybrid.formats.streams.files import is_standard_stream
from hybrid.formats.streams.text import read_text
from hybrid.model.details import Source
from hybrid.model.differences import edits_between
from hybrid.model.editing import edited, joined, recorded_cards, script_of, stated_cards
from hybrid.model.fingerprint import digest, fingerprint
from hybrid.model.model import Model
from hybrid.session.journal import Cards, Entry
from hybrid.session.origin import SourceFile
from hybrid.session.region import Region
from hybrid.session.reversal import Reversal
from hybrid.session.settings import Settings, for_saved_run, updated, without_call_options
from specs import Options

Edits = str | Iterable[Any]


class Revised(NamedTuple):
    """The next revision's model, and how it follows from the last."""

    model: Model
    changes: modify.Changes
    reversal: Reversal
    cards: list[Cards]
    notices: tuple[str, ...]
    echo: tuple[str, ...] = ()
    # From the old rows and columns to the new, unless all that have changed places are told by the reversal.
    mappings: tuple[IndexMap, IndexMap] | None = None


@dataclass
class Request:
    """Edits. Only a run on disk needs the digests, by which it knows them again."""

    edits: Edits
    source: str = "edits"  # what messages and the journal call them
    cold: bool = False
    again: bool = False  # they are meant, even if an earlier revision had the same
    notices: tuple[str, ...] = ()  # from reading them
    texts: tuple[Cards, ...] = ()  # of the files that hold them; several stand in for `edits`
    files: tuple[SourceFile, ...] = ()
    text_digest: str = ""
    digest: str = ""
    is_relative: bool = False

    @classmethod
    def of_files(cls, paths: Iterable[Path], options: Options, cold: bool, again: bool) -> Self:
        notices: list[str] = []
        texts, files = [], []
        for path in paths:
            source = None if is_standard_stream(path) else Source.of(path)
            texts.append(Cards(str(path), read_text(path, options, notices)))
            is_file = source is not None and source.path.is_file()
            files.append(
                SourceFile.of(source) if source and is_file else SourceFile(str(path), _sha(texts[-1].text))
            )
        name = ", ".join(cards.source for cards in texts)
        return cls(texts[0].text, name, cold, again, tuple(notices), tuple(texts), tuple(files))

    def options_for(self, base: Region, settings: Settings) -> Options:
        return for_saved_run(base.options, settings)

    def identified(self, base: Region, settings: Settings) -> Self:
        """With its digests."""
        if self.digest:
            return self
        texts, script = self._texts(), self._script(base)
        text_digest = _sha("\0".join(cards.text for cards in texts)) if texts else ""
        known = {"text_digest": text_digest, "digest": script.digest(), "is_relative": script.is_relative()}
        return replace(self, edits=script, texts=texts, **known)  # type: ignore[arg-type]

    def has_made(self, entry: Entry) -> bool:
        return entry.content_digest == self.digest != "" or entry.digest == self.text_digest != ""

    def comment(self) -> str:
        return next(filter(None, (modify.opening_comment(cards.text) for cards in self._texts())), "")

    def applied(self, base: Region, options: Options) -> Revised:
        script = self._script(base)
        change = edited(base.model, script, self.source, options.max_errors)
        texts = self._texts() or [Cards(self.source, stated_cards(base.model, script, change))]
        cards = [Cards(own.source, own.text, base.revision + 1) for own in texts]
        reversal, notices = Reversal.of(base.model, change), (*self.notices, *change.warnings)
        return Revised(change.model, change.changes, reversal, cards, notices, change.echo)

    def _texts(self) -> tuple[Cards, ...]:
        return self.texts or ((Cards(self.source, self.edits),) if isinstance(self.edits, str) else ())

    def _script(self, base: Region) -> modify.Script:
        most = base.options.max_errors
        if len(self.texts) > 1 and not isinstance(self.edits, modify.Script):
            return joined(base.model, [(cards.source, cards.text) for cards in self.texts], most)
        return script_of(base.model, self.edits, self.source, most)


@dataclass
class Update(Request):
    """New data for the same study. With `replay` it gets the run's own edits, but for those of `skip`."""

    read: Callable[[Options], Model] = field(
        kw_only=True
    )  # with the run's options for reading, or the call's
    replay: bool = field(default=False, kw_only=True)
    skip: Collection[int] = field(default=(), kw_only=True)
    model: Model | None = field(default=None, kw_only=True)

    def options_for(self, base: Region, settings: Settings) -> Options:
        return updated(without_call_options(base.options), settings)

    def identified(self, base: Region, settings: Settings) -> Self:
        if self.digest:
            return self
        if self.skip and not self.replay:
            raise InputError("--skip names edits that --replay is to leave out; give both, or neither")
        model = self.read(self.options_for(base, settings))
        files = () if model.details.source is None else (SourceFile.of(model.details.source),)
        known = digest([fingerprint(model), self.replay, sorted(self.skip)])
        return replace(self, model=model, files=files, digest=known)

    def comment(self) -> str:
        return ""

    def applied(self, base: Region, options: Options) -> Revised:
        assert self.model is not None
        model, notices = self.model, list(self.model.details.notices)
        if not model.details.sense_stated:
            model = replace(model, sense=base.model.sense)
        cards = self._cards_to_replay(base) if self.replay else []
        for own in cards:
            model = self._replayed(model, own, notices, options)
        if not self.replay and (
            count := len({own.revision for own, _ in _own_edits(base, must_be_whole=False)})
        ):
            notices.append(
                f"the edits of {count} revisions are not applied to {self.source}; --replay does that"
            )
        if options.sense is None and model.sense != base.model.sense:
            raise InputError(
                f"{self.source} is to be {model.sense}imised, and the run's is {base.model.sense}imised; "
                "say which is meant with --min or --max"
            )
        changes = edited(base.model, edits_between(base.model, model)).changes
        mappings = (
            Matching(base.model.row_names, model.row_names),
            Matching(base.model.column_names, model.column_names),
        )
        return Revised(
            model, changes, Reversal.between(base.model, model), cards, tuple(notices), (), mappings
        )

    def _cards_to_replay(self, base: Region) -> list[Cards]:
        found = _own_edits(base, must_be_whole=True)
        if unknown := set(self.skip) - {own.revision for own, _ in found}:
            raise InputError(
                f"revision {min(unknown)} has no edits that --replay would apply; leave out --skip"
            )
        kept = [(own, entry) for own, entry in found if own.revision not in self.skip]
        if old := next((own.revision for own, entry in kept if entry.cards is None), None):
            raise InputError(
                f"revision {old} is of an earlier release, which did not keep its cards; give --skip {old}, "
                "and apply them with `hybrid modify`"
            )
        return _with_texts(base, kept)

    def _replayed(self, model: Model, cards: Cards, notices: list[str], options: Options) -> Model:
        if not cards.text:
            return model
        try:
            change = edited(model, cards.text, cards.source, options.max_errors)
        except InputError as error:
            advice = (
                f"the edits of revision {cards.revision} do not fit {self.source}; to leave them out, give "
            )
            raise InputError([*error.messages, f"{advice}--skip {cards.revision}"]) from None
        notices += change.warnings
        return change.model


def _own_edits(region: Region, must_be_whole: bool) -> list[tuple[Cards, Entry]]:
    """Those that the run has had since its model was last replaced, and those that were replayed then."""
    found: list[tuple[Cards, Entry]] = []
    for entry in reversed(region.journal):
        unknown = [Cards(entry.source, "", entry.summary.revision + 1)]
        found += ((own, entry) for own in reversed(unknown if entry.cards is None else entry.cards))
        if entry.is_update:
            return found[::-1]
    if must_be_whole and len(region.journal) < region.revision:
        raise InputError("keep_revisions has dropped some of the run's edits, so they cannot be replayed")
    return found[::-1]


def _with_texts(region: Region, found: list[tuple[Cards, Entry]]) -> list[Cards]:
    """Edit objects of plain values are kept as their changes alone."""
    lacking = {own.revision for own, entry in found if not (own.text or entry.is_update)}
    texts, model = {}, region.model
    for entry in reversed(region.journal) if lacking else ():
        before, number = entry.reversal.applied(model), entry.summary.revision + 1
        if number in lacking:
            texts[number] = recorded_cards(before, entry.changes)
        if number <= min(lacking):
            break
        model = before
    return [replace(own, text=own.text or texts.get(own.revision, "")) for own, _ in found]


def _sha(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
