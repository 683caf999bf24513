from hybrid.presolve._memory import Arena

class SparseMatrix(Arena):
    entry_count: int
    work: int
