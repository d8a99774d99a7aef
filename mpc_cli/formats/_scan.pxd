"""What the readers' kernels share: a cursor over a block of lines, and the parsing of numbers."""

from libc.math cimport INFINITY, NAN
from libc.stdint cimport int64_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport strtod

cdef extern from *:
    """
    static const double EXACT_TENS[] = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
                                        1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    """
    const double* EXACT_TENS


cdef extern from *:
    """
    #define UNBOUNDED_SIDE 1e20
    """
    const double UNBOUNDED_SIDE  # A number of this magnitude is infinite.

cdef extern from "machine.h":
    const bint HAS_WIDE_DOUBLE "MPC_HAS_WIDE_DOUBLE"

cdef enum:
    LONGEST_NAME = 4096  # In characters.
    MOST_DIGITS = 800  # Later ones cannot change how a double rounds, but for exact ties.


cdef struct Field:
    const char* text
    Py_ssize_t size


cdef inline bint is_digit(char c) noexcept nogil:
    return <unsigned char>(c - c"0") < 10


cdef inline char lower_case(char c) noexcept nogil:
    return c + (c"a" - c"A") if c"A" <= c <= c"Z" else c


cdef inline bint spells(Field field, const char* word) noexcept nogil:
    """Whether the field is the lower-case `word`, in any case."""
    cdef Py_ssize_t k
    for k in range(field.size):
        if lower_case(field.text[k]) != word[k]:
            return False
    return word[field.size] == 0


cdef inline bint is_too_long(Field name) noexcept nogil:
    cdef Py_ssize_t k
    cdef Py_ssize_t characters = 0
    if name.size > LONGEST_NAME:
        for k in range(name.size):
            characters += (name.text[k] & 0xC0) != 0x80  # Other bytes go on with a character.
    return characters > LONGEST_NAME


cdef inline double scaled_slowly(const char* at, int64_t exponent) noexcept nogil:
    """The digits at `at`, their point ignored, times 10**exponent. With no point, strtod needs no locale."""
    cdef char[MOST_DIGITS + 32] text
    cdef int size = 0
    cdef bint point = False
    cdef double value
    while is_digit(at[0]) or (at[0] == c"." and not point):
        if at[0] == c".":
            point = True
        elif size == MOST_DIGITS:
            exponent += 1
        elif size or at[0] != c"0":
            text[size] = at[0]
            size += 1
        at += 1
    if size == 0:
        return 0
    snprintf(&text[size], 32, "e%lld", <long long>exponent)
    value = strtod(text, NULL)
    return value if value else NAN  # Too small for a double: reading it as 0 would drop it in silence.


cdef inline const char* scan_number(const char* at, bint fortran, double* value) noexcept nogil:
    """Read the longest unsigned number, correctly rounded. Returns its end, which is `at` if there is none."""
    cdef const char* begin = at
    cdef const char* mark
    cdef uint64_t digits = 0
    cdef int64_t count
    cdef int64_t exponent = 0
    cdef int64_t written = 0
    cdef double power
    cdef long double wide
    while is_digit(at[0]):
        digits = 10 * digits + (at[0] - c"0")
        at += 1
    count = at - begin
    if at[0] == c".":
        at += 1
        while is_digit(at[0]):
            digits = 10 * digits + (at[0] - c"0")
            exponent -= 1
            at += 1
        count -= exponent
    if count == 0:
        return begin
    if at[0] in b"eE" or (fortran and at[0] in b"dD"):
        mark = at + 2 if at[1] in b"+-" else at + 1
        while is_digit(mark[0]):
            written = min(10 * written + (mark[0] - c"0"), <int64_t>1e12)
            mark += 1
        if is_digit((mark - 1)[0]):
            exponent += -written if at[1] == c"-" else written
            at = mark
    if count <= 19 and -22 <= exponent <= 22:  # The digits fit 64 bits, and the power of ten is exact.
        power = EXACT_TENS[exponent if exponent > 0 else -exponent]
        if digits >> 53 == 0:  # Both operands are exact, so one operation rounds correctly.
            value[0] = <int64_t>digits * power if exponent >= 0 else <int64_t>digits / power
            return at
        if HAS_WIDE_DOUBLE:  # Likewise, unless rounding twice could matter.
            wide = <long double>digits * power if exponent >= 0 else <long double>digits / power
            value[0] = <double>(wide + wide * 2e-19)
            if value[0] == <double>(wide - wide * 2e-19):
                return at
    value[0] = scaled_slowly(begin, exponent)
    return at


cdef inline double parse_field(Field field) noexcept nogil:
    """A whole field as a signed number or infinity; NaN if it is neither."""
    cdef double value = NAN
    cdef double sign = -1 if field.text[0] == c"-" else 1
    if field.text[0] == c"-" or field.text[0] == c"+":
        field.text += 1
        field.size -= 1
    if scan_number(field.text, True, &value) == field.text + field.size:
        return sign * value
    return sign * INFINITY if spells(field, b"inf") or spells(field, b"infinity") else NAN


cdef inline const char* skip_blanks(const char* at) noexcept nogil:
    while at[0] == c" " or at[0] == c"\t":
        at += 1
    return at


cdef inline const char* next_line(const char* at) noexcept nogil:
    while at[0] != c"\n":
        at += 1
    return at + 1


cdef inline const char* split_line(const char* at, char blank, Field* fields, int most, int* count) noexcept nogil:
    """Split a line at tabs and at `blank`, keeping `most` fields. Returns the start of the next line."""
    cdef int found = 0
    while True:
        while at[0] == blank or at[0] == c"\t":
            at += 1
        if at[0] == c"\n" or found == most:
            count[0] = found
            return next_line(at)
        fields[found].text = at
        while <unsigned char>at[0] > c" " or not (at[0] == blank or at[0] == c"\t" or at[0] == c"\n"):
            at += 1
        fields[found].size = at - fields[found].text
        found += 1
