from hybrid.presolve._matrix import SparseMatrix

class Elimination(SparseMatrix):
    def __init__(self, row_count: int, column_count: int) -> None: ...
