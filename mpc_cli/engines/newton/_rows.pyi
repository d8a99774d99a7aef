from typing import Any

from ...core.workers._threads import Kernel

class RowKernel(Kernel):
    """A loop over a shard's `state`, or over the `runs` of rows in it, each a start and a stop.

    Subclasses name their other arguments. A row's state is multiplied by its `share`, as is its `shift`: y / rho.
    """

    def __init__(self, **arguments: Any) -> None: ...

class Load(RowKernel):
    """Fill in the state and the shift, from `activity`, `y`, `rho`, `low` and `high`."""

class Unload(RowKernel):
    """The inverse of that, into `activity` and `y`."""

    worth: float  # The sum of y_i times the distance from row i's activity to the bound that y_i's sign picks.

class AdoptPrices(RowKernel):
    """Make each row's price its multiplier, with its activity unchanged."""

    kept_share: float  # Of the price.

class Difference(RowKernel):
    """out = s[common] - base"""

class Merge(RowKernel):
    """s[common] = agreed = agreed + share[common] * changes.sum(axis=0)"""

class StepLevel(RowKernel):
    """Move the level until the prices of the rows `stretching`, times `stretch`, sum to 1. `packs` is their kind."""

    least: float  # The limits on the step.
    most: float
    step: float
