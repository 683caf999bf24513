from hybrid.formats._scanning cimport NameTable


cdef enum Kind:
    END, NAME, NUMBER, SIGN, RELATION, SYMBOL


cdef struct Token:
    Kind kind
    const char* text
    const char* stop
    double value  # of a number; 1 or -1 for a sign; 1, 0 or -1 for >=, = and <=
    Py_ssize_t line
    bint begins_line
    bint indented


cdef class Lexer:
    cdef bytes source
    cdef Token token
    cdef Py_ssize_t previous_line

    cdef int scan(self, const char* at, Py_ssize_t line, Token* token) except -1
    cdef int advance(self) except -1
    cdef Token peek(self) except *
    cdef bint takes(self, char symbol) except -1
    cdef const char* label_end(self) noexcept
    cdef int take_label(self, NameTable labels) except -2
    cdef int fail(self, str expected, str advice=*) except -1
