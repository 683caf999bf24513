"""How solve, resume, modify and undo end: a report, and the exit code of the status."""

import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from hybrid.base.status import EXIT_CODES
from hybrid.cli.common import print_json, print_lines, print_notices
from hybrid.reports.standing import change_lines, movement_lines, standing_lines

if TYPE_CHECKING:
    from hybrid.run.operations import Outcome
    from modify import Changes


def report(
    outcome: "Outcome",
    settings: Mapping[str, Any],
    as_json: bool,
    changes: "Changes | None" = None,
    told: Collection[str] = (),
) -> None:
    from hybrid.run.results import movement

    region, result = outcome.region, outcome.result
    if not (settings.get("verbose") and region.options.verbose and outcome.driven):
        print_notices(notice for notice in result.notices if notice not in told)
    if settings.get("verbose") and not outcome.driven:
        print_notices([f"{region.path} holds this solve, finished; its answer stands"])
    standing: dict[str, Any] = region.summary.as_json(region.path) | {
        "notices": list(result.notices),
        "moved": movement(region),
    }
    if as_json:
        print_json(
            standing if changes is None else standing | {"edits": [change.as_dict() for change in changes]}
        )
    else:
        print_lines([] if changes is None else change_lines(changes, len(changes)))
        print_lines([*standing_lines(standing), *movement_lines(standing["moved"])])


def end(
    outcome: "Outcome",
    settings: Mapping[str, Any],
    as_json: bool,
    changes: "Changes | None" = None,
    told: Collection[str] = (),
) -> None:
    # The exit code matters more than a reader that has gone.
    with suppress(BrokenPipeError):
        report(outcome, settings, as_json, changes, told)
        sys.stdout.flush()
    if code := EXIT_CODES[outcome.result.status]:
        sys.exit(code)
