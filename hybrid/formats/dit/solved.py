"""A model together with its solution, as `hybrid convert` carries them."""

from dataclasses import replace

from hybrid.formats.dit import MAGIC, reader, solutions, writer
from hybrid.formats.dit.container import packed
from hybrid.formats.dit.solutions import Solution
from hybrid.formats.reading import model_in
from hybrid.formats.streams.files import Location, label_of, locate, opened, write_bytes
from hybrid.model.model import Model
from specs import Options


def read_solved(source: Location, options: Options) -> tuple[Model, Solution | None]:
    """The model in a file of any format, and the solution if it is a .dit file that has one."""
    path = locate(source)
    with opened(path, options) as file:
        model = model_in(file, path, options)
        if file.head(len(MAGIC)) != MAGIC:
            return model, None
        data = file.whole()
    notices = tuple(text for text in model.details.notices if not text.endswith(reader.SOLUTION_ASIDE))
    model = replace(model, details=replace(model.details, notices=notices))
    return model, solutions.solution_in(data, label_of(path), options)


def write_solved(path: Location, model: Model, solution: Solution) -> None:
    write_bytes(path, packed(writer.model_parts(model) | solutions.solution_parts(solution, model)))
