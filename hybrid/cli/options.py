"""hybrid options"""

import textwrap
from collections.abc import Iterator
from itertools import groupby

import click

from hybrid.cli.common import json_option, print_json, print_lines
from specs import TABLE
from specs.dialects import CLASSIC
from specs.reference import dialect_names, records, shown

_WIDTH = 100


@click.command()
@json_option
def command(as_json: bool) -> None:
    """List every option with its default, and its name in each dialect of specification file."""
    if as_json:
        print_json({"options": list(records()), "other_statements": _other_statements()})
    else:
        print_lines(_lines())


def _other_statements() -> dict[str, dict[str, list[str]]]:
    """The statements that set no option: those that name a file or an action, and those without effect."""
    return {
        dialect: {
            "actions": [entry.keyword for entry in statements if entry.target and not entry.options],
            "without_effect": [entry.keyword for entry in statements if not entry.target],
        }
        for dialect, statements in CLASSIC.items()
    }


def _lines() -> Iterator[str]:
    yield "Set an option with --set NAME=VALUE, or in a specification file."
    for group, members in groupby(records(), lambda record: str(record["group"])):
        yield from ("", group.upper())
        for record in members:
            yield f"  {record['name']} = {shown(record['default'])}"
            yield from _indented(f"{record['help']} Takes {TABLE[record['name']].expects}.")
            yield from _indented(dialect_names(record))
    for dialect, statements in _other_statements().items():
        yield from ("", f"OTHER STATEMENTS OF {dialect.upper()}", "  files and actions")
        yield from _indented(", ".join(statements["actions"]))
        yield "  accepted, without effect"
        yield from _indented(", ".join(statements["without_effect"]))


def _indented(text: str) -> list[str]:
    return textwrap.wrap(
        text, _WIDTH, initial_indent=" " * 6, subsequent_indent=" " * 6, break_on_hyphens=False
    )
