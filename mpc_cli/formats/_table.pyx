"""The loop over lines that hold nothing but numbers."""

from libc.math cimport isnan
from libc.stdint cimport int64_t

from mpc_cli.core._buffers cimport Buffer, push
from mpc_cli.formats._scan cimport Field, next_line, parse_field, split_line

import numpy as np


def read_table(bytes block, int64_t line, int width):
    cdef Buffer numbers = Buffer(np.float64)
    cdef Buffer lines = Buffer(np.int64)
    cdef const char* at = block
    cdef const char* after
    cdef Field[4] field
    cdef double[4] value
    cdef int k, count
    cdef bint sound = True
    assert 0 < width <= 3
    with nogil:
        while at[0] and sound:
            after = split_line(at, c" ", field, width + 1, &count)
            if count and field[0].text[0] != c"%":
                sound = count == width
                for k in range(count):
                    value[k] = parse_field(field[k])
                    sound = sound and not isnan(value[k])
                if not sound:
                    break
                for k in range(count):
                    push(numbers, value[k])
                push(lines, line)
            at = after
            line = line + 1
    return numbers.take().reshape(-1, width), lines.take(), None if sound else (line, at[:next_line(at) - at - 1])


def number(bytes text):
    return parse_field(Field(text, len(text)))
