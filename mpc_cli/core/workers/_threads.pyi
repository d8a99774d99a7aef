from typing import Self

class Kernel:
    """An inner loop and its arguments, which are given by name. Any thread can run it without the GIL."""

    then: Kernel | None  # What the same thread runs next.
    def __call__(self) -> Self:
        """Run it on this thread."""

class Queue:
    """Where one thread posts kernels, for itself and its helpers to take."""

    capacity: int
    posted: list[Kernel] | None
    def __init__(self, capacity: int) -> None: ...
    def post(self, kernels: list[Kernel], last: Kernel | None) -> None:
        """`last` is run once the others have been."""

    def finish(self) -> None:
        """Run what no helper has taken, and wait for the rest."""

    def serve(self, own: int) -> None:
        """Be a helper, until the queue is closed."""

    def close(self) -> None: ...

class Barrier:
    def __init__(self, parties: int) -> None: ...
    def wait(self) -> bool:
        """Wait for all parties. False if the barrier was aborted before they came."""

    def abort(self) -> None: ...
