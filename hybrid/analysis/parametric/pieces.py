"""The curve as it is put together, towards higher values of the parameter, out of checked optima."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hybrid.base.arrays import Codes, Indices, Vector, largest, require, require_indices, require_length
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.start import Start
from hybrid.engine.simplex.bases import listed
from hybrid.engine.simplex.form import ComputationalForm

# Where a column's value or a row's activity is. Along a piece, a flag holds if it does at both ends.
AT_LOWER, AT_UPPER, AT_ZERO, IS_ROW = 1, 2, 4, 8


@dataclass(eq=False)
class Tangent:
    """A checked optimum at one value of the parameter, and the line that it proves to bound the curve."""

    t: float
    objective: float
    objective_size: float  # of its terms
    slope: float
    slope_noise: float
    flags: Codes
    start: Start

    def validate(self, problem: Problem) -> None:
        require_length(problem.columns + problem.rows, flags=self.flags)
        require(self.start.basis is not None, "an optimum has no basis")
        self.start.validate(problem)

    def mirrored(self) -> "Tangent":
        return replace(self, t=-self.t, slope=-self.slope)


class Chord(NamedTuple):
    """The straight line between two optima. By convexity the curve lies between it and their tangents."""

    left: Tangent
    right: Tangent

    @property
    def slope(self) -> float:
        return (self.right.objective - self.left.objective) / (self.right.t - self.left.t)

    def miss(self, end: Tangent) -> float:
        """By how much the tangent at one end misses the other end."""
        return abs(end.slope - self.slope) * (self.right.t - self.left.t)

    def tangent_along(self, tolerance: float) -> Tangent | None:
        """An end whose tangent is the chord, which proves that the curve is too."""
        allowed = tolerance * (1 + max(self.left.objective_size, self.right.objective_size))
        if along := [end for end in self if self.miss(end) <= allowed]:
            return along[0]
        # Only rounding can put the chord's slope outside those of the tangents.
        is_outside = (self.left.slope - self.slope) * (self.slope - self.right.slope) <= 0
        return min(self, key=self.miss) if is_outside else None

    def crossing(self) -> tuple[float, float]:
        """Where the tangents cross; and how far from the chord, which the curve is nowhere farther than."""
        first, second = map(self.miss, self)
        share = second / (first + second)
        return self.left.t + share * (self.right.t - self.left.t), share * first


@dataclass(frozen=True, eq=False)
class PlanChanges:
    """Between the plans of two pieces. The variables are the columns and then the rows."""

    entering: Indices
    leaving: Indices
    at_bound: Indices  # those of them that are not zero on either side


@dataclass(frozen=True)
class Segment:
    start: float
    end: float
    start_objective: float
    end_objective: float
    slope: float
    error: float  # 0 if the curve is this segment
    changes: PlanChanges | None = None  # at its start


@dataclass(eq=False)
class Pieces:
    """`first` and `last` are the optima at the two ends, which are one until there is a segment."""

    first: Tangent
    last: Tangent
    segments: list[Segment] = field(default_factory=list)
    # The flags of the first two segments and of the last two, since those at the ends may yet grow.
    first_flags: list[Codes] = field(default_factory=list)
    last_flags: list[Codes] = field(default_factory=list)
    slope_noise: float = 0.0  # of the last segment

    def extend(self, right: Tangent, along: Tangent | None, moves_costs: bool) -> None:
        """Add the chord to `right`: as a part of the curve if it lies `along` a tangent, else as near it.

        Under moving costs one plan is optimal all along a piece. Under moving bounds the mixtures of the
        plans at its ends are, so that a change of basis within a piece is no change of plan.
        """
        left, chord = self.last, Chord(self.last, right)
        flags = (along or left).flags if moves_costs else left.flags & right.flags
        slope, error = (chord.slope, chord.crossing()[1]) if along is None else (along.slope, 0.0)
        segment = Segment(left.t, right.t, left.objective, right.objective, slope, error)
        if self.segments and along is not None and self._goes_on_along(along):
            segment = replace(self.segments.pop(), end=right.t, end_objective=right.objective)
            self.last_flags = [*self.last_flags[:-1], self.last_flags[-1] & flags]
        else:
            self.last_flags, self.slope_noise = [*self.last_flags[-1:], flags], (along or left).slope_noise
        if len(self.segments) < 2:
            self.first_flags = self.last_flags
        self.segments.append(
            replace(segment, changes=_changes(*self.last_flags)) if self.segments else segment
        )
        self.last = right

    def replace_last(self, optimum: Tangent) -> None:
        """By one at the same value but for rounding, whose tangent may be the one that leads on."""
        self.last = optimum
        if self.segments:
            self.segments[-1] = replace(self.segments[-1], end=optimum.t, end_objective=optimum.objective)

    def mirrored(self) -> "Pieces":
        """With -t for t."""
        segments, changes = [], None
        for old in reversed(self.segments):
            objectives = old.end_objective, old.start_objective
            segments.append(Segment(-old.end, -old.start, *objectives, -old.slope, old.error, changes))
            changes = old.changes and PlanChanges(
                old.changes.leaving, old.changes.entering, old.changes.at_bound
            )
        ends, flags = (
            (self.last.mirrored(), self.first.mirrored()),
            (self.last_flags[::-1], self.first_flags[::-1]),
        )
        return Pieces(*ends, segments, *flags, self.first.slope_noise)

    def validate(self, problem: Problem) -> None:
        size = problem.columns + problem.rows
        self.first.validate(problem)
        self.last.validate(problem)
        require(len(self.first_flags) == len(self.last_flags) == len(self.segments[:2]), "flags are missing")
        for flags in *self.first_flags, *self.last_flags:
            require_length(size, flags=flags)
        for segment in self.segments[1:]:
            require(segment.changes is not None, "a breakpoint has no changes")
            require_indices(size, **vars(segment.changes))

    def _goes_on_along(self, tangent: Tangent) -> bool:
        last = self.segments[-1]
        return not last.error and abs(last.slope - tangent.slope) <= self.slope_noise + tangent.slope_noise


def flags_of(form: ComputationalForm, x: Vector, activities: Vector) -> Codes:
    values = np.concatenate([x, activities])
    sizes = np.abs(values)
    near = 1e-9 * sizes + (1e-9 + 1e-15 * largest(sizes))
    flags: Codes = (sizes <= near) * np.uint8(AT_ZERO)
    flags[len(x) :] = IS_ROW
    flags |= (values - form.lower <= near) * np.uint8(AT_LOWER)
    flags |= (form.upper - values <= near) * np.uint8(AT_UPPER)
    return flags


def _rank(flags: int) -> int:
    """A variable enters if this rises, and leaves if it falls."""
    return 0 if flags & AT_ZERO else 1 if flags & AT_LOWER else 2 if flags & AT_UPPER else 3


_RANKS = np.array([_rank(flags) for flags in range(2 * IS_ROW)])


def _changes(before: Codes, after: Codes) -> PlanChanges:
    changed = listed(before != after)
    old, new = _RANKS[before[changed]], _RANKS[after[changed]]
    # A row that goes to its other side is released from one and binds at the other.
    is_both = (before[changed] & IS_ROW > 0) & (old * new == _rank(AT_LOWER) * _rank(AT_UPPER))
    at_bound = changed[(old * new > 0) & (old != new)]
    return PlanChanges(changed[(new > old) | is_both], changed[(new < old) | is_both], at_bound)
