from ..core._buffers import Buffer
from ._lp_tokens import Lexer

class Collector:
    """Takes plain stretches of tokens from a lexer. With `trusted`, the first token is no header however it is
    spelt.
    """

    column_word: Buffer  # For each column, its name's number among the lexer's words.
    column: Buffer
    value: Buffer
    # For each row, the objective first: where its entries end, its name's word or -1, and its limits.
    row_end: Buffer
    row_word: Buffer
    row_lower: Buffer
    row_upper: Buffer
    # For each bound; NaN leaves a side as it is.
    bound_column: Buffer
    bound_lower: Buffer
    bound_upper: Buffer
    bound_line: Buffer

    def __init__(self, lexer: Lexer) -> None: ...
    def is_variable(self, name: bytes) -> bool:
        """Whether a variable of this name has appeared."""

    def terms(self, begun: bool, in_row: bool) -> bool:
        """Take terms, and say whether the expression has begun. Outside a row, stop at one that may end in a header."""

    def term(self, begun: bool) -> bool:
        """Take one term, whose name is no header however it is spelt."""

    def end_row(self, word: int, lower: float, upper: float) -> None:
        """Close the expression as a row, and move its constant to the limits."""

    def add_constant(self, value: float) -> None:
        """Add a constant term to the row in hand."""

    def plain_rows(self) -> None:
        """Take whole rows of the commonest form."""

    def bounds(self, trusted: bool) -> bool:
        """Take bounds. False if what stopped it is neither a keyword nor the end."""

    def names(self, trusted: bool, into: Buffer) -> None:
        """Take names, and append their columns."""
