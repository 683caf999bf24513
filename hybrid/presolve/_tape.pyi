from hybrid.base.arrays import Indices, Vector
from hybrid.presolve.records import Records

HEADER_LENGTH: int
KINDS: int
NUMBERS_LIMIT: int

class Rule: ...

class Tape:
    def arrays(self) -> tuple[Indices, Vector, Indices, Vector, Indices, Vector]:
        """The fields of `Records`."""

def replay(
    records: Records, rules: tuple[Rule, ...], x: Vector, y: Vector, z: Vector, weight: float, backward: bool
) -> None:
    """Apply each record's rule to the vectors. The records must have been validated."""
