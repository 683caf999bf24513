# The tokens and the statements of an LPP file, read into the records that `Parser` describes.

cdef enum LppKind:
    LPP_END, LPP_MARKER, LPP_LABEL, LPP_NUMBER, LPP_BRACES, LPP_NAME, LPP_RELATION, LPP_SIGN, LPP_OTHER


cdef inline bint is_letter(char character) noexcept:
    """Every character beyond ASCII counts as one; such names are checked afterwards."""
    return c"a" <= character | 32 <= c"z" or character == c"_" or character & 0x80


cdef inline const char* after_spaces(const char* at) noexcept:
    while is_space(at[0]):
        at += 1
    return at


cdef inline bint is_marker(const char* word, Py_ssize_t length) noexcept:
    return (
        is_word(word, length, b"name") or is_word(word, length, b"objective")
        or is_word(word, length, b"constraints") or is_word(word, length, b"bounds")
    )


cdef class LppParser:
    """Holds one token of a whole text. `evaluate` turns a pair of braces and its line into their value."""

    cdef bytes content
    cdef object evaluate
    cdef LppKind kind
    cdef const char* text
    cdef const char* stop
    cdef double value  # as in `Token`
    cdef Py_ssize_t previous_line
    cdef readonly Py_ssize_t line
    cdef readonly NameTable columns, labels
    cdef readonly Records costs, elements, rows, sides, bounds, bound_lines

    def __init__(self, bytes content, evaluate):
        self.content, self.evaluate, self.line = content, evaluate, 1
        self.columns, self.labels = NameTable(), NameTable()
        self.costs, self.elements, self.rows = Records(), Records(), Records()
        self.sides, self.bounds, self.bound_lines = Records(), Records(), Records()
        self.text = self.stop = content
        self.advance()

    @property
    def position(self):
        """Where this token ends."""
        return self.stop - PyBytes_AS_STRING(self.content)

    @property
    def finished(self):
        return self.kind == LPP_END

    @property
    def at_marker(self):
        return self.kind == LPP_MARKER

    def word(self):
        return self.text[:self.stop - self.text].decode(errors="replace")

    def skip(self, Py_ssize_t more=0):
        """Pass this token, and so many more bytes of its line."""
        self.stop += min(more, len(self.content) - self.position)
        self.advance()

    def skip_statement(self, bint labelled):
        """Go on to a marker, or if `labelled` to a label."""
        while self.kind != LPP_END and self.kind != LPP_MARKER and not (labelled and self.kind == LPP_LABEL):
            self.advance()

    def read_objective(self):
        """Returns its constant."""
        constant = self.read_terms(self.costs, 0)
        if isinf(constant):
            raise Fault(self.previous_line, "a coefficient is infinite; only a bound can be")
        return constant

    def read_statements(self, bint are_bounds):
        """Up to a marker or the end."""
        cdef Py_ssize_t line, length
        while self.kind == LPP_LABEL:
            line, length = self.line, 0
            while is_digit(self.text[length]):
                length += 1
            if not are_bounds:
                self.rows.add(self.labels.intern(self.text, length), line, 0)
            self.advance()
            self.read_statement(line, are_bounds)
        if self.kind != LPP_END and self.kind != LPP_MARKER:
            self.fail("a marker, or a number and a parenthesis such as 1)")

    cdef int fail(self, str expected) except -1:
        word = self.word()
        if self.kind == LPP_END or self.kind == LPP_MARKER or self.kind == LPP_LABEL:
            raise Fault(self.previous_line, f"the statement ends where {expected} should follow")
        if self.kind == LPP_OTHER and is_digit(self.text[0]):
            raise Fault(self.line, why_not_a_number(word))
        hint = "; * and / belong inside braces" if word in ("*", "/") else ""
        raise Fault(self.line, f"{shown(word)} stands where {expected} should{hint}")

    cdef int read_statement(self, Py_ssize_t line, bint is_bound) except -1:
        """side ~ side, or number ~ side ~ number."""
        cdef Py_ssize_t[4] starts
        cdef double[3] constants, relations
        cdef Py_ssize_t at, count = 0, item = self.rows.count - 1
        cdef Records limits = self.bounds if is_bound else self.sides
        starts[0] = self.elements.count
        while True:
            constants[count] = self.read_terms(self.elements, item)
            relations[count], starts[count + 1] = self.value, self.elements.count
            if self.kind != LPP_RELATION or count == 2:
                break
            count += 1
            self.advance()
        if count == 0 or self.kind == LPP_RELATION:
            found = "more than 2" if count else "0"
            raise Fault(
                line, f"this has {found} relations; give each statement one <, > or = and a number such as 1)"
            )
        if count == 2 and (
            starts[0] != starts[1] or starts[1] == starts[2] or starts[2] != starts[3]
            or relations[0] != relations[1] or relations[0] == 0
        ):
            raise Fault(line, "this needs the form 'x < 3' or '1 < x < 3', with numbers alone on the outside")
        if is_bound:
            if self.elements.count != starts[0] + 1 or self.elements.view[starts[0]].value != 1:
                raise Fault(
                    line, "a bound has one variable, with no coefficient or sign; make it a constraint"
                )
            item, self.elements.count = self.elements.view[starts[0]].second, starts[0]
            self.bound_lines.add(self.bounds.count, line, 0)
        if count == 2:
            limits.add(item, <int>relations[1], constants[2] - constants[1])
        if count == 2 or (is_bound and starts[0] == starts[1]):
            return limits.add(item, -<int>relations[0], constants[0] - constants[1])
        for at in range(starts[1], self.elements.count):
            self.elements.view[at].value *= -1
        return limits.add(item, <int>relations[0], constants[1] - constants[0])

    cdef double read_terms(self, Records terms, Py_ssize_t row) except? -1:
        """Signed terms, up to a relation or the end of the statement. Returns the sum of the constants."""
        cdef double value, constant = 0
        cdef bint has_number
        while True:
            value = 1
            while self.kind == LPP_SIGN:
                value *= self.value
                self.advance()
            has_number = self.kind == LPP_NUMBER or self.kind == LPP_BRACES
            if has_number:
                value *= self.value if self.kind == LPP_NUMBER else self.evaluate(self.word(), self.line)
                self.advance()
            if self.kind == LPP_NAME:
                if isinf(value):
                    raise Fault(self.line, "a coefficient is infinite; only a bound can be")
                terms.add(row, self.columns.intern(self.text, self.stop - self.text), value)
                self.advance()
            elif has_number:
                constant += value
            else:
                self.fail("a number or a variable")
            if self.kind in (LPP_END, LPP_MARKER, LPP_LABEL, LPP_RELATION):
                return constant
            if self.kind != LPP_SIGN:
                self.fail("+, - or a relation")

    cdef int advance(self) except -1:
        cdef const char* at = self.text if self.kind == LPP_BRACES else self.stop
        cdef bint in_comment = False
        self.previous_line = self.line
        while at < self.stop or (at[0] and (in_comment or at[0] in b" \t\v\f\n%")):
            in_comment = at[0] != c"\n" and (in_comment or (at[0] == c"%" and at >= self.stop))
            self.line += at[0] == c"\n"
            at += 1
        self.kind, self.text, self.stop = LPP_OTHER, at, at + 1
        if at[0] == 0:
            self.kind, self.stop = LPP_END, at
        elif at[0] in b"+-":
            self.kind, self.value = LPP_SIGN, -1 if at[0] == c"-" else 1
        elif at[0] in b"<>=":
            self.stop += at[1] == c"=" or (at[0] == c"=" and at[1] in b"<>")
            at += at[0] == c"=" and at[1] in b"<>"
            self.kind, self.value = LPP_RELATION, (at[0] == c">") - (at[0] == c"<")
        elif at[0] == c"{":
            self.scan_braces()
        elif is_letter(at[0]):
            self.scan_word()
        else:
            self.scan_digits()
        return 0

    cdef int scan_braces(self) except -1:
        cdef const char* at = self.text + 1
        cdef Py_ssize_t length = scan_number(at, False, &self.value)
        while at[0] and at[0] not in b"{}":
            at += 1
        if at[0] == c"}":
            self.kind, self.stop = LPP_NUMBER if 0 < length == at - self.text - 1 else LPP_BRACES, at + 1
        return 0

    cdef void scan_word(self) noexcept:
        while is_letter(self.stop[0]) or is_digit(self.stop[0]):
            self.stop += 1
        self.kind = LPP_NAME
        if is_word(self.text, self.stop - self.text, b"inf"):
            self.kind, self.value = LPP_NUMBER, INFINITY
        elif after_spaces(self.stop)[0] == c":" and is_marker(self.text, self.stop - self.text):
            self.kind, self.stop = LPP_MARKER, after_spaces(self.stop) + 1

    cdef int scan_digits(self) except -1:
        """A label, a number, or a number with a comma, which nothing accepts."""
        cdef const char* at = self.text
        cdef Py_ssize_t length
        while is_digit(at[0]):
            at += 1
        if at > self.text and after_spaces(at)[0] == c")":
            self.kind, self.stop = LPP_LABEL, after_spaces(at) + 1
        elif at > self.text and at[0] == c"," and is_digit(at[1]):
            self.stop = at + 1
            while is_digit(self.stop[0]):
                self.stop += 1
        else:
            length = scan_number(self.text, False, &self.value)
            if length:
                self.kind, self.stop = LPP_NUMBER, self.text + length
        return 0
