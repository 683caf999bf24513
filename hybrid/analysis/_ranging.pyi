from hybrid.base.arrays import Indices, Vector
from hybrid.methods.simplex._tableau import Tableau

def changes(tableau: Tableau, variables: Indices, falls: Vector, rises: Vector) -> None: ...
