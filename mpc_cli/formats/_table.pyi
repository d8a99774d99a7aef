from ..core.arrays import Floats, Ints

def read_table(block: bytes, line: int, width: int) -> tuple[Floats, Ints, tuple[int, bytes] | None]:
    """Read lines of `width` numbers from a source Block's text, skipping empty lines and % comments.

    Returns the table, the line of each of its rows, and the number and text of the line that stopped it, if one did.
    """

def number(text: bytes) -> float:
    """The whole text as a number or infinity; NaN if it is neither."""
