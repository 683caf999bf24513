from hybrid.presolve._tape import Rule

RULES: tuple[Rule, ...]
