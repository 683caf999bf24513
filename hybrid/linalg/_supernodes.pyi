from hybrid.base.arrays import Indices, Vector
from hybrid.linalg.layout import Offsets

def amalgamate(
    parent: Indices, counts: Indices, children: Indices, costs: dict[str, float]
) -> tuple[Indices, Indices]: ...
def supernode_rows(
    starts: Indices,
    columns: Indices,
    order: Indices,
    supernode: Indices,
    parent: Indices,
    row_starts: Offsets,
) -> tuple[Indices, Offsets]: ...
def update_lists(
    first: Indices, row_start: Offsets, height: Indices, rows: Indices
) -> tuple[Offsets, Indices]: ...
def gathered_work(
    width: Offsets, height: Offsets, row_starts: Offsets, rows: Indices, per_row: float, per_scatter: float
) -> Vector: ...
