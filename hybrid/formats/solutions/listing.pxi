# Lines of a listing, formatted without a call to Python or printf for each number.

cdef enum:
    DIGITS = 9
    NUMBER_WIDTH = 17
    INDEX_WIDTH = 8
    REACH = 40  # powers of ten from -REACH to REACH are at hand

cdef double POWERS[2 * REACH + 1]
for _exponent in range(2 * REACH + 1):
    POWERS[_exponent] = pow(10.0, _exponent - REACH)


cdef inline char* put_digits(char* end, int64_t value, int count) noexcept nogil:
    """Write at least `count` digits leftwards from `end`; return where they begin."""
    while value or count > 0:
        end -= 1
        end[0] = 48 + value % 10
        value //= 10
        count -= 1
    return end


cdef inline char* put_decimal(char* end, int64_t digits, int decimals) noexcept nogil:
    """digits / 10^decimals, without trailing zeros."""
    while decimals >= 4 and digits % 10000 == 0:
        digits //= 10000
        decimals -= 4
    while decimals > 0 and digits % 10 == 0:
        digits //= 10
        decimals -= 1
    if decimals == 0:
        return put_digits(end, digits, 1)
    for _ in range(decimals):
        end -= 1
        end[0] = 48 + digits % 10
        digits //= 10
    (end - 1)[0] = c"."
    return put_digits(end - 1, digits, 1)


cdef void put_number(char* end, double value, double zero) noexcept nogil:
    """As %.9g, right-aligned before `end`; an infinite limit is "none", and not-a-number stays blank."""
    cdef double size = fabs(value)
    cdef int exponent, length
    cdef int64_t digits
    cdef char text[32]
    if value != value:
        return
    if size == 0 or size < zero:
        (end - 1)[0] = c"0"
        return
    if isinf(size):
        memcpy(end - 4, b"none", 4)
        return
    if not 1e-25 < size < 1e25:
        length = snprintf(text, sizeof(text), b"%.9g", value)
        memcpy(end - length, text, length)
        return
    frexp(size, &exponent)
    exponent = ((exponent - 1) * 1233) >> 12
    exponent += size >= POWERS[REACH + exponent + 1]
    digits = <int64_t>(size * POWERS[REACH + DIGITS - 1 - exponent] + 0.5)
    if digits >= 1000000000:
        digits //= 10
        exponent += 1
    if -4 <= exponent < DIGITS:
        end = put_decimal(end, digits, DIGITS - 1 - exponent)
    else:
        end = put_digits(end, exponent if exponent > 0 else -exponent, 2) - 2
        end[0] = c"e"
        end[1] = c"+" if exponent > 0 else c"-"
        end = put_decimal(end, digits, DIGITS - 1)
    if value < 0:
        (end - 1)[0] = c"-"


def table_lines(
    const int64_t[::1] numbers,
    const unsigned char[::1] names,
    Py_ssize_t name_width,
    const unsigned char[::1] labels,
    const double[:, ::1] values,
    double zero,
):
    """A line for each name: its number, the name, a label of two letters, and a column of `values`."""
    cdef Py_ssize_t count = numbers.shape[0], fields = values.shape[0], line, field, length, position = 0
    cdef Py_ssize_t fixed_width = INDEX_WIDTH + 2 + name_width + 4 + fields * NUMBER_WIDTH + 1
    if count == 0:
        return b""
    text = np.empty(count * fixed_width + names.shape[0], np.uint8)
    cdef unsigned char[::1] buffer = text
    cdef char* out = <char*>&buffer[0]
    cdef const char* name
    cdef Py_ssize_t letters
    with nogil:
        for line in range(count):
            name = <const char*>&names[position]
            length = <const char*>memchr(name, 10, names.shape[0] - position) - name
            position += length + 1
            letters = 0
            for field in range(length):
                letters += (name[field] & 0xC0) != 0x80
            memset(out, 32, fixed_width + length)
            put_digits(out + INDEX_WIDTH, numbers[line] % 100000000, 1)
            memcpy(out + INDEX_WIDTH + 2, name, length)
            out += INDEX_WIDTH + 2 + length + max(name_width - letters, 0) + 4
            memcpy(out - 2, &labels[2 * line], 2)
            for field in range(fields):
                out += NUMBER_WIDTH
                put_number(out, values[field, line], zero)
            out[0] = 10
            out += 1
    return text[: out - <char*>&buffer[0]].data
