from typing import Any

from numpy.typing import DTypeLike, NDArray

from .arrays import Bytes, Ints

class Buffer:
    """An array that a kernel appends to."""

    def __init__(self, dtype: DTypeLike) -> None: ...
    def __len__(self) -> int: ...
    def reserve(self, count: int) -> None:
        """Make room for so many more."""

    def take(self) -> NDArray[Any]:
        """Hand over the contents without a copy, and start again empty."""

class NameTable:
    """Distinct names, numbered from 0 in order of arrival. Raises OverflowError past 2**31 - 1 of them."""

    def __len__(self) -> int: ...
    def __getitem__(self, k: int) -> bytes: ...
    def find(self, name: bytes) -> int:
        """The name's number, or -1."""

    def add(self, name: bytes) -> int:
        """The name's number, which is new if the name is."""

    def look_up(self, text: Bytes, ends: Ints, out: Ints, add: bool) -> None:
        """`add` or `find` each of the packed names. `text` needs 8 spare bytes at its end."""

    def take(self) -> tuple[Bytes, Ints]:
        """Hand over the packed text and its offsets, and start again empty."""
