# A row with no entries holds or fails whatever the columns do.


def reduce_empty_rows(Workspace space):
    return space.visit_rows(examine_empty_rows)


cdef int examine_empty_rows(Workspace space, int row) except -1 nogil:
    cdef Line* line = &space.rows[row]
    if line.length:
        return 0
    if is_violated(space, max(line.lower, -line.upper), line.size):
        return space.prove_infeasible(row, 1 if line.lower > 0 else -1)
    # Its dual is zero and touches nothing, so there is nothing to record.
    space.remove_row(row)
    return 1
