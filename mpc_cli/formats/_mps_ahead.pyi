from ..core._buffers import NameTable
from ..core.workers._threads import Kernel

class Lexer(Kernel):
    """Takes a block's lines while they are markers, or a name and pairs of row and value, and it has room."""

    def __init__(self, rows: NameTable, capacity: int) -> None: ...
    def load(self, block: bytes) -> None: ...
