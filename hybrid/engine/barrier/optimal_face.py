"""From the last iterate to a point on the optimal face, with the factors that are already there.

Near the end, the member of a pair that belongs at zero shrinks faster than its partner (Tapia's indicator).
A corrector that asks for all that is left of it moves the other variables to keep the equations, as in the
projection of Mehrotra and Ye. What remains after that is set to zero.
"""

import numpy as np

from hybrid.base.arrays import Mask, Vector
from hybrid.engine.barrier.directions import Linearization
from hybrid.engine.barrier.evaluation import Evaluation
from hybrid.engine.barrier.slack_form import SlackForm
from hybrid.engine.problem.problem import Point
from hybrid.engine.problem.verification import Residuals, measure

# The projected point's errors may be this many times those wanted. Tuned on netlib and energy.
ALLOWANCE = 10.0


def projected_onto_face(
    linear: Linearization, current: Evaluation, wanted: Residuals, rounds: int
) -> Point | None:
    """`linear` is that of the iterate before `current`. None if the face cannot yet be identified."""
    form, before, now = current.form, linear.current.iterate, current.iterate
    slacks, duals = now.slacks / before.slacks, now.duals / before.duals
    unknowns = current.buffer.arrays[0].copy()
    linear.skips_refinement = True  # the point is measured anyway
    for _ in range(rounds):
        for part, change in zip(
            (unknowns, slacks, duals), linear.corrector(-np.minimum(slacks, duals)), strict=True
        ):
            part += change
        point = _on_face(form, unknowns, slacks < duals, np.maximum(duals, 0.0) * before.duals)
        found = measure(form.problem, point)
        errors = found.primal, found.dual, max(found.residuals.gap, found.objective_error)
        if all(error <= ALLOWANCE * most for error, most in zip(errors, wanted, strict=True)):
            return point
    return None


def _on_face(form: SlackForm, unknowns: Vector, is_active: Mask, duals: Vector) -> Point:
    """Active pairs have no slack, and the others no dual."""
    n = form.columns
    duals *= is_active
    prices, x = form.net(duals), unknowns[:n].copy()
    held = (is_active & (form.owners < n)).nonzero()[0]
    x[form.owners[held]] = form.bounds[held]
    return form.point(x, np.where(form.equations, unknowns[n:], prices[n:]), prices)
