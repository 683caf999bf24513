"""Holding a model's discrete choices, so that what is left is continuous.

The marks and the sets stay in the model. So an edit that frees a choice again is refused, as any integer
model is, and never solved as a relaxation unasked.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Mask, Vector
from hybrid.base.errors import InputError
from hybrid.model.details import SpecialOrderedSet
from hybrid.model.model import Model

# Solvers take a value for whole within 1e-6 or 1e-5, and a file may round it further.
INTEGRALITY_TOLERANCE = 1e-4
# As a share of its set's largest member, or of 1, what is 0 in a special ordered set.
SET_TOLERANCE = 1e-6


def discrete_columns(model: Model) -> Mask:
    """The integer columns, and the members of special ordered sets."""
    discrete = model.integer.copy()
    for held in model.details.special_ordered_sets:
        discrete[_members(model, held)] = True
    return discrete


def is_continuous(model: Model) -> bool:
    """Whether the bounds leave no discrete choice. Crossed bounds leave none."""
    lower, upper = model.lower[model.integer], model.upper[model.integer]
    if not ((lower > upper) | ((lower == upper) & (lower == np.round(lower)))).all():
        return False
    sets = model.details.special_ordered_sets
    may_move = (model.lower != 0) | (model.upper != 0) if sets else model.integer
    return all(_fits(held, may_move[_members(model, held)]) for held in sets)


def with_choices_fixed(model: Model, x: Vector, source: str) -> Model:
    """Integer columns at their values in `x`, rounded, and in each set the members that are 0 there at 0."""
    fixed, values = model.integer.copy(), np.round(x) + 0.0
    fractional = fixed & (np.abs(x - values) > INTEGRALITY_TOLERANCE)
    _refuse(model, x, fractional, source, "not a whole number", "is it the solution of a relaxation?")
    for held in model.details.special_ordered_sets:
        members = _members(model, held)
        sizes = np.abs(np.where(model.integer[members], values[members], x[members]))
        is_used = sizes > SET_TOLERANCE * max(1.0, sizes.max(initial=0.0))
        if not _fits(held, is_used):
            raise InputError(f"{source}: breaks the special ordered set {held.name}; is it of a relaxation?")
        idle = members[~is_used & ~model.integer[members]]
        fixed[idle], values[idle] = True, 0.0
    room = np.minimum(values - model.lower, model.upper - values)
    outside = fixed & (room < -INTEGRALITY_TOLERANCE)
    _refuse(model, x, outside, source, "outside its bounds", "is it the solution of another model?")
    lower, upper = np.where(fixed, values, model.lower), np.where(fixed, values, model.upper)
    return replace(model, stated=replace(model.stated, lower=lower, upper=upper))


def _members(model: Model, held: SpecialOrderedSet) -> NDArray[np.intp]:
    """In order of weight."""
    positions = model.column_names.positions
    ordered = sorted(zip(held.weights, held.columns, strict=True), key=lambda member: member[0])
    return np.array([positions[name] for _, name in ordered if name in positions], np.intp)


def _fits(held: SpecialOrderedSet, is_used: Mask) -> bool:
    used = np.flatnonzero(is_used)
    return not len(used) or bool(used[-1] - used[0] < held.kind)


def _refuse(model: Model, x: Vector, faulty: Mask, source: str, fault: str, advice: str) -> None:
    if count := int(np.count_nonzero(faulty)):
        first, others = int(faulty.argmax()), f", and so are {count - 1:,} more" if count > 1 else ""
        raise InputError(
            f"{source}: {model.column_names[first]} is {x[first]:.9g}, which is {fault}{others}; {advice}"
        )
