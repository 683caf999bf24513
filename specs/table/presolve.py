"""Options of presolve and scaling."""

from dataclasses import dataclass
from typing import Any

from specs.option import Effect, option


def _switch(does: str) -> Any:
    return option(True, f"Presolve {does}.", Effect.SETUP)


@dataclass(frozen=True)
class PresolveOptions:
    presolve: bool = option(True, "Simplify the model before solving it.", Effect.SETUP)
    presolve_level: int = option(
        6, "HOPDM's level: each one down leaves more reductions out.", Effect.SETUP, minimum=0, maximum=7
    )
    presolve_bits: int = option(
        1023, "BPMPD's PRESOLV: a sum of bits that allow reductions.", Effect.SETUP, minimum=0, maximum=2047
    )
    presolve_empty_rows: bool = _switch("drops rows with no entries")
    presolve_empty_columns: bool = _switch("settles columns with no entries")
    presolve_fixed_columns: bool = _switch("drops columns whose bounds are equal")
    presolve_singleton_rows: bool = _switch("turns rows with one entry into bounds")
    presolve_singleton_columns: bool = _switch("eliminates free, implied free and slack column singletons")
    presolve_forcing_rows: bool = _switch("fixes the columns of a row that only their bounds can meet")
    presolve_redundant_rows: bool = _switch("drops rows that the column bounds imply")
    presolve_bound_tightening: bool = _switch("propagates bounds to find more that are implied")
    presolve_dual_fixing: bool = _switch("fixes columns that no row keeps from their cheaper bound")
    presolve_dominated_columns: bool = _switch("fixes columns whose reduced cost has a known sign")
    presolve_duplicate_rows: bool = _switch("merges rows that are multiples of each other")
    presolve_duplicate_columns: bool = _switch("merges columns that are multiples of each other")
    presolve_doubleton_equations: bool = _switch("eliminates a column of each equation with two entries")
    presolve_aggregation: bool = _switch("substitutes free and implied free columns out of equations")
    presolve_sparsify: bool = _switch("adds equations to other rows where that cancels entries")
    presolve_dependent_equations: bool = _switch("drops equations that others imply")
    presolve_folding: bool = _switch("folds the rows and columns that a symmetry makes alike into one")
    presolve_tolerance: float = option(
        1e-7,
        "Violation that presolve tolerates, relative to 1 + a row's terms but at most ten times this.",
        Effect.SETUP,
        minimum=0,
        maximum=1e-4,
    )
    presolve_pivot: float = option(
        0.01,
        "Smallest pivot of a substitution, relative to the largest entry of its row or column.",
        Effect.SETUP,
        minimum=0,
        maximum=1,
    )
    presolve_fill: int = option(
        2, "Most entries by which one aggregation may grow the matrix.", Effect.SETUP, minimum=0, maximum=1000
    )
    scaling: str = option(
        "geometric+equilibrate",
        "How rows and columns are scaled.",
        Effect.SETUP,
        choices=(
            "none",
            "equilibrate",
            "geometric+equilibrate",
            "curtis-reid+equilibrate",
            "geometric",
            "curtis-reid",
        ),
    )
    scaling_passes: int = option(
        8, "Most passes of geometric or Curtis-Reid scaling.", Effect.SETUP, minimum=0, maximum=1000
    )
    scaling_tolerance: float = option(
        0.05,
        "Scaling ends when a pass evens the entries out by less than this fraction.",
        Effect.SETUP,
        minimum=0,
        maximum=1,
    )
