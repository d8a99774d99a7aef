"""The result of a check."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    """Whether an answer holds; true if it does. `message` says what is proved, or what fails."""

    ok: bool
    message: str

    def __bool__(self) -> bool:
        return self.ok


class Rejected(Exception):
    """A claim of the answer does not hold."""


def require(condition: object, message: str) -> None:
    """Write the condition so that it is false for NaN."""
    if not condition:
        raise Rejected(message)
