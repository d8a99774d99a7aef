from libc.stdint cimport int32_t, uint32_t

from mpc_cli.core._buffers cimport NameTable
from mpc_cli.core.workers._threads cimport Kernel
from mpc_cli.formats._scan cimport Field

cdef struct Run:  # Neighbouring lines of one column or set.
    const char* text  # Of the first.
    Field name
    int32_t line, entry  # How many of each came before it in the block.
    uint32_t hash
    int32_t marker  # Or, if this is not negative, a marker line, which opens (1) or closes (0).

cdef struct Entry:
    double value
    int32_t row, line  # Among the declared rows, and in the block.


cdef class Lexer(Kernel):
    cdef NameTable rows
    cdef bytes block
    cdef const char* text
    cdef Run* runs  # One past the `count` marks where the lexer stopped.
    cdef Entry* entries
    cdef int32_t count, capacity
