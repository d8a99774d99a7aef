"""The tokens of an LP file, through a window that slides over the source's blocks."""

from libc.math cimport INFINITY, isnan
from libc.stdint cimport uint64_t
from libc.string cimport memmove

from mpc_cli.core._buffers cimport expect, find, find_hashed, hash_name
from mpc_cli.formats._scan cimport Field, is_digit, is_too_long, lower_case, next_line, scan_number, skip_blanks, spells

KINDS = ("end of file", "word", "number", "sign", "<=", ">=", "=", ":", "*", "->", "quadratic", "inf", "stray", "long")

cdef enum:
    PLAIN, STOPS, SIGNS, OPENS, CLOSES, WIDE

cdef enum:
    BATCH = 32  # So many words are looked up at a time.
    LONGEST_KEYWORD = 12
    SHOWN_OF_LONG_NAME = 100
    LONGEST_BRACKET = 16384  # In bytes. One that is still open by then belongs to no name.

cdef struct Batch:
    Field[BATCH] word
    Token* token[BATCH]
    int size

cdef uint8_t[256] ROLE  # What each byte means inside a name.
for characters, role in ((b" \t\n<>=:\\*^", STOPS), (b"+-", SIGNS), (b"[(", OPENS), (b"])", CLOSES), (b"\xe2", WIDE)):
    for character in characters:
        ROLE[character] = role


cdef class Lexer:
    def __init__(self, blocks, keywords):
        self.blocks = blocks
        self.block = b""
        self.line_start = True
        self.at = self.block
        self.words = NameTable()
        self.keywords = NameTable()
        for keyword in keywords:
            self.keywords.add(keyword)

    cdef int refill(self) except -1:
        cdef Py_ssize_t k
        self.count -= self.position
        memmove(self.tokens, &self.tokens[self.position], self.count * sizeof(Token))
        self.position = 0
        while self.count < WINDOW - 1:
            if self.at[0] == 0:
                self.block, self.line = next(self.blocks, (b"", self.line))
                self.at = self.block
                if not self.block:
                    self.finished = True
                    for k in range(self.count, self.count + AHEAD + 1):
                        self.tokens[k] = Token(0, max(self.line - 1, 1), -1, END, True, False)
                    break
            with nogil:
                while self.at[0] and self.count < WINDOW - 1:
                    read_batch(self)
        return 0

    def peek(self, Py_ssize_t k):
        cdef Token token = ahead(self)[min(k, AHEAD)]
        text = self.words[token.word] if token.word >= 0 else b""
        return KINDS[token.kind], text, token.value, token.line, <bint>token.first, <bint>token.keyword

    def skip(self, Py_ssize_t count):
        ahead(self)
        self.position = min(self.position + min(count, AHEAD), self.count)


cdef inline bint is_pasted(const char* at) noexcept nogil:
    """Whether a typographic minus, dash or comparison stands here."""
    cdef unsigned pair = <uint8_t>at[1] << 8 | <uint8_t>at[2]
    return pair == 0x8892 or pair == 0x8093 or pair == 0x89A4 or pair == 0x89A5


cdef inline const char* end_of_name(const char* begin, bint* pasted) noexcept nogil:
    """Signs belong to a name only inside brackets that are attached to it and closed."""
    cdef const char* at = begin
    cdef const char* doubtful = NULL  # The first sign since a bracket opened.
    cdef int role
    cdef int depth = 0
    while True:
        while ROLE[<uint8_t>at[0]] == PLAIN:
            at += 1
        role = ROLE[<uint8_t>at[0]]
        if role == STOPS or (role == SIGNS and depth == 0) or (doubtful and at - doubtful > LONGEST_BRACKET):
            return doubtful if doubtful else at
        if role == SIGNS and not doubtful:
            doubtful = at
        elif role == OPENS and at > begin:
            depth += 1
        elif role == CLOSES and depth:
            depth -= 1
            doubtful = doubtful if depth else NULL
        elif role == WIDE and is_pasted(at):
            pasted[0] = True
        at += 1


cdef inline bint is_keyword(Lexer lexer, Field word) noexcept nogil:
    cdef char[2 * LONGEST_KEYWORD] lower  # The hash reads past a word's end.
    cdef Py_ssize_t k
    if word.size > LONGEST_KEYWORD:
        return False
    for k in range(word.size):
        lower[k] = lower_case(word.text[k])
    return find(lexer.keywords, lower, word.size) >= 0


cdef inline const char* read_word(Lexer lexer, const char* at, Token* token, Batch* batch) noexcept nogil:
    cdef bint pasted = False
    cdef Field word = Field(at, end_of_name(at, &pasted) - at)
    cdef bint opens_comment = at[word.size - 1] == c"/" and (at[word.size] == c"*" or at[0] == at[1] == c"/")
    if pasted or opens_comment or at[0] == c"." or is_digit(at[0]):
        token.kind = STRAY
    elif at[0] in b"iI" and (spells(word, b"inf") or spells(word, b"infinity")):
        token.kind = INF
        token.value = INFINITY
    else:
        token.kind = LONG if is_too_long(word) else WORD
    batch.word[batch.size] = Field(at, word.size if token.kind != LONG else SHOWN_OF_LONG_NAME)
    batch.token[batch.size] = token
    batch.size += 1
    token.keyword = token.first and is_keyword(lexer, word)
    return at + word.size


cdef inline const char* read_symbol(const char* at, Token* token) noexcept nogil:
    cdef char c = at[0]
    cdef char after = at[1]
    if c == c"<" or c == c">":
        token.kind = AT_MOST if c == c"<" else AT_LEAST
        return at + 2 if after == c"=" else at + 1
    if c == c"=":
        token.kind = AT_MOST if after == c"<" else AT_LEAST if after == c">" else EQUAL
        return at + 2 if after in b"<>=" else at + 1
    if c == c"-":
        token.kind = ARROW
        return at + 2
    token.kind = COLON if c == c":" else STAR if c == c"*" else QUADRATIC
    return at + 1


cdef inline const char* read_token(Lexer lexer, const char* at, Token* token, Batch* batch) noexcept nogil:
    cdef const char* end
    if at[0] == c"+" or (at[0] == c"-" and at[1] != c">"):
        token.kind = SIGN
        token.value = 1 if at[0] == c"+" else -1
        return at + 1
    if is_digit(at[0]) or (at[0] == c"." and is_digit(at[1])):
        end = scan_number(at, False, &token.value)
        if not isnan(token.value) and end[0] != c"." and not (end[0] in b",_" and is_digit(end[1])):
            return end  # Otherwise it is like 1.2.3, 2,5 or 1_000.
    elif ROLE[<uint8_t>at[0]] == STOPS or at[0] in b"-[]":
        return read_symbol(at, token)
    return read_word(lexer, at, token, batch)


cdef int read_batch(Lexer lexer) except -1 nogil:
    """Read tokens until a batch of words is full. Those are numbered together, so that their cache misses overlap."""
    cdef const char* at = lexer.at
    cdef Token* token = &lexer.tokens[lexer.count]
    cdef Batch batch
    cdef uint64_t[BATCH] hashes, guesses
    cdef int64_t word
    cdef int k
    batch.size = 0
    while at[0] and batch.size < BATCH and token < &lexer.tokens[WINDOW - 1]:
        at = skip_blanks(at)
        if at[0] == c"\n" or at[0] == c"\\":
            at = next_line(at)
            lexer.line = lexer.line + 1
            lexer.line_start = True
            continue
        token.line = lexer.line
        token.word = -1
        token.kind = NUMBER
        token.first = lexer.line_start
        token.keyword = False
        at = read_token(lexer, at, token, &batch)
        lexer.line_start = False
        if token.kind == SIGN and token > lexer.tokens and (token - 1).kind == SIGN:
            (token - 1).value *= token.value
        else:
            token += 1
    lexer.at = at
    lexer.count = token - lexer.tokens
    for k in range(batch.size):
        hashes[k] = guesses[k] = hash_name(lexer.words, batch.word[k].text, batch.word[k].size)
    expect(lexer.words, guesses, batch.size)
    for k in range(batch.size):
        word = find_hashed(lexer.words, batch.word[k].text, batch.word[k].size, hashes[k])
        if word < 0:
            word = lexer.words.insert(batch.word[k].text, batch.word[k].size, hashes[k])
        batch.token[k].word = <int32_t>word
    return 0
