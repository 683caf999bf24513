from hybrid.base.arrays import Indices
from hybrid.methods.simplex._tableau import Tableau

HUGE_VALUE: int

def push_duals(tableau: Tableau, variables: Indices) -> int: ...
def push_primals(tableau: Tableau, variables: Indices) -> int: ...
