# What the tokenizers share: growing arrays, a table of names, exact decimal numbers, and line ends.

cdef struct Slot:
    uint64_t key
    int32_t length
    int32_t index


cdef extern from *:
    """
    #ifdef __GNUC__
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address)
    #endif
    """
    void prefetch(const void* address) noexcept


cdef void* resized(void* memory, size_t size) except NULL:
    memory = PyMem_Realloc(memory, size)
    if memory == NULL:
        raise MemoryError
    ask_for_huge_pages(memory, size)
    return memory


cdef class Growing:
    """An array of unknown length. The system moves a large one without a copy, and lends pages as used."""

    cdef char* data
    cdef Py_ssize_t room, width
    cdef object kind
    cdef bint is_shared

    def __init__(self, kind):
        self.kind = np.dtype(kind)
        self.width = self.kind.itemsize
        self.with_room(16)

    def __dealloc__(self):
        PyMem_Free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.room * self.width, False, flags)
        self.is_shared = True

    cdef void* with_room(self, Py_ssize_t count) except NULL:
        if count > self.room:
            if self.is_shared:
                raise BufferError
            if count > INT32_MAX:
                raise MemoryError
            count = min(count + count // 2, INT32_MAX)
            self.data = <char*>resized(self.data, count * self.width)
            self.room = count
        return self.data

    cdef object array(self, Py_ssize_t count):
        return np.frombuffer(self, self.kind, count)


cdef inline uint64_t mixed(uint64_t bits) noexcept:
    bits = (bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 29)) * 0xBF58476D1CE4E5B9ULL
    return bits ^ (bits >> 32)


cdef inline uint64_t key_of(const char* name, Py_ssize_t length, uint64_t seed) noexcept:
    """Up to eight bytes are their own key, so that most look-ups never touch the stored text."""
    cdef uint64_t key = 0, word
    cdef Py_ssize_t at = 0
    if length <= 8:
        for at in range(length):
            key = key << 8 | <unsigned char>name[at]
        return key
    while at < length:
        memcpy(&word, name + min(at, length - 8), 8)
        key = mixed(key ^ word ^ seed)
        at += 8
    return key


cdef class NameTable:
    """Numbers names in order of first appearance, and packs them as `Names` holds them."""

    cdef Slot* slots
    cdef size_t mask
    cdef uint64_t seed
    cdef char* text
    cdef Py_ssize_t room
    cdef Py_ssize_t* starts
    cdef readonly int32_t count

    def __cinit__(self):
        self.seed = <uint64_t><Py_ssize_t>hash(b"names")  # differs by process; no result depends on it
        self.grow(256)
        self.starts[0] = 0

    def __dealloc__(self):
        PyMem_Free(self.slots)
        PyMem_Free(self.text)
        PyMem_Free(self.starts)

    cdef Slot* slot_of(self, const char* name, Py_ssize_t length, uint64_t key) noexcept:
        cdef size_t at = mixed(key ^ self.seed) & self.mask
        cdef Slot* slot = self.slots + at
        while slot.index >= 0:
            if slot.key == key and slot.length == length:
                if length <= 8 or memcmp(self.text + self.starts[slot.index], name, length) == 0:
                    break
            at = (at + 1) & self.mask
            slot = self.slots + at
        return slot

    cdef int32_t find(self, const char* name, Py_ssize_t length) noexcept:
        return self.slot_of(name, length, key_of(name, length, self.seed)).index

    cdef int32_t intern(self, const char* name, Py_ssize_t length) except -1:
        return self.intern_keyed(name, length, key_of(name, length, self.seed))

    cdef uint64_t announce(self, const char* name, Py_ssize_t length) noexcept:
        """The key of a name that will be interned shortly. Its slot is fetched from memory meanwhile."""
        cdef uint64_t key = key_of(name, length, self.seed)
        prefetch(self.slots + (mixed(key ^ self.seed) & self.mask))
        return key

    cdef int32_t intern_keyed(self, const char* name, Py_ssize_t length, uint64_t key) except -1:
        cdef Slot* slot = self.slot_of(name, length, key)
        if slot.index >= 0:
            return slot.index
        if length > INT32_MAX or self.count == INT32_MAX - 1:
            raise MemoryError
        cdef Py_ssize_t start = self.starts[self.count], end = start + length + 1
        if end > self.room:
            self.text = <char*>resized(self.text, 2 * end)
            self.room = 2 * end
        memcpy(self.text + start, name, length)
        self.text[end - 1] = c"\n"
        slot[0] = Slot(key, <int32_t>length, self.count)
        self.count += 1
        self.starts[self.count] = end
        if 2 * <size_t>self.count > self.mask:
            self.grow(2 * (self.mask + 1))
        return self.count - 1

    cdef int grow(self, size_t size) except -1:
        cdef size_t old, at
        self.starts = <Py_ssize_t*>resized(self.starts, (size // 2 + 1) * sizeof(Py_ssize_t))
        cdef Slot* slots = <Slot*>resized(NULL, size * sizeof(Slot))
        memset(slots, 0xFF, size * sizeof(Slot))
        for old in range(self.mask + 1 if self.slots else 0):
            if self.slots[old].index >= 0:
                at = mixed(self.slots[old].key ^ self.seed) & (size - 1)
                while slots[at].index >= 0:
                    at = (at + 1) & (size - 1)
                slots[at] = self.slots[old]
        PyMem_Free(self.slots)
        self.slots, self.mask = slots, size - 1
        return 0

    def add(self, str name):
        encoded = name.encode()
        return self.intern(encoded, len(encoded))

    def index(self, str name):
        encoded = name.encode(errors="replace")
        return self.find(encoded, len(encoded))

    def name(self, Py_ssize_t index):
        if not 0 <= index < self.count:
            raise IndexError(index)
        return self.text[self.starts[index]:self.starts[index + 1] - 1].decode(errors="replace")

    def packed(self, Py_ssize_t first=0, stop=None):
        cdef Py_ssize_t last = self.count if stop is None else stop
        if not 0 <= first <= last <= self.count:
            raise IndexError(first, last)
        return self.text[self.starts[first]:self.starts[last]] if first < last else b""


cdef inline bint is_new(uint32_t* seen, size_t mask, uint64_t key) noexcept:
    """Enter a key's fingerprint in an open table, unless it is there."""
    cdef size_t at = (key >> 32) & mask
    while seen[at]:
        if seen[at] == <uint32_t>key | 1:
            return False
        at = (at + 1) & mask
    seen[at] = <uint32_t>key | 1
    return True


def are_surely_distinct(bytes packed, Py_ssize_t count):
    """Whether the `count` names that newlines end have distinct fingerprints, and none is empty."""
    cdef size_t mask = (1 << (2 * <object>count).bit_length()) - 1
    cdef uint32_t[::1] seen = memoryview(bytearray(4 * (mask + 1))).cast("I")
    cdef const char* name = packed
    cdef const char* stop = name + len(packed)
    cdef const char* end
    cdef uint64_t seed = <uint64_t><Py_ssize_t>hash(b"names")
    cdef uint64_t[64] keys  # a batch, whose places are fetched from memory together
    cdef Py_ssize_t first, at
    for first in range(0, count, 64):
        for at in range(min(64, count - first)):
            end = <const char*>memchr(name, c"\n", stop - name)
            if end == NULL or end == name:
                return False
            keys[at] = mixed(key_of(name, end - name, seed) + seed * <uint64_t>(end - name))
            prefetch(&seen[(keys[at] >> 32) & mask])
            name = end + 1
        for at in range(min(64, count - first)):
            if not is_new(&seen[0], mask, keys[at]):
                return False
    return True


cdef bint is_word(const char* text, Py_ssize_t length, const char* word) noexcept:
    """Whether the text is this lower-case word, in any letter case."""
    cdef Py_ssize_t at
    for at in range(length):
        if word[at] == 0 or (text[at] + 32 if c"A" <= text[at] <= c"Z" else text[at]) != word[at]:
            return False
    return word[length] == 0


cdef bint is_infinity(const char* text, Py_ssize_t length) noexcept:
    return is_word(text, length, b"inf") or is_word(text, length, b"infinity")


cdef inline bint is_digit(char character) noexcept:
    return c"0" <= character <= c"9"


cdef inline bint scaled_exactly(uint64_t digits, Py_ssize_t exponent, double* value) noexcept:
    """Round digits * 10^exponent correctly, where one operation on exact operands can (Clinger).

    Beyond doubles, the operation is made with a 64-bit significand. Rounding that again to 53 bits is
    right unless it lies exactly midway between two doubles.
    """
    cdef double power = 1, neighbour
    cdef long double wide_power = 1, wide, error
    cdef Py_ssize_t _, size = -exponent if exponent < 0 else exponent
    if digits <= 1ULL << 53 and size <= 22:
        for _ in range(size):
            power *= 10
        value[0] = <double>digits / power if exponent < 0 else <double>digits * power
        return True
    if (LDBL_MANT_DIG != 64 and LDBL_MANT_DIG != 113) or size > 27:
        return False
    for _ in range(size):
        wide_power *= 10
    wide = <long double>digits / wide_power if exponent < 0 else <long double>digits * wide_power
    value[0] = <double>wide
    error = wide - value[0]
    neighbour = <double>(wide + error)
    return error == 0 or neighbour != wide + error


cdef Py_ssize_t scan_number(const char* text, bint fortran, double* value) except -1:
    """Read the unsigned decimal that the zero-terminated text begins with; its length, or 0 if none."""
    cdef uint64_t digits = 0
    cdef Py_ssize_t at = 0, significant = 0, point = -1, exponent = 0, stated = 0, after
    while is_digit(text[at]) or (text[at] == c"." and point < 0):
        if text[at] == c".":
            point = at
        else:
            digits = 10 * digits + (text[at] - c"0")
            significant += significant > 0 or digits > 0
        at += 1
    if at == (point >= 0):
        return 0
    if point >= 0:
        exponent = point + 1 - at
    if text[at] | 32 == c"e" or (fortran and text[at] | 32 == c"d"):
        after = at + 1 + (text[at + 1] == c"-" or text[at + 1] == c"+")
        if is_digit(text[after]):
            while is_digit(text[after]):
                stated = min(10 * stated + (text[after] - c"0"), 100000000)
                after += 1
            exponent += -stated if text[at + 1] == c"-" else stated
            at = after
    if significant > 19 or not scaled_exactly(digits, exponent, value):
        value[0] = float(text[:at].lower().replace(b"d", b"e"))
    return at


def line_count(bytes text):
    cdef const char* source = text
    cdef Py_ssize_t first, at, count = 0, length = len(text)
    cdef unsigned char few  # a narrow sum, of which a vector holds many
    for first in range(0, length, 192):
        few = 0
        for at in range(first, min(first + 192, length)):
            few += source[at] == c"\n"
        count += few
    return count


def plain_line_ends(bytes text):
    """The text with each CR LF, CR CR LF or lone CR made LF."""
    cdef const char* source = text
    cdef bytes result = PyBytes_FromStringAndSize(NULL, len(text))
    cdef char* target = PyBytes_AS_STRING(result)
    cdef Py_ssize_t at, size = 0
    for at in range(len(text)):
        if source[at] != c"\r":
            target[size] = source[at]
            size += 1
        elif source[at + 1] != c"\n" and (source[at + 1] != c"\r" or source[at + 2] != c"\n"):
            target[size] = c"\n"
            size += 1
    return result[:size]
