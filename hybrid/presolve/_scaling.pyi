from hybrid.base.arrays import Indices, Vector

def significant(starts: Indices, sizes: Vector) -> None:
    """Zero the sizes that are negligible within their column."""

def scale_rows(
    starts: Indices,
    indices: Indices,
    sizes: Vector,
    rows: Vector,
    columns: Vector,
    smallest: Vector,
    geometric: bool,
) -> None:
    """Set `rows` to bring each row's largest size, or the geometric mean of its extremes, to 1."""

def scale_columns(
    starts: Indices, indices: Indices, sizes: Vector, rows: Vector, columns: Vector, geometric: bool
) -> float:
    """Set `columns` likewise; returns the widest ratio of two sizes within a column."""

def scaled_values(starts: Indices, indices: Indices, values: Vector, rows: Vector, columns: Vector) -> None:
    """Multiply the values by their rows' and columns' factors."""
