from typing import Any

from numpy.typing import NDArray

from hybrid.formats._scanning import NameTable
from hybrid.formats.lp._lexer import Lexer

class Records:
    def array(self) -> NDArray[Any]: ...

class Parser(Lexer):
    columns: NameTable
    labels: NameTable
    costs: Records
    products: Records
    elements: Records
    rows: Records
    sides: Records
    bounds: Records
    offset: float
    def at_heading(self) -> bool: ...
    def read_objective(self) -> str | None: ...
    def read_constraints(self) -> None: ...
    def read_bounds(self) -> None: ...
    def read_names(self) -> list[int]: ...
    def skip_statement(self, line: int, labelled: bool) -> None: ...
