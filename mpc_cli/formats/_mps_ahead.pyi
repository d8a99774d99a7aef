from ..core._buffers import NameTable
from ..core._threads import Kernel

class Lexer(Kernel):
    """Takes a block's lines for COLUMNS records, up to the first that is no plain one or would exceed the capacity."""

    def __init__(self, rows: NameTable, capacity: int) -> None: ...
    def load(self, block: bytes) -> None: ...
