from ...core.arrays import Flags, Floats, Ints, Rows
from ...core.matrix import Matrix

def shuffle(items: Ints, random: object) -> None:
    """Shuffle in place. `random` is the generator's state, an array of one uint64."""

def sweep(
    matrix: Matrix,
    cost: Floats,
    upper: Floats,
    x: Floats,
    state: Floats,
    active: Rows,
    order: Ints,
    block: int,
    scratch: Floats | None,
) -> int:
    """Step on the active columns, taking their blocks in the order given. Those that moved end up first in `active`.

    Returns their number. `scratch`, of 6 numbers a row and 40 more, selects the AVX2 code.
    """

def score(cost: Floats, demand: Floats, terms: Floats, out: object) -> None:
    """out = (cost - demand) / (abs(cost) + terms), in single precision."""

def load(
    state: Floats, activity: Floats, y: Floats, rho: Floats, low: Floats, high: Floats, share: Floats, shift: Floats
) -> None:
    """Fill in the state, and shift = y / rho, with each row multiplied by its share."""

def unload(state: Floats, shift: Floats, share: Floats, mine: Flags, y: Floats, activity: Floats) -> float:
    """The inverse of `load`, with zeros outside `mine`. Returns the sum of y times what each row lacks of its limit."""

def own_changes(state: Floats, common: Ints, agreed: Floats, change: Floats) -> None:
    """change = s[common] - agreed"""

def merge(state: Floats, common: Ints, agreed: Floats, share: Floats, change: Floats) -> None:
    """s[common] = agreed = agreed + share[common] * change"""

def adopt_prices(state: Floats, shift: Floats) -> None:
    """Make each row's price its multiplier, with its activity unchanged."""

def step_level(
    state: Floats, stretching: Ints, stretch: Floats, share: Floats, packs: bool, least: float, most: float
) -> float:
    """Move the level by between `least` and `most`, to where the stretching rows' prices sum to 1. Returns the move."""
