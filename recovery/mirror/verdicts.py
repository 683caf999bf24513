"""What the states that a mirror holds mean, together, for a run that wants it."""

from collections.abc import Sequence
from typing import NamedTuple

from recovery.mirror.indexes import generation_of
from recovery.mirror.labels import Label, Standing, standing
from recovery.mirror.messages import Order
from recovery.mirror.receipts import Receipt
from recovery.mirror.replicas import Replica


class Verdict(NamedTuple):
    standing: Standing
    deciding: str  # an index; of a free mirror, the newest if there is any
    damage: str  # what was passed over


def verdict_on(replica: Replica, order: Order, receipts: Sequence[Receipt]) -> Verdict:
    """The gravest standing of those states that the run does not know, and no later unknown one supersedes.

    A state that is not whole is of no use, but still says whose mirror this is.
    """
    known = {name for receipt in receipts if not receipt.model for name in receipt.indexes}
    whole, ranks = replica.whole(), list(Standing)
    gravest, deciding, damage, newest = Standing.FREE, next(iter(whole or replica.indexes), ""), "", 0
    for name, (label, *_) in replica.indexes.items():
        if name in known or generation_of(name) < newest:
            continue
        is_given_up = any(_gives_leave(receipt, name, label) for receipt in receipts)
        found = Standing.FREE if is_given_up else standing(label, order.opened, order.now)
        if found is Standing.AHEAD and name not in whole:
            found, damage = Standing.FREE, f"its state at {label.place} is damaged"
            if order.opened is None or any(other.label.solve == label.solve for other in whole.values()):
                continue
        newest = generation_of(name)
        if ranks.index(found) > ranks.index(gravest):
            gravest, deciding = found, name
    return Verdict(gravest, deciding, damage)


def _gives_leave(receipt: Receipt, name: str, label: Label) -> bool:
    return label.model == receipt.model and (receipt.overwrite or name in receipt.indexes)
