"""Checks on what the public functions are called with, so that a slip is an InputError that names it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import wraps
from typing import ParamSpec, TypeVar

from .errors import InputError

P = ParamSpec("P")
R = TypeVar("R")

CALLBACKS = ("progress", "stop", "checkpoint", "callback", "slice_done")


class WrongCall(InputError, TypeError):
    """It is a TypeError too, as that is what Python raises for such a call."""


def checked_call(function: Callable[P, R]) -> Callable[P, R]:
    """Refuses keywords that the function does not take, and callbacks that cannot be called."""
    code = function.__code__
    known = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        refuse_unknown(keywords, known, function.__name__)
        if len(arguments) > code.co_argcount:
            by_place = ", ".join(known[: code.co_argcount]) or "nothing"
            raise WrongCall(f"{function.__name__} takes {by_place} by position; give the other arguments by name")
        check_callbacks(keywords)
        return function(*arguments, **keywords)

    return checked


def check_callbacks(keywords: Mapping[str, object]) -> None:
    for name in CALLBACKS:
        if keywords.get(name) is not None and not callable(keywords[name]):
            raise WrongCall(f"{name} must be a function, not {_kind_of(keywords[name])}")


def refuse_unknown(given: Iterable[str], known: Collection[str], owner: str) -> None:
    for name in given:
        if name not in known:
            from difflib import get_close_matches

            near = get_close_matches(str(name), known, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"it takes {', '.join(known)}"
            raise WrongCall(f"{owner} has no option {name!r}; {hint}")


def expect(value: object, kind: type, name: str, source: str) -> None:
    """`source` says where a value of that kind comes from."""
    if not isinstance(value, kind):
        raise WrongCall(f"{name} must be a {kind.__name__} from {source}, not {_kind_of(value)}")


def _kind_of(value: object) -> str:
    return "None" if value is None else f"a {type(value).__name__}"


def is_time(value: object) -> bool:
    """Whether it is one of NumPy's dates or durations, which pass for numbers."""
    return getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M")
