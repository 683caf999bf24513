"""hybrid report"""

from pathlib import Path

import click

from hybrid.cli.common import (
    PATH,
    assigned,
    json_option,
    print_json,
    print_lines,
    revision_option,
    set_option,
)
from hybrid.cli.outputs import PAGE, overwrite_option, refuse_output
from hybrid.formats.streams.files import write_bytes
from hybrid.reports.page import page_of
from hybrid.session.reading import default_folder


@click.command()
@click.argument("source", type=PATH, metavar="RUN|SWEEP|MODEL")
@click.option("-o", "--output", type=PATH, metavar="FILE", help="The page.  [default: STEM.html]")
@overwrite_option
@revision_option
@set_option
@json_option
def command(
    source: Path,
    output: Path | None,
    overwrite: bool,
    revision: int | str | None,
    assignments: tuple[str, ...],
    as_json: bool,
) -> None:
    """Write one self-contained HTML page about RUN, finished or running, a SWEEP, or a MODEL alone."""

    output = output or default_folder(source.resolve() if source.is_dir() else source).with_suffix(".html")
    refuse_output(output, PAGE, overwrite, source)
    page, result = page_of(source, assigned(assignments), revision)
    write_bytes(output, data := page.encode())
    if as_json:
        status, objective = (None, None) if result is None else (result.status, result.objective)
        print_json({"file": str(output), "bytes": len(data), "status": status, "objective": objective})
    else:
        print_lines([f"wrote {output} ({len(data) / 1000:,.0f} kB)"])
