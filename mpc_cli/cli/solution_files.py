"""A point as the text that other solvers read."""

from __future__ import annotations

from collections.abc import Iterable

from ..answer import Answer, Status
from ..model import Model
from ..wording import percent


def solution_text(model: Model | None, answer: Answer, format: str) -> str:
    """Every column, since some solvers take a missing one as unknown. On a cluster, only the non-zeros are at hand."""
    values = zip(model.column_names, answer.x_array(model).tolist(), strict=True) if model else (answer.x or {}).items()
    warning = None if answer.strict else f"Not feasible: it misses limits by up to {percent(answer.violation or 0)}"
    if format == "cbc":
        return _for_cbc(answer, values, warning)
    head = f"=obj= {answer.objective!r}\n" if format == "miplib" else f"# Objective value = {answer.objective!r}\n"
    return head + (f"# {warning}\n" if warning else "") + "".join(f"{name} {value!r}\n" for name, value in values)


def _for_cbc(answer: Answer, values: Iterable[tuple[str, float]], warning: str | None) -> str:
    """Its last field is a column's cost or reduced cost, which no reader uses."""
    status = warning or ("Optimal" if answer.status == Status.OPTIMAL else "Stopped on a limit")
    lines = (f"{j:7} {name} {value!r} 0\n" for j, (name, value) in enumerate(values))
    return f"{status} - objective value {answer.objective!r}\n" + "".join(lines)
