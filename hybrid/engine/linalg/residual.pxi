# Loops over the nodes of a Newton system go by blocks, which a team shares out.

cdef enum:
    # A block has this much of entries and nodes, so that its vectors stay in the cache from loop to loop.
    BLOCK_WEIGHT = 24000
    NODE_WEIGHT = 4


def node_blocks(const int[::1] column_starts, const int[::1] row_starts):
    """Each block's first node, and the number of nodes at the end. No block has both columns and rows."""
    cdef const int[::1] starts
    cdef Py_ssize_t j, weight, offset = 0
    cuts = [0]
    for starts in column_starts, row_starts:
        weight = 0
        for j in range(1, starts.shape[0]):
            weight += NODE_WEIGHT + starts[j] - starts[j - 1]
            if weight >= BLOCK_WEIGHT or j == starts.shape[0] - 1:
                cuts.append(offset + j)
                weight = 0
        offset += starts.shape[0] - 1
    return np.array(cuts, np.int32)


cdef struct Lines:
    const int* starts
    const int* indices
    const double* values


cdef Lines lines_of(matrix):
    """They last as long as the matrix's arrays."""
    cdef const int[::1] starts = matrix.indptr, indices = matrix.indices
    cdef const double[::1] values = matrix.data
    with cython.boundscheck(False):
        return Lines(&starts[0], &indices[0], &values[0])


cdef inline double line_product(Lines* lines, Py_ssize_t line, const double* vector) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t k
    for k in range(lines.starts[line], lines.starts[line + 1]):
        total += lines.values[k] * vector[lines.indices[k]]
    return total


@cython.final
cdef class Residual:
    """right - ([-outside A'; A 0] + diag(diagonal)) solution. `outside` may be None."""

    cdef Team team
    cdef object arrays
    cdef Lines columns, rows, outside
    cdef Py_ssize_t column_count
    cdef const int[::1] blocks
    cdef const double[::1] diagonal, right, solution, units
    cdef double[::1] left, errors

    def __init__(self, A, transposed, outside, diagonal, blocks, Team team):
        self.arrays = [(part.indptr, part.indices, part.data) for part in (A, transposed, outside) if part]
        self.columns, self.rows, self.column_count = lines_of(A), lines_of(transposed), A.shape[1]
        if outside is not None:
            self.outside = lines_of(outside)
        self.diagonal, self.blocks, self.team = diagonal, blocks, team
        self.errors = np.zeros(len(blocks))

    def measure(self, right, solution, units, left):
        """Put the residual, in these units, in `left`. Return its largest size, or infinity for a NaN."""
        self.right, self.solution, self.units, self.left = right, solution, units, left
        cdef int block, count = self.blocks.shape[0] - 1
        cdef double error = 0
        with nogil:
            self.team.run(<Task> Residual.measure_block, <void*> self, count)
            for block in range(count):
                error = max(error, self.errors[block])
        return error

    cdef void measure_block(self, int block, int member) noexcept nogil:
        cdef Py_ssize_t j, n = self.column_count
        cdef const double* x = &self.solution[0]
        cdef double left, error = 0
        for j in range(self.blocks[block], self.blocks[block + 1]):
            left = self.right[j] - self.diagonal[j] * x[j]
            if j >= n:
                left -= line_product(&self.rows, j - n, x)
            else:
                left -= line_product(&self.columns, j, x + n)
                if self.outside.starts:
                    left += line_product(&self.outside, j, x)
            left /= self.units[j]
            self.left[j] = left
            if not fabs(left) <= error:
                error = fabs(left) if fabs(left) < INFINITY else INFINITY
        self.errors[block] = error


@cython.final
cdef class Adder:
    """Sums of vectors over the nodes, with no temporary."""

    cdef Team team
    cdef const int[::1] blocks
    cdef const double[::1] term
    cdef double[::1] total
    cdef double weight

    def __init__(self, blocks, Team team):
        self.blocks, self.team = blocks, team

    def add(self, total, double weight, term):
        """total += weight * term"""
        self.total, self.weight, self.term = total, weight, term
        with nogil:
            self.team.run(<Task> Adder.add_block, <void*> self, self.blocks.shape[0] - 1)
        self.total, self.term = None, None

    cdef void add_block(self, int block, int member) noexcept nogil:
        cdef Py_ssize_t j
        cdef double weight = self.weight
        for j in range(self.blocks[block], self.blocks[block + 1]):
            self.total[j] += weight * self.term[j]
