# The elimination tree and the column counts of a factor, from the rows of a lower triangular pattern.


def elimination_tree(const int[::1] starts, const int[::1] columns):
    """Each column's parent, or -1 (Liu's algorithm, with path compression)."""
    cdef int size = starts.shape[0] - 1, i, k, node, above
    cdef int[::1] parent = filled(size, NONE), ancestor = filled(size, NONE)
    with nogil:
        for i in range(size):
            for k in range(starts[i], starts[i + 1]):
                node = columns[k]
                while node != i:
                    above = ancestor[node]
                    ancestor[node] = i
                    if above == NONE:
                        parent[node] = i
                        break
                    node = above
    return parent.base


def subtree_sums(const int[::1] parent, const double[::1] own):
    """For each node the sum of `own` over its subtree. Children are numbered before their parents."""
    cdef double[::1] total = np.array(own)
    cdef int node
    with nogil:
        for node in range(parent.shape[0]):
            if parent[node] != NONE:
                total[parent[node]] += total[node]
    return np.asarray(total)


def postorder(const int[::1] parent):
    """The nodes in an order that keeps each subtree together, and siblings as they were."""
    cdef int size = parent.shape[0], node, roots_end = size, place
    cdef int[::1] descendants = filled(size, 1)
    cdef int[::1] end = np.empty(size, np.int32), order = np.empty(size, np.int32)
    cdef int* free_end
    with nogil:
        for node in range(size):
            if parent[node] != NONE:
                descendants[parent[node]] += descendants[node]
        for node in range(size - 1, -1, -1):
            free_end = &roots_end if parent[node] == NONE else &end[parent[node]]
            place = free_end[0] - 1
            free_end[0] -= descendants[node]
            order[place] = node
            end[node] = place
    return order.base


cdef tuple transposed(const int[::1] starts, const int[::1] columns):
    cdef int size = starts.shape[0] - 1, i, k
    cdef int[::1] ends = np.zeros(size + 2, np.int32), rows = np.empty(columns.shape[0], np.int32)
    with nogil:
        for k in range(columns.shape[0]):
            ends[columns[k] + 2] += 1
        for i in range(size):
            ends[i + 2] += ends[i + 1]
        for i in range(size):
            for k in range(starts[i], starts[i + 1]):
                rows[ends[columns[k] + 1]] = i
                ends[columns[k] + 1] += 1
    return ends, rows


def column_counts(const int[::1] starts, const int[::1] columns, const int[::1] parent):
    """The entries below the diagonal in each column of the factor; its nonzeros; and its flops.

    The method is that of Gilbert, Ng and Peyton.
    Row i of the factor is the union of the tree's paths from the row's entries up to i. Weights of +1 at
    each entry, and -1 at i and where the paths of consecutive entries meet, sum to 1 over the subtree of
    each column in that union, and to 0 over any other.
    """
    cdef int size = parent.shape[0], step, node, k, row, meeting
    cdef int[::1] column_starts, rows
    column_starts, rows = transposed(starts, columns)
    cdef int[::1] order = postorder(parent), last = filled(size, NONE)
    cdef int[::1] ancestor = np.arange(size, dtype=np.int32)
    cdef int64_t[::1] count = np.zeros(size, np.int64)
    cdef int64_t entries = 0
    cdef double flops = 0
    with nogil:
        for step in range(size):
            node = order[step]
            count[node] += column_starts[node + 1] - column_starts[node]
            for k in range(column_starts[node], column_starts[node + 1]):
                row = rows[k]
                meeting = row if last[row] == NONE else last[row]
                while ancestor[meeting] != meeting:
                    ancestor[meeting] = ancestor[ancestor[meeting]]
                    meeting = ancestor[meeting]
                count[meeting] -= 1
                last[row] = node
            if parent[node] != NONE:
                ancestor[node] = parent[node]
                count[parent[node]] += count[node]
            entries += count[node] + 1
            flops += (count[node] + 1.0) * (count[node] + 1.0)
    return count.base.astype(np.int32), entries, flops
