"""How far an iterate is from the optimum."""

import numpy as np

from hybrid.methods.ipm import _kernels
from hybrid.methods.ipm.form import Form, Iterate
from hybrid.problem.problem import Point
from hybrid.problem.verification import Residuals


class Evaluation:
    """An iterate's residuals, and its errors as `hybrid.verification` measures them.

    A size is 1 plus the magnitudes of the terms: `primal_sizes` of each variable, `dual_sizes` of each
    variable's dual equation.
    """

    def __init__(self, form: Form, iterate: Iterate) -> None:
        self.form, self.iterate = form, iterate
        self._multiply()
        self._compare()

    def _multiply(self) -> None:
        form, iterate, n = self.form, self.iterate, self.form.columns
        A, Q, x = form.problem.A, form.problem.Q, iterate.x
        self.values = np.concatenate([x, np.zeros(form.rows)])
        self.primal_sizes = np.abs(self.values) + 1
        self.dual_sizes = np.abs(np.concatenate([form.problem.c, iterate.y])) + 1
        self.reduced_costs = form.problem.c.copy()
        rows = self.values[n:], self.primal_sizes[n:]
        _kernels.products(
            A.indptr, A.indices, A.data, x, iterate.y, *rows, self.reduced_costs, self.dual_sizes
        )
        self.curvature = 0.0
        if Q is not None:
            pull, unused = np.zeros(n), np.zeros(n)
            _kernels.products(Q.indptr, Q.indices, Q.data, x, x, pull, self.dual_sizes, unused, unused)
            self.reduced_costs += pull
            self.curvature = float(pull @ x) / 2

    def _compare(self) -> None:
        form, iterate, n = self.form, self.iterate, self.form.columns
        duals = form.net(iterate.duals)
        duals[n:] = iterate.y
        duals[form.fixed_columns] = self.reduced_costs[form.fixed_columns]
        self.point = Point(iterate.x, iterate.y, duals[:n])
        self.dual_residuals = self.reduced_costs - duals[:n]
        self.row_residuals = np.where(form.equations, form.lower[n:] - self.values[n:], 0.0)
        self.bound_residuals = np.empty(form.pairs)
        _kernels.bound_residuals(
            form.owners, form.signs, form.bounds, self.values, iterate.slacks, self.bound_residuals
        )
        self.products = iterate.slacks * iterate.duals
        self.complementarity = float(self.products.sum())
        self.mu = self.complementarity / max(form.pairs, 1)

        primal, worst, earned = _kernels.against_bounds(
            form.lower, form.upper, self.values, self.primal_sizes, duals
        )
        self.worst_row = worst - n if worst >= n else None
        offset, value = form.problem.offset, float(form.problem.c @ iterate.x) + self.curvature
        self.objective, self.dual_objective = offset + value, offset + earned - self.curvature
        self.objective_size = 1 + min(abs(value), abs(self.objective))
        # Residuals can cancel the products in the objectives' difference, by chance.
        gap = max(abs(value - earned + self.curvature), self.complementarity) / self.objective_size
        dual = _kernels.largest_ratio(self.dual_residuals, self.dual_sizes)
        self.errors = Residuals(primal, dual, gap if np.isfinite(gap) else np.inf)
