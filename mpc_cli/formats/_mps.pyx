"""The loops over the data lines of an MPS file. mps.py decides what the sections mean and words the errors.

Each loop takes records until the block ends or it meets a line that is no sound record of its section,
such as a header. It then stops before that line, of which it has taken nothing that matters, and names the fault.
"""

from libc.math cimport fabs, isnan
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from mpc_cli.core._buffers cimport Buffer, NameTable, find, intern, is_name, prefetch, push
from mpc_cli.formats._mps_ahead cimport Entry, Lexer, Run
from mpc_cli.formats._mps_lines cimport BATCH, Line, expect_field, split_lines
from mpc_cli.formats._scan cimport UNBOUNDED_SIDE, Field, is_too_long, lower_case, next_line, parse_field, spells

import numpy as np

cdef enum Fault:
    NONE, FIELDS, NUMBER, INFINITE, ROW_TYPE, UNKNOWN_ROW, ROW_TWICE, ENTRY_TWICE, BOUND_TYPE, MARKER, LONG_NAME

FAULTS = ("", "fields", "number", "infinite", "row type", "unknown row", "row twice", "entry twice", "bound type",
          "marker", "long name")
BOUND_TYPES = ("LO", "UP", "FX", "LI", "UI", "MI", "PL", "FR", "BV", "SC", "SI")
cdef const char* BOUND_WORDS = b"lo\0up\0fx\0li\0ui\0mi\0pl\0fr\0bv\0sc\0si"
cdef enum Section:
    ROWS, COLUMNS, RHS, RANGES, BOUNDS

cdef enum:
    BOUND_KINDS = 11
    WITH_VALUE = 5  # The first so many bound types need a value.
    OBJECTIVE = -1
    PLACE = 0  # The two things that `role` holds of a row.
    LAST_COLUMN = 1
    RUNS_AHEAD = 12  # How far ahead the cache is told what will be needed.
    ENTRIES_AHEAD = 32


cdef class Scanner:
    cdef bytes block
    cdef const char* at
    cdef char blank
    cdef Line[BATCH] lines
    cdef Field* field  # Of the line in hand.
    cdef int count, culprit
    cdef int64_t current  # The column being read, or -1.
    cdef int32_t[:, ::1] role  # For each declared row: its place in the model, and the last column seen in it.
    cdef public int64_t line
    cdef public int integer
    cdef readonly NameTable rows, columns, sets
    cdef readonly Buffer row_type, run_column, run_start, run_integer, row, value, cost_column, cost
    cdef readonly Buffer late_line, late_cost_line, record_set, record_type, record_index, record_value, record_line
    cdef readonly bint split

    def __init__(self, bint fixed):
        self.blank = c"\t" if fixed else c" "
        self.rows = NameTable()
        self.columns = NameTable()
        self.sets = NameTable()
        self.row_type, self.run_integer, self.record_type = (Buffer(np.uint8) for _ in range(3))
        self.run_column, self.row, self.cost_column, self.record_set, self.record_index = (
            Buffer(np.int32) for _ in range(5))
        self.run_start, self.late_line, self.late_cost_line, self.record_line = (Buffer(np.int64) for _ in range(4))
        self.value, self.cost, self.record_value = (Buffer(np.float64) for _ in range(3))
        self.current = -1
        self.load(b"", 1)

    def load(self, bytes block, int64_t line):
        self.block = block
        self.line = line
        self.at = self.block

    def place_rows(self, place):
        self.role = np.column_stack([place, np.full_like(place, -1)])

    def forget_columns(self):
        for collected in (self.columns, self.run_column, self.run_start, self.run_integer, self.row, self.value,
                          self.cost_column, self.cost):
            collected.take()
        self.current = -1
        self.split = False

    def declare_free_row(self, bytes name):
        if self.rows.find(name) < 0:
            self.rows.add(name)
            push(self.row_type, <uint8_t>c"n")

    def take_line(self):
        if self.at[0] == 0:
            return None
        cdef const char* begin = self.at
        self.at = next_line(begin)
        self.line += 1
        return begin[:self.at - begin - 1]

    def absorb(self, Lexer lexer not None, bint columns):
        cdef int32_t k = 0
        with nogil:
            while k < lexer.count and (column_run(self, lexer, &lexer.runs[k]) if columns
                                       else limit_run(self, lexer, &lexer.runs[k])):
                k += 1
                prefetch(&self.columns.slots[lexer.runs[min(k + RUNS_AHEAD, lexer.count)].hash & self.columns.mask])
        self.at = lexer.runs[k].text
        self.line = self.line + lexer.runs[k].line

    def scan(self, str section):
        cdef int kind = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS").index(section)
        cdef int fault = NONE
        cdef int k
        with nogil:
            while self.at[0] and not fault:
                for k in range(split_batch(self, kind)):
                    self.field = self.lines[k].field
                    self.count = self.lines[k].count
                    self.culprit = 0
                    if self.count and self.at[0] != c"*":
                        fault = take_record(self, kind)
                        if fault:
                            break
                    self.at = self.lines[k].after
                    self.line = self.line + 1
        if not fault:
            return "", b""
        return FAULTS[fault], self.field[self.culprit].text[:self.field[self.culprit].size]


cdef inline int take_record(Scanner s, int kind) except -1 nogil:
    if kind == COLUMNS:
        return column_record(s)
    if kind == ROWS:
        return row_record(s)
    return bound_record(s) if kind == BOUNDS else limit_record(s)


cdef inline int split_batch(Scanner s, int kind) noexcept nogil:
    """Split the next lines, and have the cache fetch what their names will need. Returns how many there are."""
    cdef uint64_t[BATCH] found
    cdef int k
    cdef int size = split_lines(s.at, s.blank, s.lines)
    if kind == BOUNDS:
        expect_field(s.columns, s.lines, size, 2, found)
        return size
    cdef int rows = expect_field(s.rows, s.lines, size, 1, found)
    if kind == COLUMNS:
        for k in range(rows):
            prefetch(&s.role[found[k] - 1 if found[k] else 0, PLACE])
        expect_field(s.columns, s.lines, size, 0, found)
    return size


cdef inline int blame(Scanner s, int k, Fault fault) noexcept nogil:
    s.culprit = k
    return fault


cdef inline void drop_comment(Scanner s, int required) noexcept nogil:
    """After the required fields, one that starts with $ and names no row begins a comment."""
    cdef int k
    for k in range(required, s.count):
        if s.field[k].text[0] == c"$" and find(s.rows, s.field[k].text, s.field[k].size) < 0:
            s.count = k
            return


cdef int row_record(Scanner s) except -1 nogil:
    cdef uint8_t letter = lower_case(s.field[0].text[0])
    cdef Py_ssize_t known = s.rows.count
    drop_comment(s, 2)
    if s.count != 2:
        return FIELDS
    if s.field[0].size != 1 or s.field[0].text[0] < c"A" or letter not in b"nlge":
        return ROW_TYPE
    if is_too_long(s.field[1]):
        return blame(s, 1, LONG_NAME)
    if intern(s.rows, s.field[1].text, s.field[1].size) < known:
        return blame(s, 1, ROW_TWICE)
    push(s.row_type, letter)
    return NONE


cdef inline int read_pairs(Scanner s, int first, int64_t* row, double* value) noexcept nogil:
    """The one or two (row, value) pairs from field `first` on."""
    cdef int k, at
    for k in range((s.count - first) // 2):
        at = first + 2 * k
        row[k] = find(s.rows, s.field[at].text, s.field[at].size)
        if row[k] < 0:
            return blame(s, at, UNKNOWN_ROW)
        value[k] = parse_field(s.field[at + 1])
        if isnan(value[k]):
            return blame(s, at + 1, NUMBER)
    return NONE


cdef int marker_record(Scanner s) noexcept nogil:
    if not (spells(s.field[2], b"'intorg'") or spells(s.field[2], b"'intend'")):
        return blame(s, 2, MARKER)
    s.integer = spells(s.field[2], b"'intorg'")
    return NONE


cdef inline bint in_run(Scanner s, Field name) noexcept nogil:
    return s.current >= 0 and is_name(s.columns, s.current, name.text, name.size)


cdef inline int begin_run(Scanner s, Field name) except -1 nogil:
    """Start a run of lines that belong to one column."""
    cdef Py_ssize_t known = s.columns.count
    s.current = intern(s.columns, name.text, name.size)
    s.split = s.split or s.current < known
    push(s.run_column, <int32_t>s.current)
    push(s.run_start, <int64_t>(s.row.size // sizeof(int32_t)))
    push(s.run_integer, <uint8_t>s.integer)
    return 0


cdef inline bint take_entry(Scanner s, int64_t row, double value, int64_t line) except -1 nogil:
    """False if the column has it already."""
    if s.role[row, LAST_COLUMN] == s.current:
        return False
    s.role[row, LAST_COLUMN] = <int32_t>s.current
    if s.role[row, PLACE] >= 0:
        push(s.row, s.role[row, PLACE])
        push(s.value, value)
        if s.split:  # From now on a repeated entry can hide, so keep the lines for the later check.
            push(s.late_line, line)
    elif s.role[row, PLACE] == OBJECTIVE:
        push(s.cost_column, <int32_t>s.current)
        push(s.cost, value)
        if s.split:
            push(s.late_cost_line, line)
    return True


cdef bint column_run(Scanner s, Lexer lexer, const Run* run) except -1 nogil:
    """False if its lines must be scanned after all, to find the one at fault."""
    cdef int32_t k, q
    cdef int32_t last = lexer.runs[lexer.count].entry - 1
    cdef const Entry* entries = lexer.entries
    if run.marker >= 0:
        s.integer = run.marker
        return True
    if not in_run(s, run.name):
        begin_run(s, run.name)
    for q in range(run.entry, run[1].entry):
        prefetch(&s.role[entries[min(q + ENTRIES_AHEAD, last)].row, PLACE])
        if not take_entry(s, entries[q].row, entries[q].value, s.line + entries[q].line):
            for k in range(run.entry, q):
                s.role[entries[k].row, LAST_COLUMN] = -1
            return False
    return True


cdef inline int column_record(Scanner s) except -1 nogil:
    cdef int64_t[2] row
    cdef double[2] value
    cdef int k, fault
    drop_comment(s, 3)
    if s.count != 3 and s.count != 5:
        return FIELDS
    if s.count == 3 and s.field[1].text[0] == c"'" and spells(s.field[1], b"'marker'"):
        return marker_record(s)
    fault = read_pairs(s, 1, row, value)
    if fault:
        return fault
    if not in_run(s, s.field[0]):
        if is_too_long(s.field[0]):
            return LONG_NAME
        begin_run(s, s.field[0])
    for k in range(s.count // 2):
        if fabs(value[k]) >= UNBOUNDED_SIDE:
            return blame(s, 2 + 2 * k, INFINITE)
        if not take_entry(s, row[k], value[k], s.line):
            return blame(s, 1 + 2 * k, ENTRY_TWICE)
    return NONE


cdef inline int32_t set_in(Scanner s, int k) except -2 nogil:
    """The number of the set that field k names; -1 if k is."""
    return -1 if k < 0 else <int32_t>intern(s.sets, s.field[k].text, s.field[k].size)


cdef inline int keep_record(Scanner s, int32_t set, int type, int64_t index, double value,
                            int64_t line) except -1 nogil:
    push(s.record_set, set)
    push(s.record_type, <uint8_t>type)
    push(s.record_index, <int32_t>index)
    push(s.record_value, value)
    push(s.record_line, line)
    return 0


cdef bint limit_run(Scanner s, Lexer lexer, const Run* run) except -1 nogil:
    if run.marker >= 0:
        return False
    cdef int32_t q
    cdef int32_t set = <int32_t>intern(s.sets, run.name.text, run.name.size)
    for q in range(run.entry, run[1].entry):
        keep_record(s, set, 0, lexer.entries[q].row, lexer.entries[q].value, s.line + lexer.entries[q].line)
    return True


cdef int limit_record(Scanner s) except -1 nogil:
    cdef int64_t[2] row
    cdef double[2] value
    cdef int k, fault
    drop_comment(s, 2)
    if not 2 <= s.count <= 5:
        return FIELDS
    cdef bint names_set = s.count % 2
    fault = read_pairs(s, 1 if names_set else 0, row, value)
    if fault:
        return fault
    for k in range(s.count // 2):
        keep_record(s, set_in(s, 0 if names_set else -1), 0, row[k], value[k], s.line)
    return NONE


cdef int bound_record(Scanner s) except -1 nogil:
    """`type [set] column [value]`. What is left out is told from the type and the number of fields."""
    cdef int name
    cdef int type = 0
    cdef double value = 0
    cdef bint third_is_column = s.count > 2 and (
        s.field[2].text[0] == c"$" or s.count == 3) and find(s.columns, s.field[2].text, s.field[2].size) >= 0
    while not spells(s.field[0], BOUND_WORDS + 3 * type):
        type += 1
        if type == BOUND_KINDS:
            return BOUND_TYPE
    drop_comment(s, 3 if type < WITH_VALUE or third_is_column else 2)
    if not (3 if type < WITH_VALUE else 2) <= s.count <= 4:
        return FIELDS
    name = s.count - 2 if type < WITH_VALUE or s.count == 4 else s.count - 1
    if type >= WITH_VALUE and s.count == 3 and not third_is_column and not isnan(parse_field(s.field[2])):
        name = 1  # As in `BV x 1`, there is no set name, and an idle value.
    if name + 1 < s.count:
        value = parse_field(s.field[name + 1])
        if isnan(value):
            return blame(s, name + 1, NUMBER)
    if is_too_long(s.field[name]):
        return blame(s, name, LONG_NAME)
    cdef int64_t column = intern(s.columns, s.field[name].text, s.field[name].size)
    keep_record(s, set_in(s, 1 if name == 2 else -1), type, column, value, s.line)
    return NONE
