"""Makes docs/api.md from the signatures and docstrings. After a change to either, run: python -m tests.reference"""

import dataclasses
import inspect
from enum import Enum
from pathlib import Path

import mpc_cli

PAGE = Path(__file__).parent.parent / "docs/api.md"
SECTIONS = {
    "Models and answers": "read Model solve Answer Status Progress verify Verdict linprog",
    "Changing a model": "Solver Column Row repair Repair",
    "Flow": "read_network Network solve_flow FlowAnswer verify_flow",
    "Tomography": "reconstruct Reconstruction",
    "Errors": "MpcError InputError UnsupportedError",
}
METHODS = {
    "Model": "from_matrices write",
    "Answer": "value x_array y_array to_series to_json from_json",
    "Solver": "set_costs set_sense set_bounds set_row_bounds set_coefficients add_columns add_rows remove_columns "
    "remove_rows solve",
    "FlowAnswer": "to_json from_json",
    "Reconstruction": "to_json",
}
MADE_BY_USERS = "Solver", "Column", "Row"
WITH_PRIVATE_FIELDS = "Model", "Network"  # Their docstrings name the public ones.
HEAD = """# API reference

These names are in `mpc_cli`. They and [the plug-ins](python.md#in-a-modelling-library) are public, and stay compatible.
All else is private. This page is made from the code.
`help` has more on each method, and `mpc solve --help` on each option."""


def call(name, function):
    signature = inspect.signature(function)
    parameters = [part.replace(annotation=part.empty) for part in signature.parameters.values() if part.name != "self"]
    text = str(signature.replace(parameters=parameters, return_annotation=signature.empty))
    return f"`{name}{text}`".replace("<factory>", "{}")


def summary(thing):
    return inspect.getdoc(thing).split("\n\n")[0]


def described(name):
    thing = getattr(mpc_cli, name)
    yield f"### {name}"
    if inspect.isfunction(thing) or name in MADE_BY_USERS:
        yield call(name, thing)
    yield summary(thing) if name == "Answer" else inspect.getdoc(thing)  # docs/answers.md has its fields.
    if inspect.isclass(thing) and issubclass(thing, Enum):
        yield "Values: " + ", ".join(f"`{member.value}`" for member in thing) + "."
    elif dataclasses.is_dataclass(thing) and name not in (*MADE_BY_USERS, *WITH_PRIVATE_FIELDS):
        fields = (field.name for field in dataclasses.fields(thing) if not field.name.startswith("_"))
        yield "Attributes: " + ", ".join(f"`{field}`" for field in fields) + "."
    if methods := [(f"{name}.{each}", getattr(thing, each)) for each in METHODS.get(name, "").split()]:
        yield "\n".join(f"- {call(title, method)}: {summary(method)}" for title, method in methods)


def page():
    parts = [HEAD]
    for title, names in SECTIONS.items():
        parts.append(f"## {title}")
        parts += (part for name in names.split() for part in described(name))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
