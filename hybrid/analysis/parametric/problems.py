"""A linear program whose costs, or else whose bounds, are linear in a parameter t.

Its optimal value is piecewise linear on an interval of t: concave under moving costs, and convex under
moving bounds. Beyond that interval it is unbounded in the first case, and infeasible in the second.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.base.status import Status
from hybrid.engine.presolve.scaling import Scaling
from hybrid.engine.problem.problem import Point, Problem
from hybrid.engine.simplex.form import ComputationalForm

VECTORS = "c", "row_lower", "row_upper", "lower", "upper"


@dataclass(frozen=True, eq=False)
class MovingProblem:
    """`base` is the problem at t = 0. `rates` has the same matrix, and the other numbers' derivatives."""

    base: Problem
    rates: Problem

    @cached_property
    def moves_costs(self) -> bool:
        return bool(self.rates.c.any())

    @property
    def status_beyond(self) -> Status:
        """Of the problem beyond the interval on which it has an optimum."""
        return Status.UNBOUNDED if self.moves_costs else Status.INFEASIBLE

    @cached_property
    def base_form(self) -> ComputationalForm:
        return ComputationalForm.of(self.base)

    @cached_property
    def rate_form(self) -> ComputationalForm:
        return ComputationalForm.of(self.rates)

    def scaled(self, scaling: Scaling) -> Self:
        base = scaling.apply(self.base)
        return type(self)(base, scaling.apply(self.rates, like=base))

    def mirrored(self) -> Self:
        """With -t for t."""
        rates = self.rates
        negated = {name: -getattr(rates, name) for name in (*VECTORS, "offset")}
        return type(self)(self.base, replace(rates, **negated))

    def value_nearest(self, problem: Problem) -> float:
        """The t at which it is this problem, if there is one; else the median of what its numbers give."""
        suggested = []
        for name in VECTORS:
            moves = (rates := getattr(self.rates, name)) != 0
            suggested.append((getattr(problem, name)[moves] - getattr(self.base, name)[moves]) / rates[moves])
        values = np.concatenate(suggested)
        finite = values[np.isfinite(values)]
        return float(np.median(finite)) if len(finite) else 0.0

    def at(self, t: float) -> ComputationalForm:
        """The arrays that move are new ones. Bounds that cross are made equal: see `uncrossed`."""
        base, rates, columns = self.base_form, self.rate_form, self.base.columns
        cost, lower, upper = base.cost, base.lower, base.upper
        if self.moves_costs:
            cost = cost + t * rates.cost
        else:
            lower = lower + t * rates.lower
            upper = np.maximum(upper + t * rates.upper, lower)
        sides, bounds = (lower[columns:], upper[columns:]), (lower[:columns], upper[:columns])
        offset = self.base.offset + t * self.rates.offset
        return ComputationalForm(
            Problem(cost[:columns], self.base.A, *sides, *bounds, None, offset), cost, lower, upper
        )

    def uncrossed(self, low: float, high: float) -> tuple[float, float]:
        """The part of an interval in which no lower bound exceeds its upper. It may be empty."""
        width = self.base_form.upper - self.base_form.lower
        growth = self.rate_form.upper - self.rate_form.lower
        if (width[growth == 0] < 0).any():
            return np.inf, -np.inf
        widening, narrowing = growth > 0, growth < 0
        return (
            float((-width[widening] / growth[widening]).max(initial=low)) + 0.0,
            float((-width[narrowing] / growth[narrowing]).min(initial=high)) + 0.0,
        )

    def slope(self, optimum: Point) -> tuple[float, float]:
        """Of the tangent that an optimum gives to the curve; and what rounding may have added to it."""
        if self.moves_costs:
            weights, rates = optimum.x, self.rates.c
        else:
            weights = np.concatenate([optimum.z, optimum.y])
            rates = np.where(weights > 0, self.rate_form.lower, self.rate_form.upper)
        sizes = np.abs(weights)
        noise = float(
            np.abs(rates) @ np.where(sizes <= 1e-12 * (1 + largest(sizes)), 2 * sizes, 1e-9 * sizes)
        )
        slope = float(weights @ rates)
        return (slope if abs(slope) > noise else 0.0) + self.rates.offset, noise

    def proof_line(self, ray: Vector) -> tuple[float, float]:
        """(a, b) such that a ray which proves `status_beyond` at one t does so wherever a + b t > 0."""
        if self.moves_costs:
            return -float(self.base.c @ ray), -float(self.rates.c @ ray)
        feasibility = replace(self.base, c=np.zeros(self.base.columns))
        duals = np.concatenate([feasibility.point(feasibility.c, ray).z, ray])
        bounds = np.where(duals > 0, self.base_form.lower, self.base_form.upper)
        rates = np.where(duals > 0, self.rate_form.lower, self.rate_form.upper)
        return float(duals @ np.where(np.isinf(bounds), 0.0, bounds)), float(duals @ rates)
