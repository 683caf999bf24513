"""Members that stand out among their peers, in a way that is rare in their family.

A size stands out by its distance z = |log size - median| / (interquartile range + SPREAD_FLOOR), taken over
the logarithms of its peers. A label, such as a sign or a count of entries, stands out if it differs from one
that the middle half of its peers share. Members that stand out alike and differ in one index are one outlier,
since one wrong datum makes a whole series. Of n members, let s be in the outlier and r others be at least
half as distant. Its score is

    log(n / (s + r)) - log(1 + r / s) + log z,

so it counts for little where the family is widely spread by nature. A long series with r = 0 scores ALONE
more, or else one region of five in the wrong unit would be too large a share to count as rare.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybrid.analysis.suspects.peers import FEWEST_PEERS, IndexedMembers
from hybrid.base.arrays import Mask, Vector
from hybrid.model.families.family import Index, Positions, grouped

LEAST_FACTOR, SPREAD_FLOOR, LEAST_DISTANCE = 5.0, 0.3, 2.25
# However widely a table is spread, what lies beyond an empty stretch of this factor is set apart from it.
LEAST_GAP = 10.0
LABEL_DISTANCE = 4.0
LEAST_SCORE, ALONE = 4.0, 1.0
# An outlier has at most this share of its table, and those half as distant at most the second.
LARGEST_SHARE, LARGEST_RIVAL_SHARE = 0.25, 0.02
USUAL_SHARE = 0.2  # of a first or last period's members, beyond the share in other periods
MOST_RIVALS = 10  # for each of its members


class Outlier(NamedTuple):
    """Members of a table, the most distant first, and that one's peers."""

    score: float
    members: Positions
    peers: Positions


class _Comparison(NamedTuple):
    """With one choice of peers. A distance is not a number where the peers give no standard."""

    lines: Positions | None
    distances: Vector
    is_above: Mask
    is_odd: Mask


def odd_sizes(table: IndexedMembers, values: Vector) -> list[Outlier]:
    """Of values that are finite and not 0."""
    sizes, comparisons = np.log(np.abs(values)), []
    if len(sizes) <= FEWEST_PEERS or np.ptp(sizes) < math.log(LEAST_FACTOR):
        return []
    for lines, (low, median, high) in table.comparisons(sizes):
        deviations = np.abs(sizes - median)
        distances = deviations / (_spreads(high - low) + SPREAD_FLOOR)
        is_odd = (distances >= LEAST_DISTANCE) & (deviations >= math.log(LEAST_FACTOR))
        if is_odd.any():
            comparisons.append(_Comparison(lines, distances, sizes > median, is_odd))
    comparisons += _beyond_gap(sizes)
    return _outliers(table, comparisons, np.ones(len(table), bool))


def odd_labels(table: IndexedMembers, labels: Positions, are_counts: bool = False) -> list[Outlier]:
    """Where the labels count something, members that have none, like their peers, are left out of account."""
    values, comparisons = labels.astype(np.float64), []
    if len(values) <= FEWEST_PEERS or np.ptp(values) == 0 or table.is_erratic(labels):
        return []
    for lines, (low, median, high) in table.comparisons(values):
        differs = (low == high) & (values != median)
        if differs.any():
            differs &= ~_at_usual_words(table, differs)
            distances = np.where(low == high, LABEL_DISTANCE * differs, np.nan)
            comparisons.append(_Comparison(lines, distances, values > median, differs))
    found = _outliers(table, comparisons, values > 0 if are_counts else np.ones(len(table), bool))
    return [outlier._replace(peers=_with_usual_label(outlier.peers, labels)) for outlier in found]


def odd_counts(table: IndexedMembers, counts: Positions) -> list[Outlier]:
    """A series that has more than its peers, or that begins late or ends early, is taken to be meant."""
    return [
        outlier
        for outlier in odd_labels(table, counts, are_counts=True)
        if len(outlier.members) == 1
        or (counts[outlier.members[0]] < counts[outlier.peers[0]] and not table.is_phase(outlier.members))
    ]


def lacking(table: IndexedMembers, is_given: Mask) -> list[Outlier]:
    return [outlier for outlier in odd_counts(table, is_given) if not is_given[outlier.members[0]]]


def stray(table: IndexedMembers, is_given: Mask) -> list[Outlier]:
    """The only member of a grid that has something, unless in a first or last period."""
    given = np.flatnonzero(is_given)
    if len(given) != 1 or len(table.indices) < 2:
        return []
    if any(index.may_be_time and index.codes[given[0]] in (0, index.codes.max()) for index in table.indices):
        return []
    return [Outlier(math.log(len(table)) + ALONE, given, np.flatnonzero(~is_given))]


def _with_usual_label(peers: Positions, labels: Positions) -> Positions:
    usual: Positions = peers[labels[peers] == np.sort(labels[peers])[len(peers) // 2]]
    return usual


def _spreads(ranges: Vector) -> Vector:
    """A few peers may agree by chance, so no spread counts as less than the median one."""
    known = ranges[ranges >= 0]
    return np.maximum(ranges, np.partition(known, len(known) // 2)[len(known) // 2]) if len(known) else ranges


def _beyond_gap(sizes: Vector) -> Iterator[_Comparison]:
    """The smaller side of the widest gap between all sizes, if that is half as wide as the other side."""
    ordered = np.sort(sizes)
    at = int(np.diff(ordered).argmax())
    is_above = sizes > ordered[at]
    is_odd = is_above if 2 * (at + 1) > len(sizes) else ~is_above
    if ordered[at + 1] - ordered[at] >= max(math.log(LEAST_GAP), np.ptp(sizes[~is_odd]) / 2):
        yield _Comparison(np.zeros(len(sizes), np.intp), LEAST_DISTANCE * is_odd, is_above, is_odd)


def _outliers(table: IndexedMembers, comparisons: list[_Comparison], counted: Mask) -> list[Outlier]:
    """The best first. Of two that share a member, only the better is kept."""
    if not comparisons:
        return []
    excused = _at_usual_ends(table, np.logical_or.reduce([one.is_odd for one in comparisons]), counted)
    found = [outlier for one in comparisons for outlier in _rare_series(table, one, excused)]
    kept, taken = [], set[int]()
    for outlier in sorted(found, key=lambda outlier: -outlier.score):
        if len(outlier.peers) and taken.isdisjoint(members := outlier.members.tolist()):
            kept.append(outlier)
            taken.update(members)
    return kept


def _at_usual_ends(table: IndexedMembers, is_odd: Mask, counted: Mask) -> Mask:
    """The members of a first or last period in which it is usual to differ, as an opening stock does."""
    usual, counted = np.zeros(len(table), bool), counted | is_odd
    for index in table.indices:
        for end in (index.codes.min(), index.codes.max()) if index.may_be_time else ():
            at_end = index.codes == end
            odd = np.count_nonzero(at_end & is_odd)
            excess = _share(is_odd, counted & at_end) - _share(is_odd, counted & ~at_end)
            if excess >= (USUAL_SHARE if odd > 1 else 2 * USUAL_SHARE):
                usual |= at_end
        if index.is_serial:
            usual |= _recurring(index.codes, is_odd)
    return usual


def _share(is_odd: Mask, among: Mask) -> float:
    return float(is_odd[among].mean()) if among.any() else 0.0


def _recurring(places: Positions, is_odd: Mask) -> Mask:
    """Without indices, first and last periods show as odd members at a fixed interval."""
    odd = np.unique(places[is_odd])
    steps, repeats = np.unique(np.diff(odd), return_counts=True)
    if (period := np.gcd.reduce(steps[(repeats > 1) & (steps > FEWEST_PEERS)])) > FEWEST_PEERS:
        counts = np.bincount(odd % period, minlength=period)
        is_usual = (counts > FEWEST_PEERS) & (4 * counts * period > places.max())
        is_usual[1:-1] = False
        recurs: Mask = is_usual[places % period]
        return recurs
    return np.zeros(len(places), bool)


def _at_usual_words(table: IndexedMembers, differs: Mask) -> Mask:
    """The members with an index that sets most of them apart, such as the one plant that has a store.

    A single period between others has no such excuse.
    """
    usual = np.zeros(len(table), bool)
    for index in table.indices:
        counts, differing = np.bincount(index.codes), np.bincount(index.codes, differs)
        if not _is_one_inner_period(index, differing > 0):
            usual |= ((differing > 1) & (2 * differing > counts))[index.codes]
    return usual


def _is_one_inner_period(index: Index, is_chosen: Mask) -> bool:
    is_numbered = index.may_be_time and not index.is_serial and index.words[0].isdigit()
    return is_numbered and np.count_nonzero(is_chosen) == 1 and not is_chosen[[0, -1]].any()


def _rare_series(table: IndexedMembers, comparison: _Comparison, excused: Mask) -> Iterator[Outlier]:
    lines, distances, is_above, is_odd = comparison
    compared = np.count_nonzero(distances >= 0)
    if not 0 < np.count_nonzero(is_odd & ~excused) <= LARGEST_SHARE * compared:
        return
    odd = np.flatnonzero(is_odd)
    odd = odd[np.lexsort((-distances[odd], excused[odd]))]
    series, counts = _series(table, odd, is_above[odd]), ~excused[odd]
    sizes, least = np.bincount(series, counts), np.full(series.max() + 1, np.inf)
    np.minimum.at(least, series[counts], distances[odd[counts]])
    distant = np.sort(distances[(distances >= LEAST_DISTANCE / 2) & ~excused])
    rivals = len(distant) - distant.searchsorted(least / 2) - sizes
    scores = np.log(compared / (sizes + rivals)) - np.log1p(rivals / sizes) + np.log(least)
    scores += ALONE * ((rivals == 0) & (sizes > FEWEST_PEERS))
    is_rare = (sizes > 0) & (rivals <= LARGEST_RIVAL_SHARE * compared) & (rivals <= MOST_RIVALS * sizes)
    kept = np.flatnonzero((is_rare & (scores >= LEAST_SCORE))[series])
    for group in grouped(series[kept]):
        members, score = odd[kept[group]], float(scores[series[kept[group[0]]]])
        if 2 * np.count_nonzero(excused[members]) >= len(members):  # or else the series runs into that period
            members = members[~excused[members]]
        peers = table.peers(members[0], lines)
        yield Outlier(score, members, peers[~is_odd[peers]])


def _series(table: IndexedMembers, odd: Positions, is_above: Mask) -> Positions:
    """A number for each of the members. Those that lie on one line and deviate the same way share it."""
    if all(index.is_serial for index in table.indices):
        return _runs(odd + is_above * 2 * len(table))
    series = np.arange(len(odd))
    for axis in [*range(len(table.axes))] * 2 if len(odd) > 1 else ():
        lines = np.unique(2 * table.lines(axis)[odd] + is_above, return_inverse=True)[1]
        least = np.full(len(odd), len(odd))
        np.minimum.at(least, lines, series)
        series = least[lines]
    return np.unique(series, return_inverse=True)[1]


def _runs(places: Positions) -> Positions:
    """Without indices, a series is members that are close together or evenly spaced."""
    order = np.argsort(places)
    steps = np.diff(places[order])
    repeats = np.diff(steps, prepend=0, append=0) == 0
    series = np.zeros(len(places), np.intp)
    series[order[1:]] = np.cumsum((steps > FEWEST_PEERS + 1) & ~repeats[:-1] & ~repeats[1:])
    return series
