"""Loops over packed names, and the writing of named numbers."""

from cpython.mem cimport PyMem_Free
from libc.math cimport fabs, frexp, nearbyint
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, strlen

cdef extern from "Python.h":
    char* PyOS_double_to_string(double, char, int, int, int*) except NULL

cdef double[23] TENS = [10.0**k for k in range(23)]  # The powers of ten that a double holds exactly.


def gather(const uint8_t[::1] text, const int64_t[::1] ends, const int64_t[::1] which, uint8_t[::1] out):
    cdef Py_ssize_t k
    cdef Py_ssize_t filled = 0
    cdef int64_t at
    with nogil:
        for k in range(which.shape[0]):
            for at in range(ends[which[k]], ends[which[k] + 1]):
                out[filled] = text[at]
                filled += 1


cdef inline uint8_t* put_digits(uint8_t* out, int64_t number, int decimals) noexcept nogil:
    """Write number / 10**decimals."""
    cdef uint8_t[32] backwards
    cdef int size = 0
    while number or size <= decimals:
        backwards[size] = c"0" + number % 10
        number //= 10
        size += 1
    while size:
        if size == decimals:
            out[0] = c"."
            out += 1
        size -= 1
        out[0] = backwards[size]
        out += 1
    return out


def number(bytes prefix, const int64_t[::1] numbers, uint8_t[::1] text, int64_t[::1] ends):
    cdef uint8_t* out = &text[0]
    cdef Py_ssize_t k
    for k in range(numbers.shape[0]):
        memcpy(out, <char*>prefix, len(prefix))
        out = put_digits(out + len(prefix), numbers[k], 0)
        ends[k + 1] = out - &text[0]


def count_up(const uint8_t[::1] text, const int64_t[::1] ends, Py_ssize_t prefix, int64_t first):
    cdef int64_t k, at, value
    for k in range(ends.shape[0] - 1):
        if not prefix < ends[k + 1] - ends[k] <= prefix + 18:
            return False
        for at in range(prefix):
            if text[ends[k] + at] != text[ends[0] + at]:
                return False
        value = 0
        for at in range(ends[k] + prefix, ends[k + 1]):
            if not c"0" <= text[at] <= c"9" or (value == 0 and at > ends[k] + prefix):  # No leading zeros.
                return False
            value = 10 * value + text[at] - c"0"
        if value != first + k:
            return False
    return True


cdef inline int decimals_for(double value) noexcept nogil:
    """How many decimals keep 13 or 14 significant digits."""
    cdef int exponent
    frexp(value, &exponent)
    return 13 - ((exponent * 1233) >> 12)  # 1233 / 4096 is about log10(2).


def tidy(double[::1] values):
    cdef Py_ssize_t k
    cdef int decimals
    with nogil:
        for k in range(values.shape[0]):
            if values[k] != 0:
                decimals = decimals_for(values[k])
                if 0 < decimals <= 22:
                    values[k] = nearbyint(values[k] * TENS[decimals]) / TENS[decimals]


cdef uint8_t* put_float(uint8_t* out, double value) except NULL:
    """Write text that reads back as `value`; quickly, if `tidy` has rounded it."""
    cdef int decimals = decimals_for(value)
    cdef int64_t digits
    cdef char* text
    if 0 < decimals <= 22:
        digits = <int64_t>nearbyint(fabs(value) * TENS[decimals])
        if digits / TENS[decimals] == fabs(value):
            while decimals > 1 and digits % 10 == 0:
                digits //= 10
                decimals -= 1
            out[0] = c"-"
            return put_digits(out + (value < 0), digits, decimals)
    text = PyOS_double_to_string(value, c"r", 0, 2, NULL)
    memcpy(out, text, strlen(text))
    out += strlen(text)
    PyMem_Free(text)
    return out


def json_members(const uint8_t[::1] text, const int64_t[::1] ends, const double[::1] values, uint8_t[::1] out):
    cdef uint8_t* cursor = &out[0]
    cdef Py_ssize_t k
    cdef int64_t at
    for k in range(values.shape[0]):
        cursor[0] = c'"'
        cursor += 1
        for at in range(ends[k], ends[k + 1]):
            if not 32 <= text[at] < 127 or text[at] == c'"' or text[at] == c"\\":
                return -1
            cursor[0] = text[at]
            cursor += 1
        memcpy(cursor, b'": ', 3)
        cursor = put_float(cursor + 3, values[k])
        memcpy(cursor, b", ", 2)
        cursor += 2
    return max(cursor - &out[0] - 2, 0)
