"""Globs that match a million names: the processor seconds of the edit, and whether undoing it is exact.

python -m benchmarks.families [COUNT]
"""

import sys
import time

import numpy as np
from scipy import sparse

import hybrid
from hybrid.model.editing import edited
from hybrid.model.fingerprint import fingerprint
from hybrid.session.reversal import Reversal

CARDS = (
    "RHS\n demand_* *1.05",
    "COLUMNS\n gas_* objective +25%",
    "BOUNDS\n UP gas_* -10%",
    "COLUMNS\n gas_* demand_* *1.1",
)


def model_of(count):
    costs, entries, demands, capacities = 1 + np.random.default_rng(0).random((4, count))
    return hybrid.Model(
        costs,
        sparse.diags_array(entries),
        demands,
        upper=capacities,
        row_names=[f"demand_{number}" for number in range(count)],
        column_names=[f"gas_{number}" for number in range(count)],
    )


def main():
    model = model_of(int(sys.argv[1]) if sys.argv[1:] else 10**6)
    for cards in CARDS:
        began = time.process_time()
        change = edited(model, cards)
        reversal = Reversal.of(model, change)
        made = time.process_time()
        undone = reversal.applied(change.model)
        back, verdict = (
            time.process_time() - made,
            "exactly" if fingerprint(undone) == fingerprint(model) else "WRONGLY",
        )
        card, count = " ".join(cards.split()), len(change.changes)
        print(f"{card:<32}{count:>10,} changes in {made - began:.2f} s; undone in {back:.2f} s, {verdict}")


if __name__ == "__main__":
    main()
