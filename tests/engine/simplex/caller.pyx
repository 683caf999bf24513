"""A kernel that makes each call of the simplex without the GIL."""

from libc.math cimport INFINITY

from hybrid.engine.simplex._kernels cimport BASIC, INFEASIBLE, Packed, SimplexSolver


def branch(SimplexSolver solver, int column, unsigned char[::1] basis, unsigned char[::1] is_deleted):
    cdef double one = 1, total = 0
    cdef Packed row
    with nogil:
        solver.save_basis(&basis[0])
        if solver.status(column) == BASIC:
            solver.packed_tableau_row(column, &row)
            total += row.count
        solver.append_row(Packed(1, &column, &one), -INFINITY, solver.value(column) / 2)
        solver.set_row_bounds(solver.rows - 1, -INFINITY, 0)
        solver.set_bounds(column, 0, 1)
        solver.set_cost(column, solver.reduced_cost(column))
        if solver.solve(solver.objective() + 1, 100) == INFEASIBLE:
            total += solver.packed_ray().count
        total += solver.dual_bound() + solver.pivots() + solver.work()
        solver.remove_rows(&is_deleted[0])
        solver.load_basis(&basis[0])
        solver.refactorize()
    return total
