"""The part of reading COLUMNS, RHS or RANGES that any thread can do: split lines, find rows and parse numbers."""

from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport free, malloc

from mpc_cli.core._buffers cimport find, hash_name, same_text
from mpc_cli.formats._mps_lines cimport BATCH, Line, expect_field, split_lines
from mpc_cli.formats._scan cimport LONGEST_NAME, UNBOUNDED_SIDE, parse_field, spells


cdef class Lexer(Kernel):
    def __init__(self, NameTable rows, int32_t capacity):
        self.rows = rows
        self.capacity = capacity
        self.runs = <Run*>malloc((capacity + 1) * sizeof(Run))
        self.entries = <Entry*>malloc((capacity + 2) * sizeof(Entry))
        if self.runs == NULL or self.entries == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.runs)
        free(self.entries)

    def load(self, bytes block):
        self.block = block
        self.text = self.block

    cdef void run(self) noexcept nogil:
        cdef Line[BATCH] lines
        cdef uint64_t[BATCH] found
        cdef Run end = Run(self.text, Field(NULL, 0), 0, 0, 0, -1)
        cdef int k, size
        self.count = 0
        while end.text[0]:
            size = split_lines(end.text, c" ", lines)
            expect_field(self.rows, lines, size, 1, found)
            for k in range(size):
                if lines[k].count and end.text[0] != c"*" and not take_line(self, &lines[k], &end):
                    self.runs[self.count] = end
                    return
                end.text = lines[k].after
                end.line = end.line + 1
        self.runs[self.count] = end


cdef inline bint take_line(Lexer s, Line* line, Run* end) noexcept nogil:
    """False, with nothing taken, unless it is a plain record or a marker."""
    cdef const Field* field = line.field
    cdef Field name = field[0]
    cdef Field last = s.runs[s.count - 1].name if s.count else Field(NULL, 0)
    cdef Run* run = &s.runs[s.count]
    cdef Entry* entry = &s.entries[end.entry]
    cdef int k
    if (line.count != 3 and line.count != 5) or name.size > LONGEST_NAME or max(s.count, end.entry) >= s.capacity:
        return False
    run[0] = end[0]
    if line.count == 3 and field[1].text[0] == c"'" and spells(field[1], b"'marker'"):
        run.marker = spells(field[2], b"'intorg'")
        if not (run.marker or spells(field[2], b"'intend'")):
            return False
        s.count += 1
        return True
    for k in range(line.count // 2):
        entry[k].row = <int32_t>find(s.rows, field[1 + 2 * k].text, field[1 + 2 * k].size)
        entry[k].value = parse_field(field[2 + 2 * k])
        entry[k].line = end.line
        if entry[k].row < 0 or not fabs(entry[k].value) < UNBOUNDED_SIDE:
            return False
    end.entry += line.count // 2
    if last.size != name.size or not same_text(last.text, name.text, name.size):
        run.name, run.hash = name, <uint32_t>hash_name(s.rows, name.text, name.size)  # All tables hash alike.
        s.count += 1
    return True
