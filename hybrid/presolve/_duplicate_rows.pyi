from hybrid.presolve._tape import Rule
from hybrid.presolve._workspace import Workspace

RULES: tuple[Rule, ...]

def run(space: Workspace) -> int: ...
