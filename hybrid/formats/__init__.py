"""Model files, read and written. A format's modules are imported when a file needs them."""

from typing import TYPE_CHECKING

from hybrid.formats.streams.files import Location
from specs import Options

if TYPE_CHECKING:
    from hybrid.model.model import Model


def read_model(source: Location, options: Options) -> "Model":
    """The model in a file, on standard input ("-"), or under a bare problem name.

    What the reader has to say is in `model.details.notices`.
    """
    from hybrid.formats.reading import read

    return read(source, options)


def write_model(model: "Model", path: Location, format: str | None = None) -> tuple[str, ...]:
    """Write the model whole or not at all, by default in the format that the suffix names.

    Returns a notice for each thing that the format could not hold as it was.
    """
    from hybrid.formats.writing import write

    return write(model, path, format)
