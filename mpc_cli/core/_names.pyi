from .arrays import Bytes, Floats, Ints

def gather(text: Bytes, ends: Ints, which: Ints, out: Bytes) -> None:
    """Join the chosen names."""

def number(prefix: bytes, first: int, text: Bytes, ends: Ints) -> None:
    """Write the names prefix + str(first), prefix + str(first + 1), ... and their ends."""

def tidy(values: Floats) -> None:
    """Round in place to 13 or 14 significant digits. Very large and very small values are left alone."""

def json_members(text: Bytes, ends: Ints, values: Floats, out: Bytes) -> int:
    """Write `"name": value, ...` for the non-zeros, and return the size; or -1 if a name needs escaping.

    `out` needs 32 bytes for each non-zero, besides its name.
    """
