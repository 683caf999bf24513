from hybrid.base.arrays import Indices
from hybrid.linalg.layout import Offsets

def greedy_order(starts: Offsets, neighbours: Indices, by_fill: bool) -> Indices: ...
