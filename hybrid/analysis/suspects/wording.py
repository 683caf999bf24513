"""A suspect, and the sentence that says what it has and what its peers have."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.analysis.suspects.outliers import Outlier
from hybrid.base.arrays import Vector
from hybrid.model.families.family import Family, Positions, glob_of

# A case names at most so many rows, and as many columns.
MOST_NAMES = 100


@dataclass(frozen=True)
class Suspect:
    score: float
    text: str
    in_grid: bool
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()


def names_at(family: Family, places: Positions) -> tuple[str, ...]:
    distinct = list(dict.fromkeys(places.tolist()))[:MOST_NAMES]
    return tuple(map(family.names.peek, family.members[distinct]))


def pattern_of(family: Family, places: Positions) -> str:
    """A glob for some members; where there is no grid of indices, the first and the last."""
    if not family.is_grid:
        return " to ".join(names_at(family, np.array([places.min(), places.max()])))
    names = names_at(family, places[np.linspace(0, len(places) - 1, min(len(places), MOST_NAMES), dtype=int)])
    return glob_of(names)


def sentence(outlier: Outlier, where: Callable[[Positions], str], has: str, peers_have: str) -> str:
    """`where` names some members of the outlier's table."""
    members, peers = outlier.members, outlier.peers
    subject = "1 peer" if len(peers) == 1 else f"{len(peers)} peers"
    text = f"{where(members[:1])} {has}, but {subject} ({where(peers)}) {peers_have}"
    return text + f"; likewise {len(members) - 1} more of {where(members)}" * (len(members) > 1)


def span_of(values: Vector) -> str:
    return " to ".join(dict.fromkeys(f"{value:.6g}" for value in (values.min(), values.max())))
