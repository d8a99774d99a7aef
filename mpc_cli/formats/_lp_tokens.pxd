from libc.stdint cimport int32_t, int64_t, uint8_t

from mpc_cli.core._buffers cimport NameTable

cdef enum Kind:
    END, WORD, NUMBER, SIGN, AT_MOST, AT_LEAST, EQUAL, COLON, STAR, ARROW, QUADRATIC, INF, STRAY, LONG

cdef enum:
    WINDOW = 4096  # Tokens held at a time.
    AHEAD = 8  # How far the grammar looks.

cdef struct Token:
    double value  # Of a NUMBER or INF; 1 or -1 for a run of signs.
    int64_t line
    int32_t word  # The text's number among `words`, or -1.
    uint8_t kind
    uint8_t first  # Whether it begins its line.
    uint8_t keyword  # Whether it begins its line and is spelt like a keyword.


cdef class Lexer:
    cdef object blocks
    cdef bytes block
    cdef const char* at
    cdef int64_t line
    cdef bint line_start, finished
    cdef Token[WINDOW + AHEAD] tokens
    cdef Py_ssize_t position, count
    cdef NameTable keywords
    cdef readonly NameTable words
    cdef int refill(self) except -1


cdef inline Token* ahead(Lexer lexer) except NULL:
    """The next token, with AHEAD more after it. Past the end of the file they are of kind END."""
    if lexer.position + AHEAD >= lexer.count and not lexer.finished:
        lexer.refill()
    return &lexer.tokens[lexer.position]
