"""hybrid solve"""

from contextlib import AbstractContextManager, closing, nullcontext, suppress
from pathlib import Path
from typing import Any

import click

from hybrid.base import interrupts
from hybrid.cli.common import (
    PATH,
    fix_integers_option,
    json_option,
    print_notices,
    revision_option,
    solve_options,
)
from hybrid.cli.runs.classic import obey
from hybrid.cli.runs.ending import end


@click.command()
@click.argument("model", type=PATH)
@click.option("--run", "folder", type=PATH, metavar="DIR", help="The run folder.  [default: STEM.run]")
@click.option("--spec", type=PATH, metavar="FILE", help="A specification file; options here outrank its own.")
@click.option("--start", type=PATH, metavar="RUN|SOLUTION", help="Restart from this, matched by name.")
@fix_integers_option
@revision_option
@click.option("--overwrite", is_flag=True, help="Replace whatever run the folder holds.")
@click.option("--server", metavar="URL", help="Solve there, with the token in HYBRID_TOKEN.")
@solve_options
@json_option
def command(
    model: Path,
    folder: Path | None,
    spec: Path | None,
    start: Path | None,
    fix_integers: Path | None,
    revision: int | None,
    overwrite: bool,
    server: str | None,
    settings: dict[str, Any],
    as_json: bool,
) -> None:
    """Solve MODEL, a file or - for standard input, securing the run as it goes.

    If the folder holds the same solve, it is resumed, or its answer returned. A finished run of another
    model is kept in DIR/replaced.
    """
    if spec is not None and server is not None:
        raise click.UsageError(
            "a specification names files of this machine; give --spec or --server, not both"
        )
    if spec is not None and revision is not None:
        raise click.UsageError("a specification solves a model file; give --spec or --revision, not both")
    if spec is not None:
        obey(
            spec,
            settings,
            as_json,
            overwrite,
            model=model,
            run=folder,
            start=start,
            fix_integers=fix_integers,
        )
        return
    # A job on a server goes on by itself, so a signal may end the waiting at once.
    with interrupts.absorbed() if server is None else nullcontext(), _link(settings, server, folder) as link:
        from hybrid.model.faults import serious_findings
        from hybrid.run import operations
        from hybrid.run.folders import default_folder
        from hybrid.solving.settings import chosen

        call = operations.Call(
            (folder or default_folder(model)) if server is None else folder, overwrite, link=link
        )
        options = chosen(settings)
        stated = operations.stated_model(model, options, revision, fix_integers)
        print_notices(findings := serious_findings(stated) if server is None else [])
        if server is None:
            outcome = operations.solve(stated, options, call, start)
        else:
            from hybrid.run import remote

            outcome = remote.solve(server, stated, options, call, start)
        end(outcome, settings, as_json, told=findings)


def _link(settings: dict[str, Any], server: str | None, folder: Path | None) -> AbstractContextManager[Any]:
    """Started first, so that the store's library loads, and the store answers, while the model is read."""
    if server is not None or not settings.get("mirror") or folder is None or "mirror_patience" in settings:
        return nullcontext()
    from recovery.errors import MirrorError
    from recovery.mirror.client import Mirror
    from specs import Options

    with suppress(MirrorError):  # which the solve reports
        return closing(
            Mirror(settings["mirror"], folder, Options().mirror_patience, interrupts.stop_requested)
        )
    return nullcontext()
