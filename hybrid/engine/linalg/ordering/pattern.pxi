# Patterns of what remains of a symmetric matrix once its leaves are eliminated.
#
# The matrix is given without its diagonal, both triangles. `core` lists the nodes that remain, and results
# are numbered by place in that list. The other nodes are the leaves; no two of them may be neighbours.


cdef int[::1] filled(Py_ssize_t size, int value):
    cdef int[::1] values = np.empty(size, np.int32)
    values[:] = value
    return values


def places(const int[::1] core, int size):
    """For each node its place in the core, or -1."""
    cdef int[::1] place = filled(size, NONE)
    cdef int k
    for k in range(core.shape[0]):
        place[core[k]] = k
    return place.base


def length_sums(const int[::1] starts, const int[::1] nodes):
    """The sum of these nodes' numbers of neighbours, the sum of their squares, and the largest."""
    cdef double length, total = 0, squares = 0, longest = 0
    for k in range(nodes.shape[0]):
        length = starts[nodes[k] + 1] - starts[nodes[k]]
        total += length
        squares += length * length
        longest = max(longest, length)
    return total, squares, longest


def sampled_entries(const int[::1] starts, const int[::1] indices, const int[::1] core, int samples):
    """An estimate of the entries in the core's graph, from the degrees of evenly spread nodes."""
    cdef int[::1] place = places(core, starts.shape[0] - 1), seen = filled(starts.shape[0] - 1, NONE)
    cdef int sample, own, k, j, node, size = core.shape[0]
    cdef double found = 0, share = 0
    samples = min(samples, size)
    with nogil:
        for sample in range(samples):
            share = (share + 0.6180339887498949) % 1  # the golden ratio falls in with no period of the model
            own = core[<int> ((sample + share) * size / samples)]
            seen[own] = sample
            for k in range(starts[own], starts[own + 1]):
                node = indices[k]
                if place[node] >= 0:
                    found += seen[node] != sample
                    seen[node] = sample
                    continue
                for j in range(starts[node], starts[node + 1]):
                    found += seen[indices[j]] != sample
                    seen[indices[j]] = sample
    return found * size / max(samples, 1)


def core_graph(const int[::1] starts, const int[::1] indices, const int[::1] core):
    """The starts and neighbours of the core's graph."""
    cdef int size = core.shape[0], i, k, j, node, other
    cdef int[::1] place = places(core, starts.shape[0] - 1)
    cdef int[::1] placed = place.base.take(indices.base)
    cdef int[::1] seen = filled(size, NONE)
    cdef int64_t[::1] graph_starts = np.zeros(size + 1, np.int64)
    cdef int64_t used = 0
    neighbours = np.empty(2 * <int64_t> indices.shape[0] + size + 1, np.int32)
    cdef int[::1] found = neighbours
    with nogil:
        for i in range(size):
            if used + size >= found.shape[0]:
                with gil:
                    heartbeat.beat("ordering")
                    found = neighbours = np.concatenate((neighbours[:used], np.empty(used + size, np.int32)))
            seen[i] = i
            for k in range(starts[core[i]], starts[core[i] + 1]):
                node = indices[k]
                if placed[k] >= 0:
                    found[used] = placed[k]
                    used += seen[placed[k]] != i
                    seen[placed[k]] = i
                    continue
                for j in range(starts[node], starts[node + 1]):
                    other = placed[j]
                    found[used] = other
                    used += seen[other] != i
                    seen[other] = i
                if used - graph_starts[i] == size - 1:
                    break
            graph_starts[i + 1] = used
    return np.asarray(graph_starts), neighbours[:used]


def skeleton(const int[::1] starts, const int[::1] indices, const int[::1] core):
    """Rows of a strictly lower triangular pattern that fills in as the core does in this order.

    A leaf joins all its neighbours, but joining each to the first of them gives the same factor.
    """
    cdef int size = core.shape[0], i, k, column, used = 0
    cdef int[::1] first = places(core, starts.shape[0] - 1)
    cdef int[::1] seen = filled(size, NONE)
    cdef int[::1] row_starts = np.zeros(size + 1, np.int32)
    cdef int[::1] columns = np.empty(indices.shape[0] // 2 + 1, np.int32)
    with nogil:
        for i in range(size):
            for k in range(starts[core[i]], starts[core[i] + 1]):
                column = first[indices[k]]
                if column < 0:
                    first[indices[k]] = i
                elif column < i:
                    columns[used] = column
                    used += seen[column] != i
                    seen[column] = i
            row_starts[i + 1] = used
    return np.asarray(row_starts), np.asarray(columns)[:used]


def first_neighbours(
    const int[::1] starts, const int[::1] indices, const int[::1] core, const int[::1] leaves
):
    """For each leaf the earliest place in the core of a neighbour, or the core's size if it has none."""
    cdef int[::1] place = places(core, starts.shape[0] - 1)
    cdef int[::1] first = filled(leaves.shape[0], core.shape[0])
    cdef int leaf, k
    with nogil:
        for leaf in range(leaves.shape[0]):
            for k in range(starts[leaves[leaf]], starts[leaves[leaf] + 1]):
                first[leaf] = min(first[leaf], place[indices[k]])
    return np.asarray(first)


def neighbour_sums(const int[::1] starts, const int[::1] indices, const double[::1] values):
    """For each node the sum of `values` over its neighbours."""
    cdef double[::1] total = np.zeros(values.shape[0])
    cdef int node, k
    with nogil:
        for node in range(values.shape[0]):
            if values[node]:
                for k in range(starts[node], starts[node + 1]):
                    total[indices[k]] += values[node]
    return np.asarray(total)


def subgraph(const int64_t[::1] starts, const int[::1] neighbours, const int[::1] nodes):
    """The starts and neighbours of the graph among some nodes."""
    cdef int[::1] place = places(nodes, starts.shape[0] - 1)
    cdef int64_t[::1] kept_starts = np.zeros(nodes.shape[0] + 1, np.int64)
    cdef int[::1] kept = np.empty(neighbours.shape[0] + 1, np.int32)
    cdef int64_t i, k, used = 0
    with nogil:
        for i in range(nodes.shape[0]):
            for k in range(starts[nodes[i]], starts[nodes[i] + 1]):
                kept[used] = place[neighbours[k]]
                used += kept[used] >= 0
            kept_starts[i + 1] = used
    return np.asarray(kept_starts), np.asarray(kept)[:used]
