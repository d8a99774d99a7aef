"""Writes a positive model in the further forms that docs/answers.md lists. Its verdict and optimum stay the same."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .models import INF, Lp, awkward


class Disguised(NamedTuple):
    plain: Lp
    lp: Lp
    ways: list[str]


def _unit(size, k):
    return np.eye(size)[k]


def from_upper_bounds(lp, rng):
    """Some bounded columns are replaced by their distance from the upper bound."""
    chosen = (lp.upper < 1e9) & (lp.lower > -INF) & (rng.random(lp.cost.size) < 0.7)
    upper = np.where(chosen, lp.upper, 0)
    sign = np.where(chosen, -1, 1)
    return replace(
        lp,
        A=lp.A * sign,
        low=lp.low - lp.A @ upper,
        high=lp.high - lp.A @ upper,
        cost=lp.cost * sign,
        lower=np.where(chosen, 0, lp.lower),
        upper=np.where(chosen, lp.upper - lp.lower, lp.upper),
        offset=lp.offset + lp.cost @ upper,
    )


def bounds_as_rows(lp, rng):
    for j in np.flatnonzero((rng.random(lp.cost.size) < 0.5) & (lp.lower > -INF)):
        entry = rng.choice([1, 2, -1, -0.5])
        lp = lp.with_row(entry * _unit(lp.cost.size, j), *sorted([entry * lp.lower[j], entry * lp.upper[j]]))
        lp.lower[j] = -INF
        lp.upper[j] = INF
    return lp


def fixed_column(lp, rng):
    column = rng.integers(-3, 4, lp.low.size)
    value = rng.choice([1, 2, -1, 0])
    cost = rng.integers(-2, 3)
    moved = replace(lp, low=lp.low + value * column, high=lp.high + value * column, offset=lp.offset - cost * value)
    return moved.with_column(column, cost, value, value)


def unused_column(lp, rng):
    return lp.with_column(np.zeros(lp.low.size), 0, -INF, INF)


def objective_as_a_total(lp, rng):
    entry = rng.choice([1, -1, 2])
    with_total = replace(lp, cost=0).with_column(np.zeros(lp.low.size), entry, -INF, INF)
    return with_total.with_row(np.r_[-lp.cost, entry], 0, 0)


def activity_as_a_variable(lp, rng):
    """A row's terms are replaced by a free variable, which a new equation defines."""
    i = rng.integers(lp.low.size)
    is_chosen = _unit(lp.low.size, i) > 0
    defined = replace(lp, A=np.where(is_chosen[:, None], 0, lp.A)).with_column(is_chosen * 1.0, 0, -INF, INF)
    return defined.with_row(np.r_[-lp.A[i], 1], 0, 0)


WAYS = (from_upper_bounds, objective_as_a_total, activity_as_a_variable, bounds_as_rows, fixed_column, unused_column)


def with_priced_misses(lp, rng):
    """Rows get overtime or a surplus. That changes the optimum, so it is part of the plain model."""
    has_one_sign = ((lp.A >= 0).all(axis=1) | (lp.A <= 0).all(axis=1)) & lp.A.any(axis=1)
    for i in np.flatnonzero(has_one_sign & (rng.random(lp.low.size) < 0.5)):
        column = -np.sign(lp.A[i].sum()) * rng.choice([1, 2, 0.3]) * _unit(lp.low.size, i)
        price = rng.choice([0, 0.5, 3, 40, -0.25]) * (-1 if lp.maximize else 1)
        lp = lp.with_column(column, price, rng.choice([0, 0, 1]), rng.choice([INF, INF, 3]))
    return lp


def disguised(seed):
    rng = np.random.default_rng([seed, 1])
    plain = awkward(seed)
    has_level = np.count_nonzero(plain.cost) == 1
    if not has_level and rng.random() < 0.4:
        plain = with_priced_misses(plain, rng)
    ways = [way for way in WAYS if rng.random() < 0.4]
    lp = plain
    for way in ways:
        lp = way(lp, rng)
    return Disguised(plain, lp.permuted(rng), [way.__name__ for way in ways])
