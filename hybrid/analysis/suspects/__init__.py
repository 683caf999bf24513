"""Likely bugs: members of a family that are unlike their peers."""

import math
from collections.abc import Iterator
from dataclasses import replace
from heapq import nlargest

import numpy as np

from hybrid.analysis.suspects import numbers
from hybrid.analysis.suspects.outliers import LEAST_SCORE
from hybrid.analysis.suspects.patterns import pattern_suspects, stray_suspects
from hybrid.analysis.suspects.peers import FEWEST_PEERS, BlockEntries
from hybrid.analysis.suspects.wording import Suspect
from hybrid.model.families import Grouping, MatrixBlock
from hybrid.model.families.family import Family
from hybrid.model.faults.findings import Case, Finding, Inspection

# Only the largest are searched, so that a model without order costs little.
MOST_BLOCKS = 300


def suspects_of(grouping: Grouping, limit: int | None) -> Iterator[Finding]:
    """One finding, if there is any suspect, with the likeliest first."""
    model = grouping.model
    rows, columns = (list(filter(_has_peers, side)) for side in (grouping.rows, grouping.columns))
    blocks = [BlockEntries(grouping, block) for block in _searched(grouping.blocks)]
    singles = [BlockEntries(grouping, block) for block in grouping.blocks if _is_single(block)]
    diagonal = numbers.quadratic_diagonal(model)
    with np.errstate(all="ignore"):
        suspects = [
            *(suspect for family in rows for suspect in numbers.row_suspects(model, family)),
            *(suspect for family in columns for suspect in numbers.column_suspects(model, family, diagonal)),
            *(suspect for entries in blocks for suspect in numbers.entry_suspects(entries)),
            *pattern_suspects(grouping, rows + columns, blocks),
            *(suspect for entries in singles[:MOST_BLOCKS] for suspect in stray_suspects(entries)),
        ]
    return Inspection(model, limit).found(
        "unlike-family", _ranked(suspects), lambda suspect: Case(suspect.text, suspect.rows, suspect.columns)
    )


def _has_peers(family: Family) -> bool:
    return len(family) > FEWEST_PEERS and not family.is_rest


def _is_single(block: MatrixBlock) -> bool:
    return len(block.entries) == 1 and _has_peers(block.rows) and _has_peers(block.columns)


def _searched(blocks: list[MatrixBlock]) -> list[MatrixBlock]:
    sound = (block for block in blocks if not (block.rows.is_rest or block.columns.is_rest))
    largest = nlargest(MOST_BLOCKS, sound, lambda block: len(block.entries))
    return [block for block in largest if len(block.entries) > FEWEST_PEERS]


def _ranked(suspects: list[Suspect]) -> list[Suspect]:
    """Without a grid of indices, peers are a guess. So the more suspects that gives, the less each counts."""
    penalty = 1.5 * math.log(max(1, sum(not suspect.in_grid for suspect in suspects)))
    scored = (one if one.in_grid else replace(one, score=one.score - penalty) for one in suspects)
    return sorted((one for one in scored if one.score >= LEAST_SCORE), key=lambda one: -one.score)
