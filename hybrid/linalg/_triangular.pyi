from hybrid.base.arrays import Vector
from hybrid.linalg._leaves import Leaves
from hybrid.linalg._tasks import Tasks
from hybrid.linalg.layout import Layout

class Substitution:
    task_count: int
    def __init__(self, layout: Layout, leaves: Leaves, values: Vector, pivots: Vector) -> None: ...
    def run(self, tasks: Tasks, right: Vector) -> None: ...
