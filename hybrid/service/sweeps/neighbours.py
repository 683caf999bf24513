"""Which scenarios each one starts from. That follows from the list alone, never from who finishes first.

A scenario is a point: the changes that it makes. The points are taken from coarse to fine, each time the
one farthest from all taken so far, so that most lie between earlier ones. A ladder is thus halved again and
again, and n scenarios wait for each other only about log2(n) deep.
"""

import hashlib
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Vector
from modify import Changes
from modify.changes import ChangeKind

# Names with weights that sum to 1, the heaviest first. None names the base.
Neighbours = list[tuple[str | None, float]]

_DIMENSIONS = 64
_NUMERIC = [
    *(ChangeKind.COST, ChangeKind.COEFFICIENT, ChangeKind.QUADRATIC),
    *(ChangeKind.LOWER, ChangeKind.UPPER, ChangeKind.RHS, ChangeKind.RANGE, ChangeKind.OTHER_SIDE),
]
_WITHOUT_EFFECT = [ChangeKind.NAME, ChangeKind.OFFSET, ChangeKind.OBJECTIVE_NAME]
# Ordering takes time in the square of this.
_LARGEST_GROUP = 2000
_CANDIDATES, _MOST_NEIGHBOURS = 8, 3
# How much a blend's spread counts beside its miss: a gap is far cheaper to close than a residual.
_SPREAD = 0.02
# Waiting for others has to cut the squared distance from the base to this share.
_WORTH_WAITING = 0.6


@dataclass(frozen=True)
class ScenarioCoordinates:
    """Scenarios of one `shape` have the same rows, columns and kinds of limits; the base's is empty.

    Their other changes are summed, with pseudo-random signs, into a few coordinates: a count sketch, which
    keeps lines exactly and distances roughly. A change is `relative` unless the old value was 0 or absent.
    """

    shape: bytes
    relative: Vector
    absolute: Vector


def position_of(changes: Changes) -> ScenarioCoordinates:
    kinds, old, new = changes.kinds, changes.old, changes.new
    words = np.array(list(map(zlib.crc32, changes.words.split(b"\n")[:-1])), np.uint64)
    keys = _scrambled(_scrambled(words[0::2] << np.uint64(32) | words[1::2]) + kinds)
    is_numeric = np.isin(kinds, _NUMERIC)
    reshapes = np.where(is_numeric, np.isinf(old) != np.isinf(new), ~np.isin(kinds, _WITHOUT_EFFECT))
    shape = keys[reshapes].tobytes() + np.where(is_numeric, np.isinf(new), new)[reshapes].tobytes()
    moves = is_numeric & np.isfinite(new)
    keys, old, new = keys[moves], np.where(np.isinf(old), 0.0, old)[moves], new[moves]
    steps = (new - old) / np.maximum(np.where(old == 0, 1.0, np.abs(old)), 1e-30)
    sketches = (_sketch(keys[part], steps[part]) for part in (old != 0, old == 0))
    return ScenarioCoordinates(shape and hashlib.sha256(shape).digest(), *sketches)


def neighbours_of(
    positions: Mapping[str, ScenarioCoordinates], base_is_solved: bool
) -> dict[str, Neighbours]:
    """For each scenario that does better than to start from the base alone."""
    groups = defaultdict(list)
    for name, position in positions.items():
        groups[position.shape].append(name)
    found: dict[str, Neighbours] = {}
    for shape, members in groups.items():
        for first in range(0, len(members), _LARGEST_GROUP):
            names = members[first : first + _LARGEST_GROUP]
            found.update(_in_group(names, [positions[name] for name in names], base_is_solved and not shape))
    return found


def _in_group(
    names: Sequence[str | None], positions: Sequence[ScenarioCoordinates], with_base: bool
) -> Iterator[tuple[str, Neighbours]]:
    absolute = np.array([position.absolute for position in positions])
    points = np.hstack([[position.relative for position in positions], absolute / (abs(absolute).max() or 1)])
    if with_base:
        names, points = [None, *names], np.vstack([np.zeros(points.shape[1]), points])
    first = 0 if with_base else int(np.argmax(_squares(points - points.mean(axis=0))))
    taken, distances = [first], _squares(points - points[first])
    while len(taken) < len(points):
        distances[taken[-1]] = -1.0
        new = int(np.argmax(distances))
        offsets = points - points[new]
        squares = _squares(offsets)
        near = np.array(taken)[np.argsort(squares[taken], kind="stable")[:_CANDIDATES]]
        members, weights, miss = _best_blend(offsets[near])
        if not with_base or (near[members].any() and miss < _WORTH_WAITING * squares[0]):
            heaviest = np.argsort(-weights, kind="stable")
            yield str(names[new]), [(names[near[members[k]]], float(weights[k])) for k in heaviest]
        taken.append(new)
        distances = np.minimum(distances, squares)


def _best_blend(offsets: Vector) -> tuple[NDArray[np.intp], Vector, float]:
    """Of a few points, the nearest first, those whose weighted mean is nearest the origin; and its miss.

    For points with the Gram matrix G, weights in proportion to G^-1 1 give the least squared miss w'Gw.
    """
    gram = np.einsum("ik,jk->ij", offsets, offsets)
    best, least = (np.zeros(1, np.intp), np.ones(1), float(gram[0, 0])), (1 + _SPREAD) * gram[0, 0]
    for size in range(2, min(_MOST_NEIGHBOURS, len(gram)) + 1) if least else ():
        subsets = _subsets(len(gram), size)
        grams = gram[subsets[:, :, None], subsets[:, None, :]]
        ridge = 1e-12 * np.einsum("sii->s", grams)[:, None, None] * np.eye(size)
        weights = np.linalg.solve(grams + ridge, np.ones(size))
        weights /= weights.sum(axis=1, keepdims=True)
        misses = np.einsum("si,sij,sj->s", weights, grams, weights)
        scores = misses + _SPREAD * np.einsum("si,sii->s", weights, grams)
        scores[~(weights > 1e-3).all(axis=1)] = np.inf
        if scores[at := int(np.argmin(scores))] < 0.99 * least:
            best, least = (subsets[at], weights[at], float(misses[at])), scores[at]
    return best


@cache
def _subsets(count: int, size: int) -> NDArray[np.intp]:
    return np.array(list(combinations(range(count), size)), np.intp)


def _squares(offsets: Vector) -> Vector:
    squares: Vector = np.einsum("ik,ik->i", offsets, offsets)
    return squares


def _sketch(keys: NDArray[np.uint64], steps: Vector) -> Vector:
    """Each step goes to four coordinates, so that two lone changes cannot be taken for one."""
    total, quarter = np.zeros(_DIMENSIONS), _DIMENSIONS // 4
    for part, bits in enumerate(keys.astype("<u8").view("<u2").reshape(-1, 4).T):
        signed = np.where(bits & 0x8000, steps, -steps)
        total += np.bincount(part * quarter + bits % quarter, signed, _DIMENSIONS)
    return total


def _scrambled(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Like names have like checksums; after this, every bit depends on all the others."""
    for _ in range(2):
        keys = (keys ^ keys >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
    return keys ^ keys >> np.uint64(32)
