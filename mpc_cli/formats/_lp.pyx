"""The loops over the plain stretches of an LP file. Each stops at what it does not know, for lp.py to judge."""

from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport int32_t, int64_t

from mpc_cli.core._buffers cimport Buffer, prefetch, push
from mpc_cli.formats._lp_tokens cimport (
    AHEAD, AT_LEAST, AT_MOST, COLON, END, EQUAL, INF, NUMBER, SIGN, STAR, WINDOW, WORD, Lexer, Token, ahead)
from mpc_cli.formats._scan cimport UNBOUNDED_SIDE, Field, spells

import numpy as np

cdef int LONGEST_PLAIN_ROW = 512  # The window is refilled to hold at least so many tokens of a row.
cdef double CANCELLED = 1e-14  # A sum below this share of its terms is what rounding has left of a 0.


cdef class Collector:
    cdef Lexer lexer
    cdef Buffer column_of  # For each word, its column or -1.
    cdef double constant, constant_magnitude  # The sum of the row's constants so far, and of their sizes.
    cdef readonly Buffer column_word, column, value, row_end, row_word, row_lower, row_upper
    cdef readonly Buffer bound_column, bound_lower, bound_upper, bound_line

    def __init__(self, Lexer lexer):
        self.lexer = lexer
        self.column_of, self.column_word, self.column, self.row_word, self.bound_column = (
            Buffer(np.int32) for _ in range(5))
        self.value, self.row_lower, self.row_upper, self.bound_lower, self.bound_upper = (
            Buffer(np.float64) for _ in range(5))
        self.row_end = Buffer(np.int64)
        self.bound_line = Buffer(np.int64)

    def is_variable(self, bytes name):
        cdef Py_ssize_t word = self.lexer.words.find(name)
        return 0 <= word < len(self.column_of) and (<int32_t*>self.column_of.data)[word] >= 0

    def terms(self, bint begun, bint in_row):
        cdef int size
        while True:
            size = take_term(self, ahead(self.lexer), begun, in_row)
            if size == 0:
                return begun
            self.lexer.position += size
            begun = True

    def term(self, bint begun):
        cdef int size = take_term(self, ahead(self.lexer), begun, True)
        self.lexer.position += size
        return size > 0

    def end_row(self, int32_t word, double lower, double upper):
        end_row(self, word, lower, upper)

    def add_constant(self, double value):
        add_constant(self, value)

    def plain_rows(self):
        while plain_row(self):
            pass

    def bounds(self, bint trusted):
        cdef int size
        while trusted or not ahead(self.lexer).keyword:
            size = take_bound(self, ahead(self.lexer))
            if size == 0:
                return ahead(self.lexer).kind == END
            self.lexer.position += size
            trusted = False
        return True

    def names(self, bint trusted, Buffer into):
        cdef Token* t = ahead(self.lexer)
        while t.kind == WORD and (trusted or not t.keyword):
            push(into, column_for(self, t.word))
            self.lexer.position += 1
            t = ahead(self.lexer)
            trusted = False


cdef inline int32_t column_for(Collector c, int32_t word) except -1:
    while c.column_of.size <= word * <Py_ssize_t>sizeof(int32_t):
        push(c.column_of, <int32_t>-1)
    cdef int32_t* column = <int32_t*>c.column_of.data + word
    if column[0] < 0:
        column[0] = <int32_t>(c.column_word.size // sizeof(int32_t))
        push(c.column_word, word)
    return column[0]


cdef inline bint is_comparison(const Token* t) noexcept:
    return t.kind == AT_MOST or t.kind == AT_LEAST or t.kind == EQUAL


cdef inline int signed_number(const Token* t, double* value) noexcept:
    """The number of tokens in the limit at t, or 0 if there is none."""
    cdef int k = t.kind == SIGN  # The number of tokens taken so far.
    if t[k].kind != NUMBER and t[k].kind != INF:
        return 0
    value[0] = (t.value if k else 1) * (t[k].value if t[k].value < UNBOUNDED_SIDE else INFINITY)
    return k + 1


cdef inline int take_term(Collector c, const Token* t, bint begun, bint in_row) except -1:
    """Take `[sign] [number [*]] name` or `[sign] number`. Returns its number of tokens, or 0."""
    cdef int k = t.kind == SIGN  # The number of tokens taken so far.
    cdef double value = t.value if k else 1
    cdef bint numbered = t[k].kind == NUMBER
    prefetch(<int32_t*>c.column_of.data + t[AHEAD].word)
    if begun and k == 0:
        return 0
    if numbered:
        value *= t[k].value
        if fabs(value) >= UNBOUNDED_SIDE:
            return 0
        k += 2 if t[k + 1].kind == STAR and t[k + 2].kind == WORD else 1
    if t[k].kind == WORD and t[k + 1].kind != COLON and (
            in_row or not t[k].keyword or (k and t[k - 1].kind != NUMBER)):
        push(c.column, column_for(c, t[k].word))
        push(c.value, value)
        return k + 1
    if numbered and t[k - 1].kind == NUMBER and (in_row or not t[k].keyword):
        add_constant(c, value)
        return k
    return 0


cdef inline void add_constant(Collector c, double value) noexcept:
    c.constant += value
    c.constant_magnitude += fabs(value)


cdef inline void forget_constants(Collector c) noexcept:
    c.constant = 0
    c.constant_magnitude = 0


cdef inline double less_constants(Collector c, double limit) noexcept:
    """What is left of a limit. It is 0 if only rounding is left, as in x + 0.1 + 0.2 <= 0.3."""
    limit -= c.constant
    return 0 if fabs(limit) <= CANCELLED * c.constant_magnitude else limit


cdef inline int end_row(Collector c, int32_t word, double lower, double upper) except -1:
    push(c.row_end, <int64_t>(c.value.size // sizeof(double)))
    push(c.row_word, word)
    push(c.row_lower, less_constants(c, lower))
    push(c.row_upper, less_constants(c, upper))
    forget_constants(c)
    return 0


cdef bint plain_row(Collector c) except -1:
    """Take `[name:] terms comparison number` and its line's end, if it lies within the window; else nothing."""
    if c.lexer.position > WINDOW - LONGEST_PLAIN_ROW and not c.lexer.finished:
        c.lexer.refill()
    cdef Token* begin = ahead(c.lexer)
    cdef Token* stop = &c.lexer.tokens[c.lexer.count - (0 if c.lexer.finished else AHEAD)]
    cdef bint named = begin.kind == WORD and begin[1].kind == COLON
    cdef Token* first_term = begin + 2 if named else begin
    cdef Token* t = first_term
    cdef Py_ssize_t entries = c.value.size // sizeof(double)
    cdef int size = named or not begin.keyword
    cdef double limit = 0
    while size and t < stop:
        size = take_term(c, t, t > first_term, True)
        t += size
    size = signed_number(t + 1, &limit) if t < stop and is_comparison(t) else 0
    if size and t[1 + size].first and fabs(limit) < INFINITY:
        end_row(c, begin.word if named else -1,
                -INFINITY if t.kind == AT_MOST else limit, INFINITY if t.kind == AT_LEAST else limit)
        c.lexer.position += t + 1 + size - begin
        return True
    c.column.size = entries * sizeof(int32_t)
    c.value.size = entries * sizeof(double)
    forget_constants(c)
    return False


cdef inline bint is_free(Collector c, const Token* t) noexcept:
    cdef const int64_t* ends = <int64_t*>c.lexer.words.ends.data
    return t.kind == WORD and spells(
        Field(c.lexer.words.text.data + ends[t.word], ends[t.word + 1] - ends[t.word]), b"free")


cdef int take_bound(Collector c, const Token* t) except -1:
    """Take `[number comparison] name [comparison number]` or `name free`. Returns its number of tokens, or 0."""
    cdef double left = NAN
    cdef double right = NAN
    cdef double lower = NAN
    cdef double upper = NAN
    cdef int size = signed_number(t, &left)
    cdef int name = size + 1 if size else 0
    cdef int k = name + 1
    if (size and not is_comparison(t + size)) or t[name].kind != WORD:
        return 0
    if size:
        lower = NAN if t[size].kind == AT_LEAST else left
        upper = NAN if t[size].kind == AT_MOST else left
    if is_comparison(t + k):
        if (size and (t[k].kind != t[size].kind or t[k].kind == EQUAL)) or not signed_number(t + k + 1, &right):
            return 0
        lower = lower if t[k].kind == AT_MOST else right
        upper = upper if t[k].kind == AT_LEAST else right
        k += 1 + signed_number(t + k + 1, &right)
    elif not size:
        if not is_free(c, t + k):
            return 0
        lower = -INFINITY
        upper = INFINITY
        k = k + 1
    if not t[k].first:
        return 0
    push(c.bound_column, column_for(c, t[name].word))
    push(c.bound_lower, lower)
    push(c.bound_upper, upper)
    push(c.bound_line, t.line)
    return k
