"""mpc as a solver for modelling libraries. Each of these modules is imported on first use, and needs its library."""

from importlib import import_module
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    if name in ("pulp", "pyomo", "cvxpy"):
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
