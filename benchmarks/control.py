"""Model-predictive control: a kept QP whose right-hand side changes at each step, beside OSQP at 1e-8.

    python -m benchmarks.control

The plant is a chain of masses and springs, pushed by bounded forces and shaken at random. A time is that of
the change, the solve and fetching the solution. The two solvers take turns at each step.
"""

import statistics

import numpy as np
import osqp
import scipy.linalg
import scipy.sparse as sp

import hybrid
from benchmarks.loops import timed
from hybrid.edits import Rhs

STEPS = 200
SIZES = (3, 10), (6, 20), (6, 50), (12, 30)  # masses, and periods of the horizon
LARGEST_FORCE, LARGEST_STATE = 0.5, 4.0


def plant(masses):
    """The matrices of x' = Ax + Bu, for positions and then velocities."""
    springs = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * np.eye(masses)
    forces = np.eye(masses)[:, ::2]
    rates = np.zeros((2 * masses + forces.shape[1],) * 2)
    rates[:masses, masses : 2 * masses] = np.eye(masses)
    rates[masses : 2 * masses] = np.hstack([springs, -0.05 * np.eye(masses), forces])
    step = scipy.linalg.expm(0.5 * rates)[: 2 * masses]
    step[np.abs(step) < 1e-6] = 0
    return step[:, : 2 * masses], step[:, 2 * masses :]


def control_model(A, B, horizon):
    """The columns are each period's state and then each period's forces. The first rows state Ax."""
    states, forces = horizon * len(A), horizon * B.shape[1]
    dynamics = sp.hstack(
        [sp.identity(states) - sp.kron(sp.eye(horizon, k=-1), A), -sp.kron(sp.eye(horizon), B)]
    )
    limits = np.repeat([LARGEST_STATE, LARGEST_FORCE], [states, forces])
    weights = sp.diags(np.repeat([2.0, 0.2], [states, forces]))
    return hybrid.Model(np.zeros(states + forces), dynamics, 0, 0, -limits, limits, weights)


def osqp_of(model):
    solver, size = osqp.OSQP(), len(model.c)
    limits = np.concatenate([model.row_lower, model.lower]), np.concatenate([model.row_upper, model.upper])
    matrices = sp.csc_matrix(model.Q), model.c, sp.csc_matrix(sp.vstack([model.A, sp.identity(size)]))
    solver.setup(*matrices, *limits, eps_abs=1e-8, eps_rel=1e-8, max_iter=100_000, verbose=False)
    return solver, *limits


def osqp_step(solver, lower, upper, first):
    lower[: len(first)] = upper[: len(first)] = first
    solver.update(l=lower, u=upper)
    return solver.solve(raise_error=True)


def control_loop(masses, horizon, **options):
    """Median seconds of Hybrid and of OSQP, and the mean iterations of each."""
    (A, B), random = plant(masses), np.random.default_rng(0)
    model = control_model(A, B, horizon)
    peer, state, figures = osqp_of(model), random.uniform(-1, 1, len(A)), []
    with hybrid.Solver(model, **options) as solver:
        for _ in range(STEPS):
            ours, result = timed(solver.modify, [Rhs(np.arange(len(A)), A @ state)])
            theirs, found = timed(osqp_step, *peer, A @ state)
            assert result.status == "optimal" and np.isclose(result.objective, found.info.obj_val, 1e-6, 1e-6)
            figures.append((ours, theirs, result.iterations, found.info.iter))
            state = result.x[: len(A)] + random.normal(0, 0.1, len(A))
    return *np.median(figures, axis=0)[:2], *np.mean(figures, axis=0)[2:]


def main():
    print("masses  periods  Hybrid, ms     OSQP  ratio   iterations of each")
    ratios = []
    for masses, horizon in SIZES:
        ours, theirs, *iterations = control_loop(masses, horizon)
        ratios.append(ours / theirs)
        print(f"{masses:<8}{horizon:<9}{ours * 1e3:10.3f}{theirs * 1e3:9.3f}{ratios[-1]:7.2f}", end="")
        print("{:12.1f}{:9.1f}".format(*iterations), flush=True)
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
