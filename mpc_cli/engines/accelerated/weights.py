"""The rows' exponential weights, and the prices that they give one increment ahead.

The rows fall into three groups. The objective's rows are the ones that lambda moves. The rows of the other kind set the
scale: each increment is scaled to fill them exactly, in the weighted mean. The third group, if there is one, has the
fixed rows of the objective's kind. Lambda follows the increments, so that the objective's rows are filled exactly too.

Each rank keeps the weights of a range of the rows.
"""

from __future__ import annotations

import math

import numpy as np

from ...core.arrays import Flags, Floats, Ints, Singles, clip
from ...presolve.problem import Problem
from .parameters import PARAMETERS

PACKING, COVERING = 0, 1
WIDEST_RANGE = 1e12  # The most by which one group's weight, or the correction for upper bounds, outgrows the others.


class Group:
    """Rows of one kind, each as a * x / scale - offset. Their weights sum to `total` over all ranks.

    `rows` count from the first row of this rank's range.
    """

    def __init__(self, side: int, is_member: Flags, scale: Floats, offset: Floats | None, own: slice) -> None:
        self.side = side
        self.sign = 1 if side == PACKING else -1
        self.count = int(np.count_nonzero(is_member))
        self.rows = _as_slice_if_possible(np.flatnonzero(is_member[own]))
        self.per_unit: Singles = (1 / scale[own][self.rows]).astype(np.float32)
        self.offset = None if offset is None else offset[own][self.rows].astype(np.float32)
        self.weights: Singles = np.full(self.per_unit.size, 1 / max(self.count, 1), np.float32)
        self.total = 1.0
        self.importance = 1.0  # Its share of the weight of its side.
        self.summed_prices = np.zeros(self.per_unit.size, np.float32)
        self._fill = self._ahead = self.weights

    def measure(self, activity: Floats) -> tuple[float, float]:
        """This rank's part of the weighted sums of the rows' fill, and of their offsets."""
        self._fill = np.multiply(activity[self.rows], self.per_unit, dtype=np.float32)
        return _dot(self.weights, self._fill), 0.0 if self.offset is None else _dot(self.weights, self.offset)

    def move(self, scale: float, level: float, rate: float, floor: float, usual: float) -> tuple[float, float]:
        """Multiply each weight by e^(rate * (its row's fill - level)), and do so again for the weights ahead.

        `usual` is the weighted mean of the fill. Returns this rank's part of the new total, and of the weighted fill
        ahead.
        """
        rate *= self.sign
        growth = self._fill * np.float32(rate * scale)
        growth -= (
            np.float32(rate * level) if self.offset is None else np.float32(rate) * (self.offset + np.float32(level))
        )
        np.exp(np.maximum(np.minimum(growth, 1, out=growth), -1, out=growth), out=growth)
        self.weights *= np.float32(1 / self.total)
        self.weights *= growth
        floor /= self.count
        if self.side == COVERING:  # A row that is covered many times over would bias the result as many times as much.
            self.weights += np.float32(floor * usual) / np.maximum(self._fill, np.float32(usual))
        else:
            self.weights += np.float32(floor)
        self._ahead = np.multiply(self.weights, growth, out=growth)
        return float(self.weights.sum()), scale * _dot(self._ahead, self._fill)

    def write_prices(self, prices: Singles, factor: float, share: float) -> None:
        """`share` is the factor for the present weights, in units in which the objective's weigh 1."""
        self._ahead *= self.per_unit
        np.multiply(self._ahead, np.float32(factor), out=self._ahead)
        prices[self.rows, self.side] = self._ahead
        self.summed_prices += np.float32(share) * self.weights


class Weights:
    """Row m stands for the costs. Unless `is_usable`, the problem lacks a group that the method needs."""

    def __init__(self, problem: Problem, step: float, with_rates: bool) -> None:
        self._comm = comm = problem.comm
        self._step = step
        self._has_upper_bounds = comm.any(problem.has_upper_bounds)
        rows = problem.A.m + 1
        self._own = comm.own_range(rows)
        self._objective = _objective_group(problem, self._own)
        low, high = (np.append(bounds, np.inf) for bounds in problem.fixed_row_bounds)
        fixed = (
            Group(PACKING, high < np.inf, high, None, self._own),
            Group(COVERING, (low > 0) & (low < np.inf), low, None, self._own),
        )
        self._scaling = fixed[1 - self._objective.side]
        alongside = fixed[self._objective.side]
        self._groups = [self._objective, self._scaling, *([alongside] if alongside.count else [])]
        self.is_usable = self._scaling.count > 0
        self.prices: Singles = np.zeros((rows, 2), np.float32)
        self.rates: Singles = np.zeros((rows if with_rates else 0, 2), np.float32)  # Of their growth with the activity.
        self.scale = 1.0  # What the last increment must be multiplied by.
        self.level = 0.0  # What the objective's rows then have, in the weighted mean.
        self._span = 0.0  # The weighted fill of the objective's rows.
        self._correction = 1.0

    def start_from(self, y: Floats) -> None:
        """Take the weights from multipliers under which the objective weighs 1."""
        own = np.append(y, -self._objective.sign)[self._own]
        for group in self._groups:
            weights = np.maximum(-group.sign * own[group.rows], 0) / group.per_unit
            total = self._comm.total(float(weights.sum()))
            if 0 < total < math.inf:
                group.weights = (weights / total + PARAMETERS.highest_floor / group.count).astype(np.float32)

    def follow(self, activity: Floats, floor: float) -> bool:
        """Take an increment, of which this rank's columns have this activity. Returns False if that has broken down."""
        activity = self._comm.sum_of_own_range(activity)
        totals = [group.total for group in self._groups]
        fills, offsets = self._comm.totals([group.measure(activity) for group in self._groups]).T / totals
        objective_fill, scaling_fill = fills[:2]
        if not (0 < objective_fill < math.inf and 0 < scaling_fill < math.inf):
            return False
        self.scale = 1 / scaling_fill
        span = self.scale * objective_fill
        self.level = span - offsets[0]
        fills_ahead = self._move_weights(objective_fill, scaling_fill, span, floor)
        self._write_prices(self._price_factors(fills_ahead, span), span)
        self._span = span
        return True

    def _move_weights(self, objective_fill: float, scaling_fill: float, span: float, floor: float) -> Floats:
        """Returns each group's fill under its weights one increment ahead."""
        objective, scaling, *alongside = self._groups
        sums = [
            objective.move(self.scale, self.level, self._step / span, floor, objective_fill),
            scaling.move(self.scale, 1, self._step, floor, scaling_fill),
        ]
        for group in alongside:
            sums.append(group.move(self.scale, 1, self._step, floor * max(1, 1 / group.importance), scaling_fill))
        totals, fills_ahead = self._comm.totals(sums).T
        for group, total in zip(self._groups, totals.tolist(), strict=True):
            group.total = total
        return np.asarray(fills_ahead)

    def _price_factors(self, fills_ahead: Floats, span: float) -> list[float]:
        """For each group, its prices over its weights. The last increment as a whole then gains as much as it costs."""
        objective, _, *alongside = self._groups
        if self._has_upper_bounds:
            self._correction = clip(self._correction * self.scale**PARAMETERS.bound_feedback, 1, WIDEST_RANGE)
        factors = [1 / (span * objective.total), 0.0]
        for group in alongside:
            growth = group.total / objective.total * (self._span or span) / span  # Its prices do not follow lambda.
            group.importance = clip(group.importance * growth, 1 / WIDEST_RANGE, WIDEST_RANGE)
            factors.append(group.importance / group.total)
        factors[1] = float(np.dot(factors, fills_ahead)) / fills_ahead[1] * self._correction**objective.sign
        return factors

    def _write_prices(self, factors: list[float], span: float) -> None:
        shares = [1 / self._objective.total, *(span * factor for factor in factors[1:])]
        for group, factor, share in zip(self._groups, factors, shares, strict=True):
            group.write_prices(self.prices[self._own], factor, share)
            if self.rates.size:
                rate = group.sign * self._step / (span if group is self._objective else 1)
                self.rates[group.rows, group.side] = np.float32(rate) * group.per_unit
        self._comm.share_own_ranges(self.prices)

    def take_mean_multipliers(self) -> Floats:
        """Those of the increments since the last call. The objective weighs 1 in them."""
        y = np.zeros(self.prices.shape[0])
        weight = self._comm.total(float(self._objective.summed_prices.sum()))
        for group in self._groups:
            y[self._own][group.rows] -= group.sign / weight * (group.summed_prices * group.per_unit).astype(np.float64)
            group.summed_prices[:] = 0
        self._comm.share_own_ranges(y)
        return y[:-1]


def _objective_group(problem: Problem, own: slice) -> Group:
    is_member = np.zeros(problem.A.m + 1, bool)
    scale = np.ones(is_member.size)
    level = problem.level
    if not level:
        is_member[-1] = True
        return Group(COVERING if problem.has_gains else PACKING, is_member, scale, None, own)
    is_member[level.rows] = True
    scale[level.rows] = level.stretch
    offset = np.zeros(is_member.size)
    offset[level.rows] = (problem.high if level.packs else problem.low)[level.rows] / level.stretch
    return Group(PACKING if level.packs else COVERING, is_member, scale, offset if offset.any() else None, own)


def _as_slice_if_possible(rows: Ints) -> Ints | slice:
    is_range = rows.size and rows[-1] - rows[0] == rows.size - 1
    return slice(int(rows[0]), int(rows[-1]) + 1) if is_range else rows


def _dot(a: Singles, b: Singles) -> float:
    return float(np.einsum("i,i", a, b))
