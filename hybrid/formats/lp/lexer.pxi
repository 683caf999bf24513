# The tokens of an LP file.

cdef enum Kind:
    END, NAME, NUMBER, SIGN, RELATION, SYMBOL

cdef enum:
    LONGEST_INDEX = 4096


cdef struct Token:
    Kind kind
    const char* text
    const char* stop
    double value  # of a number; 1 or -1 for a sign; 1, 0 or -1 for >=, = and <=
    Py_ssize_t line
    bint begins_line
    bint indented


class Fault(Exception):
    """A fault at a line; `args` are the line and the text."""


cdef inline bint is_space(char character) noexcept:
    return character in b" \t\v\f"


cdef inline const char* after_index(const char* at) noexcept:
    """Past an index such as [a-b,(3,4)] or (06:00), which may hold anything but blanks; else `at` itself."""
    cdef const char* inner = at
    cdef uint64_t square = 0  # a bit for each open bracket, the innermost lowest
    cdef int depth = 0
    while inner[0] not in b" \t\n\0" and depth < 64 and inner - at < LONGEST_INDEX:
        if inner[0] in b"[(":
            square, depth = square << 1 | (inner[0] == c"["), depth + 1
        elif inner[0] in b"])":
            if (inner[0] == c"]") != square & 1:
                return at
            square, depth = square >> 1, depth - 1
            if depth == 0:
                return inner + 1
        inner += 1
    return at


cdef inline const char* name_end(const char* at) noexcept:
    cdef const char* after
    while at[0] not in b" \t\v\f\n\0+-*^<>=:]\\":
        after = after_index(at) if at[0] in b"[(" else at
        if after == at and at[0] == c"[":
            break
        at = max(after, at + 1)
    return at


cdef inline const char* word_end(const char* at) noexcept:
    """Where a name ends that may hold any operator: at a blank, or before the ^2 or ] of a product."""
    cdef const char* after
    while at[0] not in b" \t\v\f\n\0^]:\\":
        after = after_index(at) if at[0] in b"[(" else at
        at = max(after, at + 1)
    return at


cdef inline const char* after_blanks(const char* at, Token* token) noexcept:
    """Past blanks, line ends and comments, which the token takes note of."""
    while is_space(at[0]) or at[0] == c"\n" or at[0] == c"\\":
        token.line += at[0] == c"\n"
        token.indented = at[0] != c"\n"
        at = <const char*>strchr(at, c"\n") if at[0] == c"\\" else at + 1
    return at


cdef inline bint holds(bytes block, const char* at) noexcept:
    """Its closing zero byte counts."""
    return <size_t>at - <size_t>PyBytes_AS_STRING(block) <= <size_t>len(block)


def pieces_of(bytes word):
    """The names in a word, as it is read where operators need no blanks."""
    cdef Lexer lexer = Lexer(iter((word + b"\n",)), False)
    pieces = []
    while lexer.token.kind != END:
        if lexer.token.kind == NAME:
            pieces.append(lexer.word())
        lexer.advance()
    return pieces


cdef class Lexer:
    """Holds one token of a text, whose blocks have no zero byte and end in a newline.

    If `spaced`, a name runs on to the next blank. `glued` says whether that could make a difference.
    """

    cdef object blocks
    cdef list held  # the token's block and those looked ahead into, each with its first line
    cdef Token token
    cdef Py_ssize_t previous_line
    cdef bint spaced
    cdef readonly bint glued, glued_relations

    def __init__(self, blocks, bint spaced):
        cdef bytes first = next(blocks, b"")
        self.blocks, self.held, self.spaced = blocks, [(first, 1)], spaced
        self.token.text = first
        self.scan(first, 1, &self.token)
        self.token.begins_line = True

    cdef const char* after_blocks(self, const char* at, Token* token) except NULL:
        """From the end of a block to the next token, or to the end of the text."""
        cdef bytes block
        cdef Py_ssize_t index = 0
        cdef bint is_blank_block = False
        while not holds(self.held[0][0], self.token.text):
            del self.held[0]
        while not holds(self.held[index][0], at):
            index += 1
        while at[0] == 0:
            if index + 1 == len(self.held):
                block = next(self.blocks, None)
                if block is None:
                    break
                if is_blank_block:  # comments are not kept, however many there are
                    del self.held[index]
                    index -= 1
                self.held.append((block, token.line))
            index += 1
            block, token.line = self.held[index]
            at, is_blank_block = after_blanks(block, token), True
        return at

    cdef int scan(self, const char* at, Py_ssize_t line, Token* token) except -1:
        cdef Py_ssize_t length
        token.line, token.indented = line, False
        at = after_blanks(at, token)
        if at[0] == 0:
            at = self.after_blocks(at, token)
        token.begins_line = token.line > line
        token.text, token.stop = at, at + 1
        if at[0] == 0:
            token.kind, token.stop = END, at
        elif at[0] in b"+-":
            token.kind, token.value = SIGN, -1 if at[0] == c"-" else 1
        elif at[0] in b"<>=":
            if (at[0] == c"=" and at[1] in b"<>=") or at[1] == c"=":
                token.stop += 1
            length = at[0] == c"=" and at[1] in b"<>"
            token.kind, token.value = RELATION, (at[length] == c">") - (at[length] == c"<")
        elif at[0] in b"*^:[]/":
            token.kind = SYMBOL
        else:
            length = scan_number(at, False, &token.value) if at[0] in b"0123456789." else 0
            token.kind, token.stop = NUMBER if length else NAME, at + length if length else name_end(at)
            if length and token.stop[0] in b",." and token.stop[1] in b"0123456789":
                self.go_on_with_word(token)
                if not self.spaced:  # 1,5 or 1.2.3, which nothing accepts
                    token.kind, token.stop = SYMBOL, name_end(token.stop)
            elif token.stop[0] not in b" \t\v\f\n\0^]:\\":
                self.go_on_with_word(token)
        return 0

    cdef void go_on_with_word(self, Token* token) noexcept:
        """A name or a number has more straight after it."""
        self.glued = True
        # A label's own signs say nothing of how the file is written.
        if token.stop[0] in b"<>=" and not self.glued_relations:
            self.glued_relations = word_end(token.stop)[0] != c":"
        if self.spaced:
            token.kind, token.stop = NAME, word_end(token.text)

    cdef int advance(self) except -1:
        self.previous_line = self.token.line
        return self.scan(self.token.stop, self.token.line, &self.token)

    cdef Token peek(self) except *:
        cdef Token following
        self.scan(self.token.stop, self.token.line, &following)
        return following

    cdef bint takes(self, char symbol) except -1:
        if self.token.kind != SYMBOL or self.token.text[0] != symbol:
            return False
        self.advance()
        return True

    cdef const char* label_end(self) noexcept:
        """Where the label that begins here ends, or NULL. Unlike a column's name, it may be a number."""
        cdef const char* end = self.token.text
        cdef const char* colon
        while end[0] not in b" \t\v\f\n\0:\\" and (self.token.begins_line or end[0] not in b"<>="):
            end = max(after_index(end), end + 1) if end[0] in b"[(" else end + 1
        colon = end
        while is_space(colon[0]):
            colon += 1
        return end if colon[0] == c":" and end != self.token.text else NULL

    cdef int take_label(self, NameTable labels) except -2:
        """The number of the label that stands here, or -1."""
        cdef const char* end = self.label_end()
        if end == NULL:
            return -1
        cdef int index = labels.intern(self.token.text, end - self.token.text)
        self.token.stop = strchr(end, c":") + 1
        self.advance()
        return index

    cdef int fail(self, str expected, str advice="") except -1:
        word = self.word()
        if self.token.kind == SYMBOL and len(word) > 1:
            raise Fault(self.token.line, why_not_a_number(word))
        if self.token.kind == END:
            raise Fault(self.previous_line, f"the file stops where {expected} should follow")
        raise Fault(self.token.line, f"{shown(word)} stands where {expected} should{advice}")

    @property
    def line(self):
        return self.token.line

    @property
    def finished(self):
        return self.token.kind == END

    @property
    def indented(self):
        return self.token.indented

    def word(self):
        return self.token.text[:self.token.stop - self.token.text].decode(errors="replace")

    def rest_of_line(self):
        """The text from this token to a comment or the end of the line."""
        cdef const char* end = self.token.text
        while end[0] not in b"\n\0\\":
            end += 1
        return self.token.text[:end - self.token.text].decode(errors="replace")

    def skip(self, int tokens=1):
        for _ in range(tokens):
            self.advance()

    def skip_line(self):
        if self.token.kind != END:
            self.token.stop = strchr(self.token.text, c"\n")
            self.advance()
