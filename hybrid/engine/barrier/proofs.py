"""Proofs of infeasibility and unboundedness: where there is no optimum, y or x runs off along a ray."""

from hybrid.base.arrays import Vector
from hybrid.engine.barrier.evaluation import Evaluation
from hybrid.engine.problem.problem import Claim
from hybrid.engine.rays import column_ray, row_ray

RAY_TOLERANCE = 1e-8
# A proof must rule out points this many times as large as the iterate.
REACH = 100.0


def find_proof(at: Evaluation, direction: Vector, tightening: float) -> Claim | None:
    tolerance, x, y = RAY_TOLERANCE * tightening, at.iterate.x, at.iterate.y
    dx, dy = direction[: len(x)], direction[len(x) :]
    candidates = (row_ray, y, x), (row_ray, dy, x), (column_ray, dx, y), (column_ray, x, y)
    for guarded, candidate, point in candidates:
        ray = guarded(at.form.problem, candidate, point, REACH * tolerance)
        if ray.error <= tolerance and (claim := ray.claim(at.form.problem, at.point)):
            return claim
    return None
