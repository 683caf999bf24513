"""Multi-period models whose values span up to twelve orders of magnitude, with their exact answers.

Each period's activities use goods that the period before has made:

    maximise c'x[T]  over  B x[0] <= b,  B x[t+1] <= G x[t],  x >= 0.

The data are small whole numbers, chosen so that B v = b and G v = g b for a positive v, and c = B'p and
G'p = g B'p for a positive p. Then x[t] = g^t v and the prices g^(T-t) p are feasible and complementary, so
the optimum is g^T p'b (von Neumann's balanced growth). Further activities and goods, which that path
leaves idle and in surplus, keep the matrix from being square.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import log

import numpy as np
import scipy.sparse as sp

import hybrid

KINDS = "growth", "equations", "decay", "quadratic"


@dataclass(frozen=True)
class Case:
    name: str
    model: hybrid.Model
    status: str
    objective: float | None = None

    def is_answered_by(self, result):
        if result.status != self.status or self.objective is None:
            return result.status == self.status
        return abs(result.objective - self.objective) <= 2e-6 * (1 + abs(self.objective))


@dataclass(frozen=True)
class Chain:
    """Maximise c'x over Ax <= b and x >= 0, with equations where `is_equation`."""

    c: np.ndarray
    A: sp.csr_array
    b: np.ndarray
    is_equation: np.ndarray
    optimum: Fraction

    def primal(self, sign):
        lower = np.where(self.is_equation, self.b, -np.inf)
        return hybrid.Model(sign * self.c, self.A, lower, self.b, sense="max" if sign > 0 else "min")

    def dual(self, sign):
        lower, sense = np.where(self.is_equation, -np.inf, 0.0), "min" if sign > 0 else "max"
        return hybrid.Model(sign * self.b, self.A.T, self.c, np.inf, lower, sense=sense)


def solvable(seed):
    """By turns each kind, its dual, and both with the sense reversed."""
    kind, is_dual, sign = _variant(seed)
    chain = _chain(np.random.default_rng(seed), kind)
    if kind == "quadratic":
        return _quadratic(seed, chain, is_dual, sign)
    model = chain.dual(sign) if is_dual else chain.primal(sign)
    return Case(f"{kind}{' dual' * is_dual} {seed}", model, "optimal", float(sign * chain.optimum))


def unsolvable(seed):
    """A twin without the first period's limits, or one that has to exceed its optimum by half."""
    kind, is_dual, sign = _variant(seed)
    chain = _chain(np.random.default_rng(seed), kind)
    # The dual of an unlimited decay misses its rows by less than the feasibility tolerance.
    is_unlimited = seed // 16 % 2 == 0 and (kind, is_dual) != ("decay", True)
    if is_unlimited:
        kept = chain.b == 0
        chain = replace(chain, A=chain.A[kept], b=chain.b[kept], is_equation=chain.is_equation[kept])
    else:
        A, b = sp.vstack([chain.A, -chain.c[None, :]]), np.append(chain.b, -1.5 * float(chain.optimum))
        chain = replace(chain, A=A, b=b, is_equation=np.append(chain.is_equation, False))
    status = "unbounded" if is_unlimited != is_dual else "infeasible"
    model = chain.dual(sign) if is_dual else chain.primal(sign)
    return Case(f"{status} {kind}{' dual' * is_dual} {seed}", model, status)


def _variant(seed):
    return KINDS[seed % 4], bool(seed // 4 % 2), (-1) ** (seed // 8 % 2)


def _chain(random, kind):
    sectors, rate = int(random.integers(1, 5)), int(random.integers(2, 6))
    B, G, v, p = _technology(random, sectors, rate, spare=0 if kind == "equations" else 1)
    b, c = B @ v + (p == 0), B.T @ p
    size = 10 ** random.uniform(7, 12) / int(p @ b)
    periods = int(log(size) / log(rate))
    optimum = Fraction(rate**periods * int(p @ b))
    uses, makes = B, G
    if kind == "decay":  # at the rate 1/g, from a stock so large that the optimum is p'b
        uses, b, optimum = rate**2 * B, b * rate**periods, Fraction(int(p @ b))
    A = sp.block_diag([B] + [uses] * periods) - sp.kron(sp.eye_array(periods + 1, k=-1), makes)
    costs, limits = np.zeros(A.shape[1]), np.zeros(A.shape[0])
    costs[-len(c) :], limits[: len(b)] = c, b
    return Chain(
        costs, sp.csr_array(A, dtype=float), limits, np.full(len(limits), kind == "equations"), optimum
    )


def _technology(random, sectors, rate, spare):
    """B, G, v and p. The path has one unit of each activity, and each good that it exhausts has price 1."""
    goods, activities = sectors + random.integers(0, spare + 1, 2)
    B = random.integers(1, 5, (goods, activities))
    B[:sectors, :sectors] += 4 * sectors * np.eye(sectors, dtype=int) * (spare == 0)
    G = rate * B
    for _ in range(2 * sectors * (sectors > 1)):  # each exchange keeps the sums of rows and columns
        place = np.ix_(*(random.choice(sectors, 2, replace=False) for _ in range(2)))
        G[place] += np.array([[1, -1], [-1, 1]]) * (G[place].min() > 0)
    G[sectors:, :sectors] += 1
    G[:sectors, sectors:] -= 1
    return B, G, (np.arange(activities) < sectors).astype(int), (np.arange(goods) < sectors).astype(int)


def _quadratic(seed, chain, is_dual, sign):
    """One more column, with the cost w^2/2 - 2w, and a row that ties it loosely to the first."""
    linear = chain.dual(sign) if is_dual else chain.primal(sign)
    towards = 1 if linear.sense == "min" else -1
    count = len(linear.c)
    tie = sp.csr_array(([1.0, 1.0], ([0, 0], [0, count])), shape=(1, count + 1))
    model = hybrid.Model(
        np.append(linear.c, -2.0 * towards),
        sp.vstack([sp.hstack([linear.A, sp.csr_array((linear.A.shape[0], 1))]), tie]),
        np.append(linear.row_lower, 1.0),
        np.append(linear.row_upper, np.inf),
        Q=sp.diags_array(np.append(np.zeros(count), towards)),
        sense=linear.sense,
    )
    objective = float(sign * chain.optimum - 2 * towards)
    return Case(f"quadratic{' dual' * is_dual} {seed}", model, "optimal", objective)
