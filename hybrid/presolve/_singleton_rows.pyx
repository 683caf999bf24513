"""A row with one entry is a pair of bounds."""

from libc.math cimport fabs

from hybrid.presolve._activity cimport Interval, sign
from hybrid.presolve._fixed_columns cimport fix
from hybrid.presolve._matrix cimport Entry, Line
from hybrid.presolve._tape cimport SINGLETON_ROW, Record, Values, clipped, leans_on, rule
from hybrid.presolve._workspace cimport is_violated


def run(Workspace space):
    return space.visit_rows(turn_into_bounds)


cdef int turn_into_bounds(Workspace space, int row) except -1 nogil:
    cdef Line* line = &space.rows[row]
    if line.length != 1:
        return 0
    cdef Entry entry = line.entries[0]
    cdef Line* column = &space.columns[entry.index]
    cdef double size = fabs(entry.value)
    cdef Interval given = Interval(line.lower / entry.value, line.upper / entry.value)
    if entry.value < 0:
        given = Interval(given.upper, given.lower)
    if is_violated(space, size * (given.lower - column.upper), line.size + size * fabs(column.upper)):
        return space.prove_infeasible(row, sign(entry.value))
    if is_violated(space, size * (column.lower - given.upper), line.size + size * fabs(column.lower)):
        return space.prove_infeasible(row, -sign(entry.value))
    cdef double lower = clipped(given.lower, column.lower, column.upper)
    cdef double upper = clipped(given.upper, column.lower, column.upper)
    space.tape.begin(SINGLETON_ROW, row, entry.index)
    space.tape.number(entry.value)
    space.tape.pair(lower > column.lower, upper < column.upper)
    space.remove_row(row)
    if lower == upper:
        fix(space, entry.index, lower)
    elif lower > column.lower or upper < column.upper:
        space.set_bounds(entry.index, lower, upper)
    return 1


cdef void restore(const Record* record, Values* point) noexcept nogil:
    """Numbers: the entry, and whether the row gave the lower and the upper bound.

    A reduced cost that leans on a bound the row gave is the row's dual.
    """
    if leans_on(point.z[record.column], record.numbers[1], record.numbers[2]):
        point.y[record.row] = point.z[record.column] / record.numbers[0]
        point.z[record.column] = 0


cdef void reduce(const Record* record, Values* point) noexcept nogil:
    point.z[record.column] += record.numbers[0] * point.y[record.row]


RULES = (rule(SINGLETON_ROW, restore, reduce),)
