# Unpacking the integers of a .dit file, which are stored a byte plane at a time.


def gather(const unsigned char[::1] planes, bint differences, int32_t[::1] result):
    """Byte k of number i is planes[k * count + i]. Differences are zigzag-coded: 0, -1, 1, -2, ..."""
    cdef Py_ssize_t at, plane, count = result.shape[0]
    cdef uint32_t total = 0, step
    if planes.shape[0] not in (count, 2 * count, 3 * count, 4 * count):
        raise ValueError("the planes do not fit the count")
    with nogil:
        for at in range(count):
            result[at] = planes[at]
        for plane in range(1, planes.shape[0] // max(count, 1)):
            for at in range(count):
                result[at] |= <int32_t>(<uint32_t>planes[plane * count + at] << 8 * plane)
        for at in range(count if differences else 0):
            step = <uint32_t>result[at]
            total += (step >> 1) ^ (0 - (step & 1))
            result[at] = <int32_t>total


def look_up(const double[::1] table, const int32_t[::1] codes, double[::1] result):
    """result = table[codes]. Returns whether every code was in the table."""
    cdef Py_ssize_t at
    for at in range(min(codes.shape[0], result.shape[0])):
        if <uint32_t>codes[at] >= <size_t>table.shape[0]:
            return False
        result[at] = table[codes[at]]
    return True
