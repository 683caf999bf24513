# The MPS tokenizer: turns runs of regular cards into arrays, and stops at any other line.

cdef enum:
    MOST_FIELDS = 7
    BATCH = 32


cdef struct Field:
    const char* text
    Py_ssize_t length


cdef inline bint is_blank(char character) noexcept:
    return <unsigned char>character <= c" " and character in b" \t\v\f"


cdef inline bint is_printed(char character) noexcept:
    return <unsigned char>character > c" " or character not in b" \t\v\f\n"


cdef inline bint is_known(Field field, NameTable names) noexcept:
    return names.find(field.text, field.length) >= 0


cdef inline int read_number(Field field, double* value) except -1:
    cdef Py_ssize_t sign = field.text[0] == c"-" or field.text[0] == c"+", length = field.length - sign
    if length == 0:
        return False
    if scan_number(field.text + sign, True, value) != length:
        if not is_infinity(field.text + sign, length):
            return False
        value[0] = INFINITY
    if field.text[0] == c"-":
        value[0] = -value[0]
    return True


cdef inline uint16_t code_of(Field field) noexcept:
    """A type of one or two letters, in upper case, as a little-endian number; 0 if it is none."""
    cdef Py_ssize_t at
    cdef uint16_t code = 0
    if field.length > 2:
        return 0
    for at in range(field.length):
        if not c"a" <= field.text[at] | 32 <= c"z":
            return 0
        code |= (field.text[at] & 0x5F) << (8 * at)
    return code


cdef inline bint needs_no_value(Field code) noexcept:
    return (
        is_word(code.text, code.length, b"fr") or is_word(code.text, code.length, b"mi")
        or is_word(code.text, code.length, b"pl") or is_word(code.text, code.length, b"bv")
    )


cdef class Scanner:
    """Reads blocks of text whose every line ends in a newline.

    Each element read is one place in the `arrays`: its owner (a column or a set; -1 if the card names
    none), name, value, code and line. Names are numbered by the tables passed in.
    """

    cdef object blocks
    cdef bytes block, owner_text
    cdef list held  # the earlier blocks that `waiting` points into, each with the count at its end
    cdef const char* position
    cdef const char* stop
    cdef const char* line_start
    cdef bint fixed
    cdef Field fields[MOST_FIELDS]
    cdef int field_count
    cdef Field waiting[BATCH]
    cdef uint64_t keys[BATCH]
    cdef Py_ssize_t numbered
    cdef Field last_owner_name
    cdef int32_t last_owner
    cdef Growing owners, names, values, codes, lines
    cdef int32_t* owner_at
    cdef int32_t* name_at
    cdef int32_t* line_at
    cdef double* value_at
    cdef uint16_t* code_at
    cdef readonly Py_ssize_t count, line
    cdef readonly list objectives  # the name, line, priority and weight of each N row that states them

    def __init__(self, blocks, bint fixed):
        self.blocks, self.fixed, self.block, self.held = blocks, fixed, b"", []
        self.position = self.line_start = self.stop = self.block
        self.objectives = []
        self.owners, self.names, self.lines = Growing(np.int32), Growing(np.int32), Growing(np.int32)
        self.values, self.codes = Growing(np.float64), Growing(np.uint16)

    def arrays(self):
        """Nothing more is read after this."""
        self.blocks, self.position = iter(()), self.stop
        cdef Growing part
        parts = self.owners, self.names, self.values, self.codes, self.lines
        return [part.array(self.count) for part in parts]

    def text(self):
        """The line at which reading stopped."""
        return self.line_start[:self.position - self.line_start].decode(errors="replace").strip("\n")

    def words(self):
        """The first fields of that line; none if it does not keep to the fixed columns that it should."""
        return [
            self.fields[at].text[:self.fields[at].length].decode(errors="replace")
            for at in range(self.field_count)
        ]

    def read_line(self):
        """Go on to the next line that is not blank or a comment. False, here and below, at the end."""
        return self.next_line()

    def read_rows(self, NameTable rows):
        """Read cards `type row` up to a line that is none."""
        more = self.scan_rows(rows)
        self.number_waiting(rows)
        return more

    def read_pairs(self, NameTable owners, NameTable names, bint needs_owner):
        """Read cards `[owner] name value [name value]` up to a line that is none."""
        more = self.scan_pairs(owners, names, needs_owner)
        self.number_waiting(names)
        return more

    def read_bounds(self, NameTable sets, NameTable columns):
        """Read cards `type [set] column [value]` up to a line that is none."""
        more = self.scan_bounds(sets, columns)
        self.number_waiting(columns)
        return more

    cdef bint scan_rows(self, NameTable rows) except -1:
        while self.next_line():
            self.drop_comment(rows)
            if (self.field_count != 2 and not self.takes_attributes()) or code_of(self.fields[0]) == 0:
                return True
            self.code_at[self.count] = code_of(self.fields[0])
            self.store(-1, rows, self.fields[1], 0)
        return False

    cdef bint takes_attributes(self) except -1:
        """Whether this is an N row with a priority, a weight and two tolerances."""
        cdef double[4] values
        cdef int at
        if self.field_count != 6 or code_of(self.fields[0]) != c"N":
            return False
        for at in range(4):
            if not read_number(self.fields[2 + at], &values[at]):
                return False
        self.objectives.append((self.words()[1], self.line, values[0], values[1]))
        return True

    cdef bint scan_pairs(self, NameTable owners, NameTable names, bint needs_owner) except -1:
        cdef double first, second = 0
        cdef int at
        cdef int32_t owner
        self.last_owner_name.length = 0
        while self.next_line():
            self.drop_comment(names)
            at = self.field_count % 2
            if not 2 <= self.field_count <= 5 or (needs_owner and not at and not self.fixed):
                return True
            if not at and is_word(self.line_start, self.fields[0].length, b"qsection"):
                return True
            if not read_number(self.fields[at + 1], &first):
                return True
            if self.field_count > 3 and not read_number(self.fields[at + 3], &second):
                return True
            if needs_owner and not at and not self.last_owner_name.length:
                return True
            owner = self.owner(owners, self.fields[0]) if at else self.last_owner if needs_owner else -1
            self.store(owner, names, self.fields[at], first)
            if self.field_count > 3:
                self.store(owner, names, self.fields[at + 2], second)
        return False

    cdef bint scan_bounds(self, NameTable sets, NameTable columns) except -1:
        cdef double value
        cdef int32_t owner
        cdef bint has_set
        self.last_owner_name.length = 0
        while self.next_line():
            self.drop_comment(columns)
            if not 2 <= self.field_count <= 4 or code_of(self.fields[0]) == 0:
                return True
            value, has_set = 0, self.field_count == 4
            if self.field_count == 4 or not needs_no_value(self.fields[0]):
                if self.field_count == 2 or not read_number(self.fields[self.field_count - 1], &value):
                    return True
            elif self.field_count == 3:
                has_set = (
                    is_known(self.fields[2], columns)
                    or not is_known(self.fields[1], columns)
                    or not read_number(self.fields[2], &value)
                )
            self.code_at[self.count] = code_of(self.fields[0])
            owner = self.owner(sets, self.fields[1]) if has_set else -1
            self.store(owner, columns, self.fields[1 + has_set], value)
        return False

    cdef inline int store(self, int32_t owner, NameTable names, Field name, double value) except -1:
        """Names are numbered a batch at a time, so that their look-ups wait for memory together."""
        self.owner_at[self.count] = owner
        self.value_at[self.count] = value
        self.line_at[self.count] = <int32_t>self.line
        self.waiting[self.count - self.numbered] = name
        self.keys[self.count - self.numbered] = names.announce(name.text, name.length)
        self.count += 1
        return self.number_waiting(names) if self.count - self.numbered == BATCH else 0

    cdef int number_waiting(self, NameTable names) except -1:
        cdef Py_ssize_t at
        cdef Field name
        for at in range(self.count - self.numbered):
            name = self.waiting[at]
            self.name_at[self.numbered + at] = names.intern_keyed(name.text, name.length, self.keys[at])
        self.numbered = self.count
        return 0

    cdef inline int32_t owner(self, NameTable owners, Field name) except -1:
        cdef Field last = self.last_owner_name
        if name.length != last.length or memcmp(name.text, last.text, name.length) != 0:
            self.last_owner, self.last_owner_name = owners.intern(name.text, name.length), name
        return self.last_owner

    cdef inline void drop_comment(self, NameTable names) noexcept:
        """From the third field on, a $ begins a comment unless it begins a known name."""
        cdef int at
        for at in range(2, self.field_count):
            if self.fields[at].text[0] == c"$" and not is_known(self.fields[at], names):
                self.field_count = at
                return

    cdef bint next_block(self) except -1:
        cdef bytes block = next(self.blocks, None)
        if block is None:
            return False
        self.let_go_of_block()
        self.block = block
        self.position = self.line_start = block
        self.stop, self.field_count = self.position + len(block), 0
        cdef Py_ssize_t room = self.count + len(block) // 4 + 2  # an element takes four bytes at least
        self.owner_at = <int32_t*>self.owners.with_room(room)
        self.name_at = <int32_t*>self.names.with_room(room)
        self.line_at = <int32_t*>self.lines.with_room(room)
        self.value_at = <double*>self.values.with_room(room)
        self.code_at = <uint16_t*>self.codes.with_room(room)
        return True

    cdef int let_go_of_block(self) except -1:
        """But for the names in it that are still needed."""
        if self.last_owner_name.length:
            self.owner_text = self.last_owner_name.text[:self.last_owner_name.length]
            self.last_owner_name.text = self.owner_text
        self.held = [held for held in self.held if held[1] > self.numbered]
        if self.count > (self.held[len(self.held) - 1][1] if self.held else self.numbered):
            self.held.append((self.block, self.count))
        return 0

    cdef inline bint next_line(self) except -1:
        while self.position < self.stop or self.next_block():
            self.line_start = self.position
            self.line += 1
            self.split_at_blanks()
            if self.field_count == 0 or self.line_start[0] == c"*":
                continue
            if self.fields[0].length == 1 and self.fields[0].text[0] == c"*" and self.is_prose():
                continue
            if self.fixed and self.line_start[0] == c" " and self.field_count > 1:
                self.split_at_columns()
            return True
        return False

    cdef bint is_prose(self) noexcept:
        """Whether a line that begins with an indented * is a comment, and not a card of a column named so."""
        cdef int at
        for at in range(2, self.field_count, 2):
            if self.fields[at].text[0] not in b"0123456789+-.":
                return True
        return self.field_count != 3 and self.field_count != 5

    cdef inline void split_at_blanks(self) noexcept:
        cdef const char* at = self.position
        cdef const char* start
        cdef int count = 0
        while count < MOST_FIELDS:
            while is_blank(at[0]):
                at += 1
            if at[0] == c"\n":
                break
            start = at
            while is_printed(at[0]):
                at += 1
            self.fields[count] = Field(start, at - start)
            count += 1
        if at[0] != c"\n":
            at = <const char*>memchr(at, c"\n", self.stop - at)
        self.position, self.field_count = at + 1, count

    cdef void split_at_columns(self) noexcept:
        """The filled fields of the fixed layout. A number may overrun; 73 onwards is a card's serial."""
        cdef int[6] firsts = [2, 5, 15, 25, 40, 50]
        cdef int[6] lasts = [3, 12, 22, 38, 47, 72]
        cdef const char* at = self.line_start
        cdef int column = 0, field = 0, filled = -1, uncommented = 0
        self.field_count = 0
        while at[0] != c"\n":
            column += at[0] & 0xC0 != 0x80  # a column is a character, of however many bytes
            field += column > lasts[field]
            if at[0] == c"$" and column >= 15 and is_blank((at - 1)[0]):
                if not is_printed(at[1]) and (filled != field or field in (3, 5)):
                    return
                # It may be a name. If the rest does not keep to the columns, it was a comment.
                uncommented = uncommented or self.field_count * (filled != field)
            if field == 6 and not is_blank(at[0]) and not is_blank((at - 1)[0]):
                self.field_count = uncommented
            if field == 6:
                return
            if not is_blank(at[0]):
                if column < firsts[field]:
                    self.field_count = uncommented
                    return
                if filled != field:
                    self.fields[self.field_count].text = at
                    self.field_count += 1
                    filled = field
                self.fields[self.field_count - 1].length = at + 1 - self.fields[self.field_count - 1].text
            at += 1
