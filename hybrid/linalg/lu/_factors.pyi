from hybrid.base.arrays import Indices, Mask, Vector

class Factors:
    rows: int
    columns: int
    updates: int
    most_updates: int
    factor_work: int
    def __init__(self, rows: int, starts: Indices, indices: Indices, values: Vector) -> None: ...
    def factorize(self, chosen: Indices, threshold: float, tolerance: float) -> bool: ...
    def independent(self, chosen: Indices, threshold: float, tolerance: float) -> tuple[Mask, Mask]: ...
