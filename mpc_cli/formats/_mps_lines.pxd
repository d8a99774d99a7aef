"""Splits MPS lines a batch at a time, so that the cache can fetch what all their names will need at once."""

from libc.stdint cimport uint64_t

from mpc_cli.core._buffers cimport NameTable, expect, hash_name
from mpc_cli.formats._scan cimport Field, split_line

cdef enum:
    MOST_FIELDS = 7
    BATCH = 32
    CACHED = 1 << 14  # A table with more names than this does not stay in the cache.

cdef struct Line:
    Field[MOST_FIELDS] field
    int count
    const char* after


cdef inline int split_lines(const char* at, char blank, Line* lines) noexcept nogil:
    """Returns how many there are."""
    cdef int size = 0
    while at[0] and size < BATCH:
        at = lines[size].after = split_line(at, blank, lines[size].field, MOST_FIELDS, &lines[size].count)
        size += 1
    return size


cdef inline int expect_field(NameTable table, const Line* lines, int size, int at, uint64_t* found) noexcept nogil:
    """Get ready to look up one field of each line. Returns how many guesses `expect` has left in `found`."""
    cdef int k
    cdef int count = 0
    if table.count <= CACHED:
        return 0
    for k in range(size):
        if lines[k].count > at:
            found[count] = hash_name(table, lines[k].field[at].text, lines[k].field[at].size)
            count += count == 0 or found[count] != found[count - 1]  # A repeat is overwritten, with no branch.
    expect(table, found, count)
    return count
