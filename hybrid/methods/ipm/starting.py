"""Mehrotra's starting point, for general bounds."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.linalg.newton import NewtonSystem
from hybrid.methods.ipm.directions import HUGE
from hybrid.methods.ipm.form import NO_LIMIT, Form, Iterate

# A bound this many times further away than the size of the point is probably no real limit.
FAR = 1e3
# Nor is one beyond this a guide to the size of x: a start too small soon grows, and one too large is lost.
LARGEST_GUESS = 1e6
# Keeps a penalised column out of the least-squares solutions unless the rows need it.
PENALTY_WEIGHT = 1e4
# Keeps the least-squares problems well posed when equations depend on each other.
EQUATION_WEIGHT = 1e-8


def cold_start(form: Form, system: NewtonSystem, least_slack: float, least_dual: float) -> Iterate:
    iterate = _least_squares_start(form, system, least_slack, least_dual)
    if iterate.is_interior():
        return iterate
    # Only data near the limits of floating point come here.
    ones = np.ones(form.pairs)
    return form.iterate(np.clip(0.0, form.problem.lower, form.problem.upper), np.zeros(form.rows), ones, ones)


def _least_squares_start(form: Form, system: NewtonSystem, least_slack: float, least_dual: float) -> Iterate:
    """The least-squares solutions of the primal and dual equations, shifted well inside the bounds."""
    problem, n = form.problem, form.columns
    is_free = (problem.row_lower == -np.inf) & (problem.row_upper == np.inf)
    rows = np.where(form.equations, EQUATION_WEIGHT, np.where(is_free, HUGE, 1.0))
    penalties = form.net(form.penalties)[:n]
    system.update(np.where(form.fixed[:n], HUGE, np.where(penalties != 0, PENALTY_WEIGHT, 1.0)), rows)

    nearest = np.clip(0.0, form.lower, form.upper)
    dx, _ = system.solve(np.zeros(n), nearest[n:] - problem.A @ nearest[:n])
    x = np.where(form.fixed[:n], nearest[:n], nearest[:n] + dx)
    gradient = problem.gradient(x) - penalties
    _, y = system.solve(gradient, np.zeros(form.rows))
    if not form.pairs:
        return form.iterate(x, y, np.empty(0), np.empty(0))

    values = form.values(x)
    slacks = form.distances(values)
    duals = form.signs * np.concatenate([gradient - problem.A.T @ y, y])[form.owners]
    duals[((form.sides[form.owners] == 0) | (form.signs * form.bounds <= -NO_LIMIT)) & (duals < 0)] = (
        0.0  # the opposite bound takes it
    )
    primal_size = max(np.abs(values).max(), -slacks.min()) or _nearer_distance(slacks)
    # A far bound has no say in the shifts, and gets a dual small enough to keep its product in line.
    near = np.minimum(slacks, FAR * max(primal_size, 1.0))
    excess = slacks - near
    near, duals = _shifted(near, duals, primal_size, np.abs(gradient).max() or 1.0)
    near, duals = np.maximum(near, least_slack), np.maximum(duals, least_dual)
    return _with_penalties(form, x, y, near + excess, duals * near / (near + excess))


def _with_penalties(form: Form, x: Vector, y: Vector, slacks: Vector, duals: Vector) -> Iterate:
    """Like a far bound, a penalty has had no say. Its column starts so near its bound as to cost little."""
    slacks, duals = slacks * (duals / (duals + form.penalties)), duals + form.penalties
    held = np.flatnonzero(form.penalties)
    x[form.owners[held]] = form.bounds[held] + form.signs[held] * slacks[held]
    return form.iterate(x, y, slacks, duals)


def _nearer_distance(slacks: Vector) -> float:
    """If the origin is feasible, only the bounds that it does not touch tell how large x may be."""
    distances = np.sort(slacks[(slacks > 0) & (slacks < LARGEST_GUESS)])
    return float(distances[len(distances) // 4]) if len(distances) else 1.0


def _shifted(slacks: Vector, duals: Vector, primal_size: float, dual_size: float) -> tuple[Vector, Vector]:
    """Make all positive, then even out the products."""
    slacks = slacks + max(-1.5 * slacks.min(), 1e-2 * primal_size)
    duals = duals + max(-1.5 * duals.min(), 1e-2 * dual_size)
    total = slacks @ duals / 2
    return slacks + total / duals.sum(), duals + total / slacks.sum()
