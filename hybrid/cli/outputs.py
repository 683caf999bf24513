"""Output files that cannot or must not be written are refused before the work that leads to them."""

import os
from pathlib import Path

from hybrid.base.errors import InputError


def refuse_output(output: Path, *inputs: Path) -> None:
    if str(output) == "-":
        raise InputError("standard output carries the report; name a file to write to")
    if output.is_dir() or not output.parent.is_dir():
        cause = "is a folder" if output.is_dir() else "is in a folder that does not exist"
        raise InputError(f"{output}: {cause}; check the path")
    refuse_run_file(output)
    if output.exists() and any(source.exists() and source.samefile(output) for source in inputs):
        raise InputError(f"{output}: is an input of this command; choose another name")


def refuse_run_file(output: Path) -> None:
    from hybrid.run.events import LOG_FILE
    from recovery import holds_run
    from recovery.reading import FILE_NAMES

    target = Path(os.path.realpath(output))
    is_own = target.name in (*FILE_NAMES, "lock", LOG_FILE) and holds_run(target.parent)
    if is_own or (os.path.isfile(target) and holds_run(target)):  # noqa: PTH113
        raise InputError(f"{output}: belongs to a run, and would be overwritten; choose another name")
