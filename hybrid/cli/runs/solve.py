"""hybrid solve"""

from pathlib import Path
from typing import Any

import click

from hybrid.base import interrupts
from hybrid.cli.common import PATH, json_option, print_notices, solve_options
from hybrid.cli.runs.classic import obey
from hybrid.cli.runs.ending import end


@click.command()
@click.argument("model", type=PATH)
@click.option("--run", "folder", type=PATH, metavar="DIR", help="The run folder.  [default: STEM.run]")
@click.option("--spec", type=PATH, metavar="FILE", help="A specification file; options here outrank its own.")
@click.option("--start", type=PATH, metavar="RUN|SOLUTION", help="Restart from this, matched by name.")
@click.option("--overwrite", is_flag=True, help="Replace whatever run the folder holds.")
@solve_options
@json_option
def command(
    model: Path,
    folder: Path | None,
    spec: Path | None,
    start: Path | None,
    overwrite: bool,
    settings: dict[str, Any],
    as_json: bool,
) -> None:
    """Solve MODEL, a file or - for standard input, securing the run as it goes.

    If the folder holds the same solve, it is resumed, or its answer returned. A finished run of another
    model is kept in DIR/replaced.
    """
    if spec is not None:
        obey(spec, settings, as_json, overwrite, model=model, run=folder, start=start)
        return
    with interrupts.absorbed():
        from hybrid.model.faults import serious_findings
        from hybrid.run import operations
        from hybrid.run.folders import default_folder, model_at
        from hybrid.solving.settings import chosen

        call = operations.Call(folder or default_folder(model), overwrite)
        options = chosen(settings)
        stated = operations.with_sense(model_at(model, options), options)
        print_notices(findings := serious_findings(stated))
        end(operations.solve(stated, options, call, start), settings, as_json, told=findings)
