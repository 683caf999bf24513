"""Solves of the Newton system to a given accuracy."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.linalg.newton import NewtonSystem
from hybrid.methods.ipm import _kernels


def refined_solve(
    system: NewtonSystem, f: Vector, g: Vector, allowed: Vector, limit: int
) -> tuple[Vector, Vector, float, float]:
    """dx, dy, and the largest residual in units of `allowed` before and after refinement."""
    n = len(f)
    dx, dy = system.solve(f, g)
    rf, rg = system.residual(f, g, dx, dy)
    first = max(_kernels.largest_ratio(rf, allowed[:n]), _kernels.largest_ratio(rg, allowed[n:]))
    if not 1 < first < np.inf:
        return dx, dy, first, first
    solution, error = _minimise_residual(
        system, np.concatenate([dx, dy]), np.concatenate([rf, rg]) / allowed, allowed, n, limit
    )
    return solution[:n], solution[n:], first, error


def _minimise_residual(
    system: NewtonSystem, solution: Vector, residual: Vector, allowed: Vector, n: int, limit: int
) -> tuple[Vector, float]:
    """Generalised conjugate residuals, preconditioned by the factors.

    Each step is that of plain refinement, but all steps are combined to leave the least residual. So it
    never diverges, and k spoilt pivots cost about k steps.
    """
    zeros = np.zeros(len(solution))
    basis: list[tuple[Vector, Vector]] = []
    norms = [float(np.linalg.norm(residual))]
    for _ in range(limit):
        right = residual * allowed
        dx, dy = system.solve(right[:n], right[n:])
        step = np.concatenate([dx, dy])
        image = -np.concatenate(system.residual(zeros[:n], zeros[n:], dx, dy)) / allowed
        for earlier_step, earlier_image in basis:
            overlap = image @ earlier_image
            step -= overlap * earlier_step
            image -= overlap * earlier_image
        length = np.linalg.norm(image)
        if not 0 < length < np.inf:
            break
        step /= length
        image /= length
        basis.append((step, image))
        share = residual @ image
        solution += share * step
        residual -= share * image
        norms.append(float(np.linalg.norm(residual)))
        if np.abs(residual).max() <= 1 or (len(norms) > 3 and norms[-1] > 0.5 * norms[-4]):
            break
    return solution, float(np.abs(residual).max())
