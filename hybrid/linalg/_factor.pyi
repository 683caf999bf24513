from hybrid.base.arrays import Codes, Indices, Vector
from hybrid.linalg._leaves import Leaves
from hybrid.linalg._tasks import Tasks
from hybrid.linalg.layout import Layout, Offsets

class Factorizer:
    def __init__(
        self,
        layout: Layout,
        update_lists: tuple[Offsets, Indices],
        leaves: Leaves,
        values: Vector,
        pivots: Vector,
        replaced: Codes,
        tolerance: float,
    ) -> None: ...
    def run(self, tasks: Tasks) -> None: ...
