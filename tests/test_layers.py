"""Each folder imports only from the layers below it: for types too, and inside functions too."""

import ast
import re

from mpc_cli.model.tolerances import ROUNDING, STRICT
from mpc_cli.verify import reference

from .conftest import ROOT

SOURCE = ROOT / "mpc_cli"
LAYERS = [  # From the bottom up. Two names on one layer do not import each other.
    "core",
    "model",
    "formats",
    "verify",
    "presolve",
    "engines",
    "solver",
    "distributed flow integer starts tomography",
    "api",
    "changing plugins",
    "cli",
    "__init__ __main__",
]
HEIGHTS = {name: height for height, layer in enumerate(LAYERS) for name in layer.split()}


def imported_by(path):
    """The dotted names that a source file imports."""
    text = path.read_text(encoding="utf-8")
    if path.suffix in (".pyx", ".pxd"):
        yield from re.findall(r"^from ([\w.]+) c?import", text, re.M)
        return
    package = path.relative_to(ROOT).parent.parts
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join(filter(None, [*base, node.module, alias.name])) for alias in node.names)


def imports():
    """Each source file, with each name that it imports."""
    paths = [path for path in SOURCE.rglob("*") if path.suffix in (".py", ".pyi", ".pyx", ".pxd")]
    return [(path.relative_to(SOURCE), name) for path in paths for name in imported_by(path)]


def test_imports_run_downwards():
    upwards = []
    for path, name in imports():
        own = path.parts[0].partition(".")[0]
        package, other, *_ = f"{name}.".split(".")
        if package == "mpc_cli" and other not in (own, "__version__") and HEIGHTS[other] >= HEIGHTS[own]:
            upwards.append(f"{path} imports {name}")
    assert upwards == []


def test_one_module_calls_highs():
    assert {path.as_posix() for path, name in imports() if name.startswith("highspy")} == {"engines/highs/adapter.py"}


def test_each_tolerance_is_defined_once():
    def constants(path):
        return set(re.findall(r"^([A-Z_]+) = ", path.read_text(encoding="utf-8"), re.M))

    tolerances = constants(SOURCE / "model/tolerances.py")
    assert "ROUNDING" in tolerances
    holders = {path.name for path in SOURCE.rglob("*.py") if constants(path) & tolerances}
    assert holders == {"tolerances.py", "reference.py"}  # The reference checker imports nothing of ours.
    assert (float(reference.ROUNDING), float(reference.STRICT - reference.ROUNDING)) == (ROUNDING, STRICT)
