# Supernodes: runs of columns stored as one dense block, their rows, and who updates whom.


cdef struct Costs:
    double entry
    double panel
    double row
    double scatter


cdef inline bint pays(double zeros, double height, double rows, Costs* costs) noexcept nogil:
    """Whether zeros in columns of this height cost less than one more supernode with these rows below it."""
    return zeros * (costs.entry + 2 * height) <= costs.panel + rows * (costs.row + costs.scatter * rows / 2)


cdef int[::1] sorted_by(const int[::1] items, const int[::1] keys, bint falling):
    """Stably, by keys from -1 up to their number."""
    cdef int size = keys.shape[0], k, key
    cdef int[::1] ends = np.zeros(size + 3, np.int32), result = np.empty(items.shape[0], np.int32)
    for k in range(items.shape[0]):
        ends[(size - keys[items[k]] if falling else keys[items[k]] + 1) + 1] += 1
    for k in range(size + 2):
        ends[k + 1] += ends[k]
    for k in range(items.shape[0]):
        key = size - keys[items[k]] if falling else keys[items[k]] + 1
        result[ends[key]] = items[k]
        ends[key] += 1
    return result


def amalgamate(const int[::1] parent, const int[::1] counts, Costs costs):
    """For each column the last column of its supernode; and at that, a bound on the rows below it.

    A supernode joins its parent's, or else a sibling's, if that pays. All the zeros of the union are
    charged, not just the new ones, which on a chain gives the width of least cost. The tallest of siblings
    is taken first.
    """
    cdef int size = parent.shape[0], k, child, above, shared, sibling = NONE
    cdef int[::1] width = filled(size, 1), last = np.arange(size, dtype=np.int32)
    cdef int[::1] below = np.array(counts), children = sorted_by(sorted_by(last, counts, True), parent, False)
    cdef double[::1] zeros = np.zeros(size)
    cdef double added, total
    with nogil:
        for k in range(children.shape[0]):
            child = children[k]
            above = parent[child]
            if above == NONE:
                continue
            added = <double> width[child] * (width[above] + below[above] - below[child])
            total = added + zeros[child] + zeros[above]
            if not added or pays(total, width[above] + below[above], below[child], &costs):
                width[above] += width[child]
                zeros[above], last[child] = total, above
                continue
            if sibling != NONE and parent[sibling] == above:
                shared = below[above] + 1  # siblings have no rows but those of their parent's column
                total = zeros[child] + zeros[sibling] + <double> width[sibling] * (shared - below[sibling])
                total += <double> width[child] * (width[sibling] + shared - below[child])
                if pays(total, shared, below[child], &costs):
                    child, sibling = max(child, sibling), min(child, sibling)
                    width[child] += width[sibling]
                    zeros[child], below[child], last[sibling] = total, shared, child
            sibling = child
        for child in range(size - 1, -1, -1):
            last[child] = last[last[child]]
    return last.base, np.asarray(below)


def number_supernodes(const int[::1] parent, const int[::1] last, const int[::1] below):
    """From `amalgamate`: each column's supernode, and each supernode's parent, width and rows below it."""
    cdef int size = parent.shape[0], column, count = 0
    numbers = np.empty(size, np.int32)
    cdef int[::1] number = numbers
    for column in range(size):
        number[column] = count
        count += last[column] == column
    parts = np.empty(count, np.int32), np.zeros(count, np.int64), np.empty(count, np.int64)
    cdef int[::1] parents = parts[0]
    cdef int64_t[::1] widths = parts[1], belows = parts[2]
    for column in range(size - 1, -1, -1):
        number[column] = number[last[column]]
        widths[number[column]] += 1
        if last[column] == column:
            parents[number[column]] = NONE if parent[column] == NONE else number[parent[column]]
            belows[number[column]] = below[column]
    return numbers, *parts


def supernode_loads(const int64_t[::1] width, const int64_t[::1] below, Costs costs, bint with_flops):
    """The work of each supernode at these costs, its sum, and the entries on and below the diagonals."""
    result = np.empty(width.shape[0])
    cdef double[::1] loads = result
    cdef double columns, rows, entries, total = 0, stored = 0
    for node in range(width.shape[0]):
        columns, rows = width[node], below[node]
        entries = columns * (rows + (columns + 1) / 2)
        loads[node] = costs.entry * entries + costs.panel + rows * (costs.row + costs.scatter / 2 * rows)
        if with_flops:
            loads[node] += columns * (rows * (rows + columns) + columns * columns / 3)
        total += loads[node]
        stored += entries
    return result, total, stored


def supernode_rows(
    const int[::1] starts,
    const int[::1] columns,
    const int[::1] order,
    const int[::1] supernode,
    const int[::1] parent,
    const int64_t[::1] row_starts,
):
    """The sorted rows of every supernode, its own columns first, by place in `order`; and their number.

    `starts`, `columns` and `supernode` are in the numbering that `order` permutes.
    """
    cdef int count = parent.shape[0], i, k, node
    cdef int[::1] rows = np.empty(row_starts[count], np.int32), seen = filled(count, NONE)
    cdef int64_t[::1] end = row_starts.copy()
    with nogil:
        for i in range(order.shape[0]):
            node = supernode[order[i]]
            seen[node] = i
            rows[end[node]] = i
            end[node] += 1
            for k in range(starts[order[i]], starts[order[i] + 1]):
                node = supernode[columns[k]]
                while seen[node] != i:
                    seen[node] = i
                    rows[end[node]] = i
                    end[node] += 1
                    node = parent[node]
    return np.asarray(rows), np.subtract(end, row_starts)[:count]


cdef tuple update_lists(
    const int[::1] first, const int64_t[::1] row_start, const int[::1] height, const int[::1] rows
):
    """For each panel, the earlier panels with rows among its columns: (panel, first such row, how many)."""
    cdef int count = height.shape[0], source, target, begin, end, recording
    cdef int[::1] panel = np.empty(first[count], np.int32)
    for source in range(count):
        panel[first[source]:first[source + 1]] = source
    cdef int64_t[::1] ends = np.zeros(count + 2, np.int64)
    cdef int[:, ::1] updates = None
    cdef const int* own
    cdef int64_t slot
    for recording in range(2):
        if recording:
            ends = ends.base.cumsum()
            updates = np.empty((ends[count + 1], 3), np.int32)
        with nogil:
            for source in range(count):
                own = &rows[row_start[source]]
                end = first[source + 1] - first[source]
                while end < height[source]:
                    begin, target = end, panel[own[end]]
                    while end < height[source] and own[end] < first[target + 1]:
                        end += 1
                    if recording:
                        slot = ends[target + 1]
                        updates[slot, 0], updates[slot, 1], updates[slot, 2] = source, begin, end - begin
                    ends[target + 2 - recording] += 1
    return np.asarray(ends)[:count + 1], np.asarray(updates)


def gathered_work(
    const int64_t[::1] width,
    const int64_t[::1] height,
    const int64_t[::1] row_starts,
    const int[::1] rows,
    double per_row,
    double per_scatter,
):
    """For each column the work of the updates it receives, from its own supernode and from earlier ones."""
    cdef double[::1] total = np.zeros(np.sum(width))
    cdef int64_t node, k
    cdef double per_entry
    with nogil:
        for node in range(width.shape[0]):
            for k in range(height[node]):
                per_entry = per_scatter + 2 * min(width[node], k)
                total[rows[row_starts[node] + k]] += per_row + (height[node] - k) * per_entry
    return np.asarray(total)
