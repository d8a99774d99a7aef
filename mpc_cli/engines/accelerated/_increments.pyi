from ...core.arrays import Floats, Ints, Singles
from ...core.matrix import Matrix

def all_at_once(
    matrix: Matrix, state: Singles, prices: Singles, scale: float, response: float, activity: Floats
) -> None:
    """Figure 3's next increment.

    `state` has a row for each of: the increment, its sum so far, its least value on an eligible column, its upper
    bound, and the objective's coefficient. prices[i] is the packing and the covering price of row i, and the last is
    that of the objective. With each column's (cost, gain) = A.T @ prices + coefficient * prices[-1], the increment is
    multiplied by `scale` and by about (gain / cost) ** response. Its activity, and then its objective, are put in
    `activity`.
    """

def in_turn(
    matrix: Matrix,
    state: Singles,
    prices: Singles,
    rates: Singles,
    scale: float,
    relaxation: float,
    blocks: Ints,
    width: int,
    activity: Floats,
) -> None:
    """Figure 2's next increment, from the same arguments. The columns come in these `blocks` of `width` each.

    Each column in turn takes the share `relaxation` of a Newton step towards gain = cost. That multiplies prices[i] by
    about exp(rates[i] * the change in row i's activity), and no step changes such an exponent by more than 1.
    """
