# B = L R^-1 U for a basis B of columns of a fixed matrix: the solves and the Forrest-Tomlin update.
#
# Everything is numbered by slot, the place of a pivot in the triangular order. A right-hand side has row i
# in `pivots.row_slot[i]`, and a solution has column `column_in[k]` in slot k. An update retires the slot of
# the leaving column and gives the entering one the next slot after all others, so U stays triangular in the
# plain order of its indices. A retired slot has an inverse pivot of zero, which silences the entries that U
# still holds for it.

# The lines of `kept`: the half-solved vectors from which an update is made.
cdef enum:
    SPIKE = 0
    INVERSE_ROW = 1


cdef enum:
    MOST_GROWTH = 1000000


@cython.final
cdef class Factors:
    """`work` counts the operations of all solves, and `update_work` those that updates have added to them."""

    cdef Arena arena
    cdef readonly int rows, columns, updates, most_updates
    cdef readonly int64_t factor_work
    cdef int64_t work, update_work
    cdef Lines matrix
    cdef double growth_limit
    cdef Pivots pivots
    cdef Singletons singletons
    cdef Nucleus nucleus
    cdef Span lower_span
    cdef int* column_in
    cdef double* inverse_pivot
    cdef int* retired
    cdef Lines lower_rows, upper, upper_rows, etas, kept
    cdef int64_t spike_entries
    cdef uint64_t* pending

    def __init__(self, int rows, const int[::1] starts, const int[::1] indices, const double[::1] values):
        cdef int j, at, slots
        self.arena = Arena()
        self.rows, self.columns = rows, len(starts) - 1
        self.most_updates = min(100 + rows // 10, 5000)
        slots = rows + self.most_updates
        self.matrix = Lines(self.columns)
        self.matrix.reserve(len(values))
        for j in range(self.columns):
            open_line(self.matrix, j, starts[j + 1] - starts[j])
            for at in range(starts[j], starts[j + 1]):
                put(self.matrix, j, indices[at], values[at])
                self.growth_limit = max(self.growth_limit, MOST_GROWTH * fabs(values[at]))
        self.pivots = Pivots(self.matrix, rows, self.columns)
        self.singletons = Singletons(self.pivots, self.columns)
        self.nucleus = Nucleus(self.pivots, self.columns)
        self.column_in = self.arena.integers(slots)
        self.inverse_pivot = self.arena.reals(slots)
        self.retired = self.arena.integers(self.most_updates)
        self.pending = <uint64_t*>self.arena.zeros(slots // 64 + 1, sizeof(uint64_t))
        self.lower_rows, self.upper, self.upper_rows = Lines(rows), Lines(slots), Lines(slots)
        self.etas, self.kept = Lines(self.most_updates), Lines(2)
        for j in range(2):
            open_line(self.kept, j, slots + 1)

    def factorize(self, const int[::1] chosen, double threshold, double tolerance):
        """Factorize the chosen columns, if they are a basis. Nothing may be solved when they are not."""
        self.eliminate(chosen, threshold, tolerance, False)
        if len(chosen) != self.rows or self.pivots.rank != self.rows:
            return False
        with nogil:
            self.assemble()
        return True

    def independent(self, const int[::1] chosen, double threshold, double tolerance):
        """Masks of a largest independent set among the chosen columns, and of its pivot rows.

        The factors are lost.
        """
        cdef int k
        cdef unsigned char[::1] columns = np.empty(len(chosen), np.uint8)
        cdef unsigned char[::1] rows = np.empty(self.rows, np.uint8)
        self.eliminate(chosen, threshold, tolerance, True)
        for k in range(len(chosen)):
            columns[k] = self.pivots.column_slot[k] >= 0
        for k in range(self.rows):
            rows[k] = self.pivots.row_slot[k] >= 0
        return np.asarray(columns).view(bool), np.asarray(rows).view(bool)

    cdef eliminate(self, const int[::1] chosen, double threshold, double tolerance, bint strict):
        """A chain of small pivots makes entries grow exponentially; the threshold rises until none does."""
        cdef int first_of_nucleus, postponed, count = len(chosen)
        if count > self.columns:
            raise ValueError("a column is chosen twice")
        self.pivots.threshold, self.pivots.tolerance, self.factor_work = threshold, tolerance, 0
        with nogil:
            while True:
                self.pivots.restart(&chosen[0] if count else NULL, count)
                self.singletons.peel(threshold if strict else 0)
                first_of_nucleus = self.pivots.rank
                postponed = self.nucleus.eliminate_sparse_part()
                eliminate_dense_part(self.nucleus, first_of_nucleus, postponed)
                self.factor_work += self.pivots.work + 30 * <int64_t>max(count, self.rows)
                if self.pivots.threshold >= 1 or self.pivots.largest(first_of_nucleus) <= self.growth_limit:
                    break
                self.pivots.threshold = 0.5 if self.pivots.threshold < 0.5 else 1

    cdef int assemble(self) except -1 nogil:
        """Renumber L and U by slot, and copy both by rows."""
        cdef const int* row_slot = self.pivots.row_slot
        cdef int slot, at, above
        cdef Line line, computed
        self.lower_span = Span(self.pivots.upper_only, self.rows)
        self.upper.used = self.etas.used = self.updates = self.update_work = self.spike_entries = 0
        for slot in range(self.rows):
            self.column_in[slot] = self.pivots.chosen[self.pivots.column_at[slot]]
            self.inverse_pivot[slot] = 1 / self.pivots.value[slot]
            line, above = self.matrix.line[self.column_in[slot]], min(slot, self.pivots.upper_only)
            computed = self.pivots.upper.line[self.pivots.column_at[slot]]
            open_line(self.upper, slot, line.length + computed.length)
            for at in range(line.start, line.start + line.length):
                if row_slot[self.matrix.index[at]] < above:
                    put(self.upper, slot, row_slot[self.matrix.index[at]], self.matrix.value[at])
            for at in range(computed.start, computed.start + computed.length):
                put(self.upper, slot, row_slot[self.pivots.upper.index[at]], self.pivots.upper.value[at])
            self.upper.used -= self.upper.room[slot] - self.upper.line[slot].length
            line = self.pivots.lower.line[slot]
            for at in range(line.start, line.start + line.length):
                self.pivots.lower.index[at] = row_slot[self.pivots.lower.index[at]]
        self.lower_rows.transpose(self.pivots.lower, self.rows, self.rows, 0)
        self.upper_rows.transpose(self.upper, self.rows, self.rows, 1)
        self.factor_work += 10 * (self.upper.used + self.lower_rows.used)
        return 0

    cdef void add_column(self, SparseVector x, int column, double multiple) noexcept nogil:
        """Add a multiple of a column of the matrix to a right-hand side."""
        cdef Line line = self.matrix.line[column]
        cdef int at
        for at in range(line.start, line.start + line.length):
            accumulate(x, self.pivots.row_slot[self.matrix.index[at]], multiple * self.matrix.value[at])
        self.work += 3 * line.length

    cdef void solve(self, SparseVector x, bint entering) noexcept nogil:
        """x becomes B^-1 x. With `entering`, it is the column that the next update brings in."""
        cdef Span span = Span(0, self.rows + self.updates)
        if x.count == 0:
            return
        self.solve_lower(x, entering)
        self.work += sweep_down(
            self.upper, self.inverse_pivot, span, self.pivots.diagonal_only, x, self.pending
        )
        self.update_work += self.spike_entries * x.count // span.end

    cdef void solve_lower(self, SparseVector x, bint entering) noexcept nogil:
        """The half of a solve that an update needs: x becomes the spike R L^-1 x."""
        cdef double* values = x.value
        cdef const int* index = self.etas.index
        cdef const double* entry = self.etas.value
        cdef Py_ssize_t k, at, end
        cdef double even, odd
        self.work += sweep_up(self.pivots.lower, NULL, self.lower_span, x, self.pending)
        for k in range(self.updates):
            at, end = self.etas.line[k].start, self.etas.line[k].start + self.etas.line[k].length
            even, odd = values[self.retired[k]], 0
            values[self.retired[k]] = 0
            while at + 1 < end:
                even += entry[at] * values[index[at]]
                odd += entry[at + 1] * values[index[at + 1]]
                at += 2
            if at < end:
                even += entry[at] * values[index[at]]
            if even + odd != 0:
                values[self.rows + k] = even + odd
                x.index[x.count] = self.rows + k
                x.count += 1
        if entering:
            self.keep(SPIKE, x)
        self.work += self.etas.used + 3 * self.updates
        self.update_work += self.etas.used + 3 * self.updates

    cdef void solve_transposed(self, SparseVector x, bint leaving) noexcept nogil:
        """x becomes B^-T x. With `leaving`, it is the unit vector of the slot that is retired next."""
        cdef int k, at, slots = self.rows + self.updates
        cdef int64_t work = self.updates
        cdef double multiple
        cdef Line line
        if x.count == 0:
            return
        self.solve_upper_transposed(x, leaving)
        for k in range(self.updates - 1, -1, -1):
            multiple = x.value[self.rows + k]
            if multiple == 0:
                continue
            x.value[self.rows + k] = 0
            if fabs(multiple) > 1e-14:
                accumulate(x, self.retired[k], multiple)
                line = self.etas.line[k]
                for at in range(line.start, line.start + line.length):
                    accumulate(x, self.etas.index[at], multiple * self.etas.value[at])
                work += 10 + 2 * line.length
        self.work += work + sweep_down(self.lower_rows, NULL, self.lower_span, 0, x, self.pending)
        self.update_work += work + self.spike_entries * x.count // slots

    cdef void solve_upper_transposed(self, SparseVector x, bint leaving) noexcept nogil:
        """The half of a transposed solve that an update needs: x becomes U^-T x."""
        cdef Span span = Span(0, self.rows + self.updates)
        self.work += sweep_up(self.upper_rows, self.inverse_pivot, span, x, self.pending)
        if leaving:
            self.keep(INVERSE_ROW, x)

    cdef double times_kept(self, int which, SparseVector other_half) noexcept nogil:
        """The product of the two halves of an update, which is its pivot."""
        cdef Line line = self.kept.line[which]
        cdef double total = 0
        cdef int at
        for at in range(line.start, line.start + line.length):
            total += self.kept.value[at] * other_half.value[self.kept.index[at]]
        return total

    cdef void keep(self, int which, SparseVector x) noexcept nogil:
        cdef int k, count = 0
        cdef int* index = self.kept.index + self.kept.line[which].start
        cdef double* value = self.kept.value + self.kept.line[which].start
        for k in range(x.count):
            index[count] = x.index[k]
            value[count] = x.value[x.index[k]]
            count += fabs(value[count]) > 1e-14
        self.kept.line[which].length = count
        self.work += 2 * x.count

    cdef int update(self, int slot, int column, double pivot) except -1 nogil:
        """Replace the column in a slot, and return the new one's slot. `pivot` is (B^-1 column)[slot]."""
        cdef int at, i, fresh = self.rows + self.updates
        cdef double diagonal = 1 / self.inverse_pivot[slot]
        cdef Line spike = self.kept.line[SPIKE], inverse_row = self.kept.line[INVERSE_ROW]
        open_line(self.etas, self.updates, inverse_row.length)
        for at in range(inverse_row.start, inverse_row.start + inverse_row.length):
            if self.kept.index[at] != slot:
                put(self.etas, self.updates, self.kept.index[at], diagonal * self.kept.value[at])
        open_line(self.upper, fresh, spike.length)
        open_line(self.upper_rows, fresh, 0)
        for at in range(spike.start, spike.start + spike.length):
            i = self.kept.index[at]
            if i != slot:
                put(self.upper, fresh, i, self.kept.value[at])
                append(self.upper_rows, i, fresh, self.kept.value[at])
        self.inverse_pivot[fresh] = self.inverse_pivot[slot] / pivot
        self.inverse_pivot[slot] = 0
        self.column_in[fresh] = column
        self.column_in[slot] = -1
        self.retired[self.updates] = slot
        self.updates += 1
        self.spike_entries += spike.length
        self.work += 2 * inverse_row.length + 8 * spike.length
        return fresh
