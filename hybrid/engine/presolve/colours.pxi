# Colour refinement by hashing. Two colours that collide would only spoil a claim, which is checked.


cdef inline uint64_t mix_bits(uint64_t code) noexcept nogil:
    code = (code ^ (code >> 32)) * 0x9E3779B97F4A7C15ULL
    code = (code ^ (code >> 29)) * 0xD6E8FEB86659FD93ULL
    return code ^ (code >> 32)


cdef inline uint64_t colour_of(double value) noexcept nogil:
    cdef uint64_t bits
    value = value if value else 0  # not minus zero
    memcpy(&bits, &value, sizeof(bits))
    return mix_bits(bits + 1)


def colours(const double[::1] first, const double[::1] second, const double[::1] third):
    result = np.empty(first.shape[0], np.uint64)
    cdef uint64_t[::1] own = result
    for k in range(own.shape[0]):
        own[k] = mix_bits(mix_bits(3 * colour_of(first[k]) + colour_of(second[k])) + colour_of(third[k]))
    return result


def refine_colours(
    const int[::1] starts, const int[::1] indices, const double[::1] values, uint64_t[::1] rows,
    uint64_t[::1] columns,
):
    """Mix into each row's colour its entries and their columns' colours, in any order; then the reverse."""
    cdef Py_ssize_t j, k
    with nogil:
        for j in range(columns.shape[0]):
            for k in range(starts[j], starts[j + 1]):
                rows[indices[k]] += mix_bits(columns[j] + colour_of(values[k]))
        for j in range(rows.shape[0]):
            rows[j] = mix_bits(rows[j])
        for j in range(columns.shape[0]):
            for k in range(starts[j], starts[j + 1]):
                columns[j] += mix_bits(rows[indices[k]] + colour_of(values[k]))
            columns[j] = mix_bits(columns[j])


def numbered(const uint64_t[::1] own):
    """A number for each colour, in the order of their first appearance; and how many there are."""
    cdef Py_ssize_t k, slot, mask = (2 << int(own.shape[0]).bit_length()) - 1
    result = np.empty(own.shape[0], np.int32)
    cdef int[::1] numbers = result, holders = np.zeros(mask + 1, np.int32)  # each 1 more than a member
    cdef int count = 0
    with nogil:
        for k in range(own.shape[0]):
            slot = own[k] & mask
            while holders[slot] and own[holders[slot] - 1] != own[k]:
                slot = (slot + 1) & mask
            if holders[slot]:
                numbers[k] = numbers[holders[slot] - 1]
            else:
                holders[slot], numbers[k] = k + 1, count
                count += 1
    return result, count
