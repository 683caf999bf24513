"""Several edit files as one script, and the numbers on which they disagree."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from modify import edits
from modify.cards import parse
from modify.changes import Change, ChangeRecorder
from modify.errors import MAX_ERRORS
from modify.script import Script
from modify.vocabulary import Vocabulary
from specs.texts.globs import is_glob

# Each file may have a name of its own, and a ranged row's other side only follows what is stated.
_NO_CONFLICT = {"name", "other_side", "add_row", "add_column", "delete_row", "delete_column"}


def joined(
    files: Sequence[tuple[str, str]], max_errors: int = MAX_ERRORS, names: Vocabulary | None = None
) -> Script:
    """The edits of each (name, text) in turn, so that a file may use what an earlier one adds."""
    if len(files) == 1:
        return parse(files[0][1], files[0][0], max_errors, names)
    script, before, added = Script(", ".join(source for source, _ in files)), 0, set[str]()
    for source, text in files:
        part = parse(text, source, max_errors, replace(names or Vocabulary(), added=added))
        script.files.append((before := before + 1, source))
        script.blocks += (block._replace(lines=[before + at for at in block.lines]) for block in part.blocks)
        script.faults += ((before + line, message) for line, message in part.faults)
        script.echo += part.echo
        before += len(text)  # no fewer than its lines
        for edit in part:
            if isinstance(edit, edits.AddRow | edits.AddColumn):
                added.update(
                    name for name in edit.name if isinstance(name, edits.Literal) or not is_glob(name)
                )
    return script


def conflicts(script: Script, log: ChangeRecorder) -> Iterator[tuple[int, str]]:
    """Where two files leave a number at different values, so that their order would decide.

    It is the values that are compared, so globs count for what they match, and a relative change of what
    another file has set or changed is a conflict. One pair of cards is told of once.
    """
    if not script.files:
        return
    last: dict[tuple[str, ...], dict[int, tuple[int, Change]]] = {}
    for line, change in zip(log.lines, log.changes(), strict=True):
        if line and change.kind not in _NO_CONFLICT:
            names = sorted(change.names) if change.kind == "quadratic" else change.names
            last.setdefault((change.kind, *names), {})[script.file_at(line)] = line, change
    told = set()
    for (first, stated), *later in map(dict.values, last.values()):
        for line, change in later:
            if change.new != stated.new and (first, line) not in told:
                told.add((first, line))
                message = (
                    f"makes the {change.subject} {change.shown(change.new)}, where {script.place(first)} "
                    f"makes it {stated.shown(stated.new)}; "
                    "keep one of the two, or apply one file after the other"
                )
                yield line, script.at(line, message)
