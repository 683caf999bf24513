"""Output files that cannot or must not be written are refused before the work that leads to them."""

from pathlib import Path

from hybrid.errors import InputError


def refuse_output(output: Path, *inputs: Path) -> None:
    if str(output) == "-":
        raise InputError("standard output carries the report; name a file to write to")
    if output.is_dir() or not output.parent.is_dir():
        cause = "is a folder" if output.is_dir() else "is in a folder that does not exist"
        raise InputError(f"{output}: {cause}; check the path")
    for source in inputs:
        own = [source / "secure.a", source / "secure.b"] if source.is_dir() else [source]
        if output.exists() and any(path.exists() and path.samefile(output) for path in own):
            raise InputError(f"{output}: is an input of this command; choose another name")
