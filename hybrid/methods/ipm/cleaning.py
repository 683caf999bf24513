"""From the last iterate to a point on the optimal face, with the factors that are already there.

Near the end, the member of a pair that belongs at zero shrinks faster than its partner (Tapia's indicator).
A corrector that asks for all that is left of it moves the other variables to keep the equations, as in the
projection of Mehrotra and Ye. What remains after that is set to zero.
"""

import numpy as np

from hybrid.methods.ipm.directions import Linearization
from hybrid.methods.ipm.evaluation import Evaluation
from hybrid.problem.problem import Point
from hybrid.problem.verification import Residuals, measure

# The clean point's errors may be this many times those wanted.
ALLOWANCE = 10.0


def cleaned(linear: Linearization, at: Evaluation, wanted: Residuals, rounds: int) -> Point | None:
    """`linear` is that of the iterate before `at`. None if the face is not yet plain."""
    form, before, now = at.form, linear.at.iterate, at.iterate
    slacks, duals = now.slacks / before.slacks, now.duals / before.duals
    unknowns, n = at.position.arrays[0], form.columns
    linear.is_trusted = True  # the point is measured anyway
    for _ in range(rounds):
        step = linear.corrector(-np.minimum(slacks, duals))
        unknowns, slacks, duals = unknowns + step.unknowns, slacks + step.slacks, duals + step.duals
        is_active = slacks < duals
        prices = form.net(is_active * np.maximum(duals, 0.0) * before.duals)
        values, active = unknowns.copy(), is_active.nonzero()[0]
        values[form.owners[active]] = form.bounds[active]
        point = form.point(values[:n], np.where(form.equations, unknowns[n:], prices[n:]), prices)
        found = measure(form.problem, point)
        errors = found.primal, found.dual, max(found.residuals.gap, found.objective_doubt)
        if all(error <= ALLOWANCE * most for error, most in zip(errors, wanted, strict=True)):
            return point
    return None
