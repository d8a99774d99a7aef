"""A solver for linear programs, above all packing and covering, with a proof in every answer. See docs/api.md.

The names in `__all__`, and the package `plugins`, are public; all else is private.
Each is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import read, solve, verify
    from .changing.parts import Column, Row
    from .changing.repair import Repair, repair
    from .changing.solver import Solver
    from .core.errors import InputError, MpcError, UnsupportedError
    from .flow.answer import FlowAnswer
    from .flow.network import Network
    from .flow.readers import read_network
    from .flow.solver import solve_flow
    from .flow.verification import verify_flow
    from .model.answer import Answer, Status
    from .model.model import Model
    from .plugins.linprog import linprog
    from .solver.control import Progress
    from .tomography.answer import Reconstruction
    from .tomography.solver import reconstruct
    from .verify.verdict import Verdict

__version__ = "0.5.0"
__all__ = [
    "Answer",
    "Column",
    "FlowAnswer",
    "InputError",
    "Model",
    "MpcError",
    "Network",
    "Progress",
    "Reconstruction",
    "Repair",
    "Row",
    "Solver",
    "Status",
    "UnsupportedError",
    "Verdict",
    "linprog",
    "read",
    "read_network",
    "reconstruct",
    "repair",
    "solve",
    "solve_flow",
    "verify",
    "verify_flow",
]

_HOMES = {
    "model.answer": ("Answer", "Status"),
    "api": ("read", "solve", "verify"),
    "changing.parts": ("Column", "Row"),
    "changing.repair": ("Repair", "repair"),
    "changing.solver": ("Solver",),
    "solver.control": ("Progress",),
    "core.errors": ("InputError", "MpcError", "UnsupportedError"),
    "flow.answer": ("FlowAnswer",),
    "flow.network": ("Network",),
    "flow.readers": ("read_network",),
    "flow.solver": ("solve_flow",),
    "flow.verification": ("verify_flow",),
    "plugins.linprog": ("linprog",),
    "model.model": ("Model",),
    "tomography.answer": ("Reconstruction",),
    "tomography.solver": ("reconstruct",),
    "verify.verdict": ("Verdict",),
}


def __dir__() -> list[str]:
    return [*__all__, "plugins"]


if not TYPE_CHECKING:
    # The function `verify` has the name of the verifier's folder. Python binds a folder's name only when it first
    # imports it, so after this the name is free for the function.
    import_module(f"{__name__}.verify")
    del globals()["verify"]

    def __getattr__(name: str) -> Any:
        if name == "plugins":
            return import_module(f"{__name__}.plugins")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
