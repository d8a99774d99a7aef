"""A solver for positive linear programs, with a proof in every answer. docs/python.md describes this API.

The names in `__all__`, and the package `plugins`, are public; all else is private.
Each is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .answer import Answer, Status
    from .api import read, solve, verify
    from .driver import Progress
    from .errors import InputError, MpcError, UnsupportedError
    from .linprog_api import linprog
    from .model import Model
    from .verifier import Verdict

__version__ = "0.1.0"
__all__ = [
    "Answer",
    "InputError",
    "Model",
    "MpcError",
    "Progress",
    "Status",
    "UnsupportedError",
    "Verdict",
    "linprog",
    "read",
    "solve",
    "verify",
]

_HOMES = {
    "answer": ("Answer", "Status"),
    "api": ("read", "solve", "verify"),
    "driver": ("Progress",),
    "errors": ("InputError", "MpcError", "UnsupportedError"),
    "linprog_api": ("linprog",),
    "model": ("Model",),
    "verifier": ("Verdict",),
}


def __dir__() -> list[str]:
    return [*__all__, "plugins"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "plugins":
            return import_module(f"{__name__}.plugins")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
