from .arrays import Bytes, Floats, Ints

def gather(text: Bytes, ends: Ints, which: Ints, out: Bytes) -> None:
    """Join the chosen names."""

def number(prefix: bytes, numbers: Ints, text: Bytes, ends: Ints) -> None:
    """Write the names prefix + str(number), and their ends."""

def count_up(text: Bytes, ends: Ints, prefix: int, first: int) -> bool:
    """Whether the names share so many bytes, and go on with str(first), str(first + 1), ..."""

def tidy(values: Floats) -> None:
    """Round in place to 13 or 14 significant digits. Very large and very small values are left alone."""

def json_members(text: Bytes, ends: Ints, values: Floats, out: Bytes) -> int:
    """Write `"name": value, ...`, and return the size; or -1 if a name needs escaping.

    `out` needs 32 bytes for each value, besides its name.
    """
