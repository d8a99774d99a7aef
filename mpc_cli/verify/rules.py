"""Checks a point against the either-or rules themselves, and not against their switches."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Floats
from ..core.errors import quote
from ..model.model import Model
from .integers import BESIDE_INTEGERS
from .verdict import require


def check_rules(model: Model, x: Floats) -> None:
    """A value or an activity may miss by what a constraint with an integer variable may."""
    assert model.rules
    is_used = np.abs(x) > BESIDE_INTEGERS
    for j, lower, upper in model.rules.semis:
        fault = f"variable {quote(model.column_names[j])} is {x[j]:.12g}, but must be 0 or from {lower:g} to {upper:g}"
        require(not is_used[j] or _is_within(x[j], lower, upper, 1 + abs(x[j])), fault)
    for name, size, columns in model.rules.sets:
        used = np.flatnonzero(is_used[list(columns)])
        if used.size:
            first, last = (quote(model.column_names[columns[k]]) for k in used[[0, -1]].tolist())
            require(used[-1] - used[0] < size, f"the set {quote(name)} does not allow both {first} and {last}")
    activity, magnitude = model.matrix.times_with_magnitudes(x)
    largest_entry, _ = model.matrix.mapped(np.abs).row_maxima(np.ones(x.size))
    for i, j, value, low, high in model.rules.indicators:
        fault = f"constraint {quote(model.row_names[i])} has activity {activity[i]:.12g}, which is outside its bounds"
        holds = _is_within(activity[i], low, high, magnitude[i] + largest_entry[i])
        require(holds or x[j] != value, f"{fault}, though {quote(model.column_names[j])} is {value}")


def _is_within(value: float, low: float, high: float, size: float) -> bool:
    return max(low - value, value - high) <= BESIDE_INTEGERS * size
