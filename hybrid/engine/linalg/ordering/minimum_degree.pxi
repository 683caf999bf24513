# Greedy elimination on the quotient graph: approximate minimum degree and minimum local fill.
#
# A node is a variable until it is eliminated, and then an element: the clique of its neighbours. A variable
# lists its elements first and then the variables it meets outside them. The degree bound, the merging of
# indistinguishable variables and aggressive absorption are those of Amestoy, Davis and Duff (1996).

cdef enum:
    ABSORBED = 0  # the mark of an element that a larger one has replaced
    LONG_LIST = 8  # times the new element
    VISITS_PER_BEAT = 2_000_000
    FILL_RESOLUTION = 4  # buckets to a unit of the square root of the fill

cdef struct Node:
    int64_t start  # of its list in the pool
    int64_t mark
    int length
    int capacity  # the length its list has room for
    int elements  # how many of the list are elements
    int weight  # variables it stands for; negated while in the new element, 0 once gone
    int degree  # a variable's bound on its external degree, or an element's weight
    int adjacent  # a bound on the weight of the variables in its list
    int key  # its bucket: by score in the queue, by hash while in the new element
    int next
    int previous
    float joined  # twice the pairs of its neighbours that its older elements join


def greedy_order(
    const int64_t[::1] starts, const int[::1] neighbours, bint by_fill, double limit, double per_entry
):
    """An elimination order for a graph; None as soon as its flops and entries must cost more than `limit`."""
    cdef QuotientGraph graph = QuotientGraph(starts, neighbours, by_fill)
    while True:
        with nogil:
            graph.visits = 0
            while graph.remaining and graph.visits < VISITS_PER_BEAT:
                graph.eliminate(graph.cheapest())
        if graph.flops + per_entry * graph.entries > limit:
            return None
        if not graph.remaining:
            return graph.order.base
        heartbeat.beat("ordering", graph.ordered / <double> graph.size)


@cython.final
cdef class QuotientGraph:
    cdef Node* nodes
    cdef int[::1] pool, queue, hashed, order, next_member, last_member
    cdef int64_t[::1] storage
    cdef int64_t used, stamp
    cdef int size, remaining, ordered, lowest
    cdef bint by_fill
    cdef int64_t visits  # of entries of lists
    cdef double entries, flops  # of the factor so far

    def __init__(self, const int64_t[::1] starts, const int[::1] neighbours, bint by_fill):
        cdef int v, size = starts.shape[0] - 1
        self.size = self.remaining = size
        self.by_fill, self.used, self.stamp = by_fill, starts[size], 2
        self.storage = np.zeros((size + 1) * sizeof(Node) // 8, np.int64)
        self.nodes = <Node*> &self.storage[0]
        self.pool = np.empty(self.used + self.used // 3 + 4 * <int64_t> size + 1, np.int32)
        self.pool[:self.used] = neighbours[:self.used]
        self.queue = filled((FILL_RESOLUTION if by_fill else 1) * size + 1, NONE)
        self.hashed = filled(size, NONE)
        self.order = np.empty(size, np.int32)
        self.next_member = filled(size, NONE)
        self.last_member = np.arange(size, dtype=np.int32)
        for v in range(size):
            self.nodes[v].start = starts[v]
            self.nodes[v].length = self.nodes[v].degree = starts[v + 1] - starts[v]
            self.nodes[v].capacity = self.nodes[v].adjacent = self.nodes[v].length
            self.nodes[v].mark = self.nodes[v].weight = 1
            self.enqueue(v, 0)

    cdef inline void enqueue(self, int v, double clique) noexcept nogil:
        """File a variable by its score; `clique` of its neighbours are in the newest element.

        The fill is the pairs of neighbours that no element joins. Elements overlap, so the older ones are
        believed only so far. A variable that stands for several shares its fill among them, in part.
        """
        cdef Node* node = &self.nodes[v]
        cdef double degree = node.degree, fill
        node.key = node.degree
        if self.by_fill:
            fill = degree * (degree - 1) - clique * (clique - 1)
            fill = max(fill - node.joined, 0.3 * fill, 0.0)
            node.key = <int> (FILL_RESOLUTION * sqrt(fill / sqrt(node.weight)))
        node.previous, node.next = NONE, self.queue[node.key]
        if node.next != NONE:
            self.nodes[node.next].previous = v
        self.queue[node.key] = v
        self.lowest = min(self.lowest, node.key)

    cdef inline void dequeue(self, Node* node) noexcept nogil:
        if node.next != NONE:
            self.nodes[node.next].previous = node.previous
        if node.previous != NONE:
            self.nodes[node.previous].next = node.next
        else:
            self.queue[node.key] = node.next

    cdef inline int cheapest(self) noexcept nogil:
        while self.queue[self.lowest] == NONE:
            self.lowest += 1
        return self.queue[self.lowest]

    cdef void eliminate(self, int pivot) noexcept nogil:
        cdef Node* element = &self.nodes[pivot]
        cdef int k, before = self.ordered
        self.dequeue(element)
        self.retire(pivot, element.weight)
        self.form_element(element)
        self.measure_overlaps(element)
        for k in range(element.length):
            self.update_variable(self.pool[element.start + k], pivot)
        self.stamp += self.size + 1
        for k in range(element.length):
            self.merge_twins(&self.nodes[self.pool[element.start + k]])
        self.rescore(element)
        cdef double width = self.ordered - before, below = element.degree
        self.entries += width * (below + (width + 1) / 2)
        self.flops += width * (below * (below + width) + width * width / 3)

    cdef inline void retire(self, int v, int weight) noexcept nogil:
        """Put a variable, and all it stands for, next in the order."""
        self.remaining -= weight
        self.nodes[v].weight = 0
        while v != NONE:
            self.order[self.ordered] = v
            self.ordered += 1
            v = self.next_member[v]

    cdef void form_element(self, Node* element) noexcept nogil:
        """Replace the pivot's list by the union of its variables and its elements, which it absorbs."""
        cdef Node* absorbed
        cdef int k
        if element.elements and self.used + self.remaining > self.pool.shape[0]:
            self.compact()
        cdef int* old = &self.pool[element.start]
        cdef int64_t start = self.used if element.elements else element.start
        cdef int* first = &self.pool[start]
        cdef int* end = first
        element.degree = 0
        for k in range(element.elements):
            absorbed = &self.nodes[old[k]]
            end = self.collect(&self.pool[absorbed.start], absorbed.length, end, element)
            absorbed.mark, absorbed.length = ABSORBED, 0
        end = self.collect(old + element.elements, element.length - element.elements, end, element)
        element.start, element.length = start, end - first
        if element.elements:
            self.used += element.length

    cdef inline int* collect(self, int* variables, int count, int* end, Node* element) noexcept nogil:
        cdef Node* node
        cdef int k
        for k in range(count):
            node = &self.nodes[variables[k]]
            if node.weight > 0:
                element.degree += node.weight
                node.weight = -node.weight
                self.dequeue(node)
                end[0] = variables[k]
                end += 1
        return end

    cdef void measure_overlaps(self, Node* element) noexcept nogil:
        """Leave in each neighbouring element's mark the stamp plus its weight outside the new one."""
        cdef Node* nodes = self.nodes
        cdef Node* node
        cdef Node* other
        cdef int* entries
        cdef int64_t stamp = self.stamp, mark
        cdef int k, j, weight
        for k in range(element.length):
            node = &nodes[self.pool[element.start + k]]
            entries, weight = &self.pool[node.start], node.weight
            for j in range(node.elements):
                other = &nodes[entries[j]]
                mark = other.mark if other.mark >= stamp else stamp + other.degree
                other.mark = mark + weight if other.mark != ABSORBED else ABSORBED

    cdef inline void update_variable(self, int v, int pivot) noexcept nogil:
        """Prune a variable of the new element, bound its degree outside it, and file it by hash."""
        cdef Node* node = &self.nodes[v]
        cdef int* entries = &self.pool[node.start]
        cdef int k, first = node.elements, variables = node.length - node.elements
        cdef unsigned int total = 0
        self.visits += 4 + node.elements
        cdef int64_t outside = self.prune_elements(node, entries, &total)
        cdef bint is_long = variables > LONG_LIST * (self.nodes[pivot].length + 2)
        if is_long and node.elements + variables < node.capacity:
            # Pruning a long list for every small element would take quadratic time, and can wait.
            for k in range(min(first - node.elements, variables)):
                entries[node.elements + k] = entries[node.length - 1 - k]
            node.length = node.elements + variables
            total += v
        else:
            self.prune_variables(node, entries, first, &total)
        if not node.length:  # it has no neighbour outside the element, so it causes no fill
            self.nodes[pivot].degree += node.weight
            self.retire(v, -node.weight)
            return
        # There is room: a pruned list has lost the pivot or an element that the pivot absorbed.
        entries[node.length] = entries[node.elements]
        entries[node.elements] = entries[0]
        entries[0] = pivot
        node.elements += 1
        node.length += 1
        node.degree = min(node.degree, outside + node.adjacent)
        node.key = total % <unsigned int> self.size
        node.next = self.hashed[node.key]
        self.hashed[node.key] = v

    cdef inline int64_t prune_elements(self, Node* node, int* entries, unsigned int* total) noexcept nogil:
        """Absorb the elements that lie within the new one; return the others' weight outside it."""
        cdef Node* other
        cdef int64_t beyond, outside = 0, stamp = self.stamp
        cdef double joined = 0
        cdef int k, kept = 0
        for k in range(node.elements):
            other = &self.nodes[entries[k]]
            beyond = other.mark - stamp
            if beyond > 0:
                outside += beyond
                joined += <double> beyond * (2 * (other.degree + node.weight) - beyond - 1)
                total[0] += entries[k]
                entries[kept] = entries[k]
                kept += 1
            else:
                other.mark, other.length = ABSORBED, 0
        node.elements, node.joined = kept, joined
        return outside

    cdef inline void prune_variables(
        self, Node* node, int* entries, int first, unsigned int* total
    ) noexcept nogil:
        """Keep, of the variables listed from `first`, those that remain outside the new element."""
        cdef int k, entry, weight, kept = node.elements, adjacent = 0
        cdef unsigned int added = 0
        self.visits += node.length - first
        for k in range(first, node.length):
            entry = entries[k]
            weight = max(self.nodes[entry].weight, 0)
            adjacent += weight
            added += entry * (weight > 0)
            entries[kept] = entry
            kept += weight > 0
        node.length, node.adjacent = kept, adjacent
        total[0] += added

    cdef inline void merge_twins(self, Node* member) noexcept nogil:
        """Merge the variables of this one's hash bucket that have equal lists."""
        cdef Node* node
        cdef int v, before, duplicate, k
        if not member.weight:
            return
        v = self.hashed[member.key]
        self.hashed[member.key] = NONE
        while v != NONE and self.nodes[v].next != NONE:
            node = &self.nodes[v]
            for k in range(1, node.length):
                if self.nodes[self.pool[node.start + k]].mark != ABSORBED:
                    self.nodes[self.pool[node.start + k]].mark = self.stamp
            before, duplicate = v, node.next
            while duplicate != NONE:
                if self.has_marked_list(&self.nodes[duplicate], node):
                    node.weight += self.nodes[duplicate].weight
                    self.nodes[duplicate].weight = self.nodes[duplicate].length = 0
                    self.next_member[self.last_member[v]] = duplicate
                    self.last_member[v] = self.last_member[duplicate]
                    self.nodes[before].next = self.nodes[duplicate].next
                else:
                    before = duplicate
                duplicate = self.nodes[duplicate].next
            self.stamp += 1
            v = node.next

    cdef inline bint has_marked_list(self, Node* node, Node* marked) noexcept nogil:
        cdef int k
        if node.length != marked.length or node.elements != marked.elements:
            return False
        for k in range(1, node.length):
            if self.nodes[self.pool[node.start + k]].mark != self.stamp:
                return False
        return True

    cdef void rescore(self, Node* element) noexcept nogil:
        cdef int* entries = &self.pool[element.start]
        cdef Node* node
        cdef int k, kept = 0
        for k in range(element.length):
            node = &self.nodes[entries[k]]
            if node.weight:
                node.weight = -node.weight
                node.degree = min(node.degree + element.degree, self.remaining) - node.weight
                self.enqueue(entries[k], element.degree - node.weight)
                entries[kept] = entries[k]
                kept += 1
        element.length = kept

    cdef void compact(self) noexcept nogil:
        """Close the gaps in the pool. Each live list is found by its owner's number, put in its head."""
        cdef Node* node
        cdef int64_t read = 0, write = 0
        cdef int v, k
        for v in range(self.size):
            node = &self.nodes[v]
            if node.length:
                read = node.start
                node.start = self.pool[read]
                self.pool[read] = -1 - v
        read = 0
        while read < self.used:
            if self.pool[read] >= 0:
                read += 1
                continue
            node = &self.nodes[-1 - self.pool[read]]
            self.pool[read] = node.start
            node.start, node.capacity = write, node.length
            for k in range(node.length):
                self.pool[write + k] = self.pool[read + k]
            read += node.length
            write += node.length
        self.used = write
