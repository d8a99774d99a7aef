from ..core.arrays import Floats, Ints

def read_numbers(block: bytes, line: int, comment: int) -> tuple[Floats, Ints, Ints, tuple[int, bytes] | None]:
    """Read the numbers in a source Block's text, skipping the lines that begin with the character `comment`.

    Returns them; each line that has some, and how many; and the line and text of the field that stopped it, if one did.
    """

def find_lists(numbers: Floats, at: int, skipped: int, heads: Ints) -> tuple[int, int]:
    """From `at` on, each list is `skipped` numbers, its length, and its items. Put where each length stands in `heads`.

    Returns how many lists are sound, and the place after the last, or else that of the length which is not.
    """
