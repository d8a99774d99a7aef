"""The loops over files that are lists of numbers."""

from libc.math cimport floor, isnan
from libc.stdint cimport int64_t

from mpc_cli.core._buffers cimport Buffer, push
from mpc_cli.formats._scan cimport Field, next_line, parse_field, skip_blanks

import numpy as np


def read_numbers(bytes block, int64_t line, char comment):
    cdef Buffer numbers = Buffer(np.float64)
    cdef Buffer lines = Buffer(np.int64)
    cdef Buffer lengths = Buffer(np.int64)
    cdef const char* at = block
    cdef Field field
    cdef int64_t length
    cdef double value = 0
    with nogil:
        while at[0] and not isnan(value):
            at = skip_blanks(at)
            length = 0
            while at[0] != c"\n" and (length or at[0] != comment):
                field.text = at
                while at[0] != c" " and at[0] != c"\t" and at[0] != c"\n":
                    at += 1
                field.size = at - field.text
                value = parse_field(field)
                if isnan(value):
                    break
                push(numbers, value)
                length += 1
                at = skip_blanks(at)
            if length:
                push(lines, line)
                push(lengths, length)
            at = next_line(at)
            line += 1
    fault = (line - 1, field.text[:field.size]) if isnan(value) else None
    return numbers.take(), lines.take(), lengths.take(), fault


def find_lists(const double[::1] numbers, int64_t at, int64_t skipped, int64_t[::1] heads):
    cdef Py_ssize_t k
    cdef double length
    for k in range(heads.shape[0]):
        at += skipped
        if at >= numbers.shape[0]:
            return k, at
        length = numbers[at]
        if not (0 <= length < numbers.shape[0] - at and length == floor(length)):
            return k, at
        heads[k] = at
        at += 1 + <int64_t>length
    return heads.shape[0], at
