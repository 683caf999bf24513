"""hybrid convert"""

from pathlib import Path

import click

from hybrid.cli.common import PATH, assigned, json_option, print_json, print_lines, print_notices, set_option
from hybrid.formats.files import is_standard_stream
from specs import TABLE


@click.command()
@click.argument("source", type=PATH, metavar="MODEL|RUN")
@click.argument("out", type=PATH)
@click.option(
    "--to",
    type=click.Choice([name for name in TABLE["format"].choices if name != "auto"]),
    help="The format of OUT, if its name does not say.",
)
@set_option
@json_option
def command(source: Path, out: Path, to: str | None, assignments: tuple[str, ...], as_json: bool) -> None:
    """Write a model, or a run's model with its edits, in the format that the name of OUT ends in.

    The formats are .mps, .qps, .lp, .lpp, .mat and .dit, each also with .gz, .bz2, .xz or .Z after it.
    From a finished run, a .dit file gets the solution too. "-" is standard input or output.
    """
    import hybrid
    import recovery
    from hybrid.formats import write_model
    from hybrid.formats.writing import format_for

    if as_json and is_standard_stream(out):
        raise click.UsageError("--json needs standard output; give a file as OUT")
    format, settings = format_for(out, to), assigned(assignments)
    notices: tuple[str, ...] = ()
    wants_solution = format == "dit" and recovery.holds_run(source)
    if wants_solution and not settings and _is_finished(source):
        from hybrid.dit import write_solved

        result = hybrid.Run(source).result
        model = result.model
        write_solved(out, result)
    else:
        model = hybrid.read(source, **settings)
        print_notices(model.details.notices)
        notices = write_model(model, out, format)
        if wants_solution:
            notices += (f"{out}: no solution is stored; that takes a finished run, and no --set",)
    print_notices(notices)
    rows, columns = model.A.shape
    if as_json:
        size = {"rows": rows, "columns": columns, "nonzeros": int(model.A.nnz)}
        print_json(
            {"file": str(out), "format": format, **size, "notices": [*model.details.notices, *notices]}
        )
    elif not is_standard_stream(out):
        print_lines([f"wrote {out}: {rows} rows, {columns} columns, {model.A.nnz} nonzeros"])


def _is_finished(run: Path) -> bool:
    import hybrid

    return hybrid.Run(run).status not in (hybrid.Status.RUNNING, hybrid.Status.STOPPED)
