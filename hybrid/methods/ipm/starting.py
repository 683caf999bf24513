"""Mehrotra's starting point, for general bounds."""

import numpy as np

from hybrid.arrays import Vector
from hybrid.linalg.newton import NewtonSystem
from hybrid.methods.ipm.directions import HUGE
from hybrid.methods.ipm.form import Form, Iterate
from specs import Options

FAR = 1e3
MODE = 0
PS = DS = 1.0


def cold_start(form: Form, system: NewtonSystem, options: Options) -> Iterate:
    """The least-squares solutions of the primal and dual equations, shifted well inside the bounds."""
    problem, n = form.problem, form.columns
    columns = np.where(form.fixed[:n], HUGE, 1.0)
    rows = np.where(form.equations, 1e-8, np.where(form.free[n:], HUGE, 1.0))
    system.update(columns, rows)

    nearest = np.clip(0.0, form.lower, form.upper)
    dx, _ = system.solve(np.zeros(n), nearest[n:] - problem.A @ nearest[:n])
    x = np.where(form.fixed[:n], nearest[:n], nearest[:n] + dx)
    gradient = problem.gradient(x)
    _, y = system.solve(gradient, np.zeros(form.rows))
    costs = np.concatenate([gradient - problem.A.T @ y, y])
    if not form.pairs:
        return form.iterate(x, y, np.empty(0), np.empty(0))

    values = form.values(x)
    slacks, duals = form.distances(values), form.signs * costs[form.owners]
    boxed = np.isfinite(form.upper - form.lower)[form.owners]
    duals[boxed] = duals[boxed] / 2 if MODE & 1 else np.maximum(duals[boxed], 0.0)
    primal_size = max(np.abs(values).max(), -slacks.min()) or 1.0
    slacks, duals = _shifted(slacks, duals, primal_size, np.abs(gradient).max() or 1.0)
    return form.iterate(
        x, y, np.maximum(slacks, options.starting_primal), np.maximum(duals, options.starting_dual)
    )


def _shifted(slacks: Vector, duals: Vector, primal_size: float, dual_size: float) -> tuple[Vector, Vector]:
    """Make all positive, then even out the products. A far bound has no say, and gets a small dual."""
    reach = FAR * max(primal_size, 1.0)
    near = np.minimum(slacks, reach)
    excess = slacks - near
    near += max(-1.5 * near.min(), 1e-2 * primal_size)
    duals = duals + max(-1.5 * duals.min(), 1e-2 * dual_size)
    total = near @ duals / 2
    near, duals = near + PS * total / duals.sum(), duals + DS * total / near.sum()
    return near + excess, duals * near / (near + excess)
