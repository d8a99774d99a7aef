from collections.abc import Iterable, Iterator

from ..core._buffers import NameTable
from .source import Block

class Lexer:
    words: NameTable  # Every name in the file.

    def __init__(self, blocks: Iterator[Block], keywords: Iterable[bytes]) -> None: ...
    def peek(self, k: int) -> tuple[str, bytes, float, int, bool, bool]:
        """The fields of a `Token`, for the k-th from here; k is at most 8."""

    def skip(self, count: int) -> None: ...
