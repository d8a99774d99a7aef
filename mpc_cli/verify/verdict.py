"""The result of a check."""

from dataclasses import dataclass
from enum import Enum, auto


@dataclass(frozen=True)
class Verdict:
    """Whether an answer passes; true if it does. `message` says what is proved, or what fails.

    If it does not pass but `claims_hold`, the answer is true, and does less than solve the model.
    """

    ok: bool
    message: str
    claims_hold: bool = False

    def __bool__(self) -> bool:
        return self.ok


class Cause(Enum):
    """The kind of fault in an answer. The solver chooses its remedy by this."""

    TOLERANCE = auto()  # The solution violates a constraint or a bound by too much, or the gap is too large.
    UNBOUNDED_VARIABLE = auto()  # A reduced cost may point in a direction in which nothing bounds its variable.
    OTHER = auto()


class Rejected(Exception):
    """A claim of the answer does not hold."""

    def __init__(self, message: str, cause: Cause = Cause.OTHER) -> None:
        super().__init__(message)
        self.cause = cause


def require(condition: object, message: str, cause: Cause = Cause.OTHER) -> None:
    """Write the condition so that it is false for NaN."""
    if not condition:
        raise Rejected(message, cause)
