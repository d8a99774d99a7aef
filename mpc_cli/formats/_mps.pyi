from ..core._buffers import Buffer, NameTable
from ..core.arrays import Rows
from ._mps_ahead import Lexer

BOUND_TYPES: tuple[str, ...]

class Scanner:
    """Collects the records of an MPS file. With `fixed`, only tabs separate fields."""

    line: int  # The number of the next line.
    integer: int  # Whether an INTORG marker is open.
    split: bool  # Whether a column has come back after another.
    rows: NameTable
    columns: NameTable
    sets: NameTable
    row_type: Buffer  # For each declared row, its letter in lower case.
    # For each run of COLUMNS lines with the same name: its column, its first entry, and whether it is marked.
    run_column: Buffer
    run_start: Buffer
    run_integer: Buffer
    # The entries of the matrix and of the objective, written zeros included; once `split`, their lines too.
    row: Buffer
    value: Buffer
    late_line: Buffer
    cost_column: Buffer
    cost: Buffer
    late_cost_line: Buffer
    # For each record of RHS, RANGES or BOUNDS: its set or -1, its bound type, and its row or column.
    record_set: Buffer
    record_type: Buffer
    record_index: Buffer
    record_value: Buffer
    record_line: Buffer

    def __init__(self, fixed: bool) -> None: ...
    def load(self, block: bytes, line: int) -> None:
        """Go on with the text of a source Block."""

    def place_rows(self, place: Rows) -> None:
        """Give each declared row its place in the model: -1 for the objective, -2 to drop it. Needed for COLUMNS."""

    def forget_columns(self) -> None:
        """Drop all that COLUMNS records have brought."""

    def declare_free_row(self, name: bytes) -> None:
        """Add an N row, unless the name is taken."""

    def absorb(self, lexer: Lexer, columns: bool) -> None:
        """Take what a lexer has made of the start of the block just loaded: as columns, or as RHS or RANGES."""

    def scan(self, section: str) -> tuple[str, bytes]:
        """Take records. Returns the fault of the line that stopped it, with the field to blame; or "" at the end."""

    def take_line(self) -> bytes | None:
        """The next line, or None at the end of the block."""
