"""Makes up answers over the whole range of doubles, and confirms in exact arithmetic whatever the verifier accepts.

A long run: python -m tests.verify.forgery SECONDS
"""

import math
import sys
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import count, product

import numpy as np

import mpc_cli

from ..conftest import claims_hold
from ..disguises import disguised
from ..flow.networks import random_network
from ..integer import programs
from ..models import INF, any_signs, awkward
from .exact import minimum, rational

EXTREMES = [5e-324, 1e-320, 2.3e-308, 1e-300, 1e-160, 1e-17, 1e11, 1e17, 1e160, 1e300, 9e307, sys.float_info.max]
AGREEMENT = Fraction(3, 10**7)  # What docs/answers.md allows a figure, with a little to spare.
ROUNDING = Fraction(2, 10**9)
RESOLUTION = Fraction(1, 10**6)
ATTEMPTS = 60  # For each model.


def any_number(rng):
    """Positive, and of any size."""
    if rng.random() < 0.4:
        return float(rng.choice(EXTREMES))
    return float(10 ** rng.uniform(*((-323, 308) if rng.random() < 0.4 else (-3, 3))))


def altered(rng, vector, cancelling):
    """The vector after one of the forger's moves. `cancelling` is a direction that the model hardly sees."""
    vector = vector.copy()
    place = rng.integers(vector.size)
    move = rng.integers(7)
    if move == 0:
        vector *= any_number(rng)
    elif move == 1:
        vector[place] = rng.choice([-1, 0, 1]) * any_number(rng)
    elif move == 2:
        vector += rng.choice([-1, 1]) * any_number(rng) * cancelling
    elif move == 3:
        vector += rng.choice([-1, 1]) * 10 ** rng.uniform(6, 18) * cancelling
    elif move == 4:
        vector[place] *= 1 + rng.normal() * 10 ** rng.uniform(-16, -1)
    elif move == 5:
        vector = rng.integers(-2, 3, vector.size) * (rng.random(vector.size) < 0.5) * any_number(rng)
    return vector


def null_direction(rng, A):
    """Nearly a vector v with A @ v = 0, if there is one."""
    _, _, directions = np.linalg.svd(A)
    direction = directions[-1] / abs(directions[-1]).max()
    return np.round(direction, rng.choice([1, 20]))


def nudged(rng, value):
    """A figure as it is, a little off, or anything."""
    return value * rng.choice([1, 1, 1, 1 + rng.normal() * 10 ** rng.uniform(-9, 0), any_number(rng)])


def with_far_bounds(lp, rng):
    """Far bounds in place of some others, and two more columns that cancel in a row and in the objective."""
    far = 10.0 ** rng.integers(5, 18)
    column = rng.integers(1, 3) * np.eye(lp.low.size)[rng.integers(lp.low.size)]
    price = rng.integers(0, 4)
    lp = replace(lp, lower=np.where(rng.random(lp.lower.size) < 0.2, -far, lp.lower))
    return lp.with_column(column, price, upper=far).with_column(-column, -price, upper=far)


class ModelCase:
    """A tiny model. A third are positive, a third have any signs, and a third are disguised."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.lp = (awkward, any_signs, lambda seed: disguised(seed).lp)[seed % 3](seed)
        if seed % 4 == 1:
            self.lp = with_far_bounds(self.lp, self.rng)
        self.goal = self.rng.choice(["objective", "objective", "feasible", "lambda"])
        self.true_answer = mpc_cli.Answer(input="", goal=self.goal, status="limit", eps=0.01, engine="newton")
        with suppress(mpc_cli.UnsupportedError):
            self.true_answer = mpc_cli.solve(self.lp.model(), goal=self.goal, strict=self.rng.random() < 0.5)
        self.lp = self._changed(self.lp)
        self.model = self.lp.model()
        self.sense = -1 if self.lp.maximize and self.goal != "lambda" else 1

    def _changed(self, lp):
        """Often a little, so that the true answer is nearly, but not quite, right."""
        rng = self.rng
        change = rng.integers(6)
        if change == 0:
            return replace(lp, A=lp.A * np.where(rng.random(lp.A.shape) < 0.2, -1, 1))
        if change == 1:
            return replace(lp, A=lp.A * (1 + rng.normal(size=lp.A.shape) * 10 ** rng.uniform(-16, -6)))
        if change == 2:
            return replace(lp, lower=np.where(rng.random(lp.lower.size) < 0.4, rng.choice([-1e9, -INF]), lp.lower))
        return lp

    def forge(self):
        rng = self.rng
        lp = self.lp
        true = self.true_answer
        x = altered(rng, true.x_array(self.model), null_direction(rng, lp.A))
        if rng.random() < 0.2 and lp.upper[-1] < INF:  # Go to the far bounds, if the last two columns have them.
            x[-2:] += lp.upper[-1] / rng.choice([2, 1000])
        y = altered(rng, true.y_array(self.model), null_direction(rng, lp.A.T))
        status = true.status if rng.random() < 0.6 else rng.choice(list(mpc_cli.Status))
        blank = mpc_cli.Answer(
            input="", goal=self.goal, status=status, eps=0.01, engine="", paper_tolerances=bool(rng.integers(2))
        )
        if status != "unbounded" and rng.random() < (0.8 if true.radius else 0.15):
            blank = replace(blank, radius=nudged(rng, true.radius or 1e4))
        if status == "infeasible":
            explanation = {"factor": nudged(rng, true.explanation["factor"] or 1)} if true.explanation else None
            return replace(blank, y=_named("r", y), explanation=explanation)
        objective = nudged(rng, true.objective or 0 if self.goal == "lambda" else lp.cost @ x + lp.offset)
        answer = replace(blank, x=_named("c", x), objective=objective, strict=rng.random() < 0.3, violation=1e300)
        if status == "unbounded":
            ray = replace(true, x=true.ray).x_array(self.model)
            return replace(answer, ray=_named("c", altered(rng, ray, null_direction(rng, lp.A))))
        bound = rng.choice([objective, nudged(rng, true.bound or 0), -self.sense * any_number(rng)])
        return replace(answer, y=_named("r", y), bound=bound) if self.goal != "feasible" else answer

    def is_accepted(self, answer):
        return claims_hold(self.model, answer)

    def confirm(self, answer):
        least_cost = self.optimum if answer.radius is None else self._optimum_within(answer)
        if answer.status == "infeasible":
            assert (self.least_factor if self.goal == "lambda" else least_cost) == INF
            if answer.explanation and answer.explanation["factor"] > 1:
                assert answer.explanation["factor"] <= self.least_factor * (1 + AGREEMENT)
            return
        x = rational(answer.x_array(self.model))
        objective, magnitude = self._confirm_objective(answer, x)
        if answer.status != "limit" or answer.strict:
            self._confirm_point(answer, x)
        if answer.status == "unbounded":
            assert self.has_ray
        optimum = max(self.least_factor, self.factor_floor) if self.goal == "lambda" else least_cost
        if answer.bound is not None and optimum < INF:
            assert optimum > -INF
            floor = min(magnitude / 1000, self.largest_cost)
            slop = AGREEMENT * max(abs(optimum), floor) + RESOLUTION
            assert self.sense * Fraction(answer.bound) <= optimum + slop
            if answer.status == "optimal":
                size = max(abs(objective), abs(optimum), floor)
                assert self.sense * objective - optimum <= Fraction(answer.eps) * size + slop

    def _optimum_within(self, answer):
        """Minimised, over the points within the answer's radius. That must be far beyond the answer's own."""
        lp = self.lp
        radius = answer.radius
        assert radius >= 10 * abs(answer.x_array(self.model)).max()
        sense = -1 if lp.maximize else 1
        bounds = np.maximum(lp.lower, -radius), np.minimum(lp.upper, radius)
        return minimum(lp.A, lp.low, lp.high, sense * lp.cost, *bounds) + sense * Fraction(lp.offset)

    def _confirm_objective(self, answer, x):
        if self.goal == "lambda":
            return Fraction(answer.objective), Fraction(answer.objective)
        terms = np.r_[rational(self.lp.cost) * x, Fraction(self.lp.offset)]
        magnitude = sum(abs(terms))
        size = max(abs(sum(terms)), min(magnitude / 1000, self.largest_cost))
        assert abs(Fraction(answer.objective) - sum(terms)) <= AGREEMENT * size + RESOLUTION
        return sum(terms), magnitude

    def _confirm_point(self, answer, x):
        """No limit is missed by more than eps of a size that the model sets, nor an exact one by more than rounding."""
        lp = self.lp
        eps = Fraction(1e-7 if answer.strict else answer.eps)
        A = rational(lp.A)
        activity = A @ x
        magnitude = np.minimum(abs(A) @ abs(x), self.largest_number)
        resting = abs(A) @ abs(rational(np.where(np.isfinite(lp.lower), lp.lower, 0)))
        factor = Fraction(answer.objective) if self.goal == "lambda" else 1
        for row_bounds, side in ((lp.high, 1), (lp.low, -1)):
            for i in np.flatnonzero(np.isfinite(row_bounds)):
                packs = (side * lp.A[i] >= 0).all() and (side > 0 or lp.A[i].any())
                is_signed = lp.A[i].min() < 0 < lp.A[i].max()
                has_slack = is_signed and lp.low[i] == lp.high[i]
                row_bound = Fraction(row_bounds[i]) * (factor if packs else 1)
                size = max(abs(row_bound) + resting[i], magnitude[i])
                share = eps if packs or has_slack else Fraction(1e-7) * bool(is_signed)
                excess = side * (activity[i] - row_bound) - ROUNDING * len(
                    x
                )  # Each value may be off in its last digits.
                assert excess <= (ROUNDING + share) * size
                assert excess <= max(self.largest_row_limit, abs(row_bound)) / 10 or self.has_no_scale
        for value, lower, upper in zip(x, rational(lp.lower), rational(lp.upper), strict=True):
            by_paper = answer.paper_tolerances and not answer.strict and lower > -INF
            width = min(upper - lower, self.largest_row_limit + abs(lower) * (lower > 0)) if by_paper else 0
            assert lower - ROUNDING * max(abs(lower), 1) <= value
            assert value <= upper + ROUNDING * max(abs(upper), 1) + eps * max(abs(upper), width)

    @cached_property
    def largest_row_limit(self):
        """A generous cap on any value that the rows account for. No bound of a column enters it."""
        row_bounds = np.abs(np.r_[self.lp.low, self.lp.high, 1])
        return 100 * Fraction(row_bounds[np.isfinite(row_bounds)].max())

    @cached_property
    def largest_cost(self):
        return self.largest_row_limit * Fraction(np.abs(self.lp.cost).max()) + abs(Fraction(self.lp.offset))

    @cached_property
    def has_no_scale(self):
        """Whether all limits are 0, or the bounds force a huge value. Then only a row's terms can measure it."""
        lp = self.lp
        return not np.nan_to_num(np.r_[lp.low, lp.high], posinf=0, neginf=0).any() or max(*lp.lower, *-lp.upper) > 100

    @cached_property
    def largest_number(self):
        """A generous cap on any magnitude that the model's own numbers account for."""
        lp = self.lp
        numbers = np.abs(np.r_[lp.low, lp.high, lp.lower, lp.upper, lp.offset])
        return 1000 * Fraction(numbers[np.isfinite(numbers)].max())

    @cached_property
    def optimum(self):
        """Minimised."""
        lp = self.lp
        sense = -1 if lp.maximize else 1
        return minimum(lp.A, lp.low, lp.high, sense * lp.cost, lp.lower, lp.upper) + sense * Fraction(lp.offset)

    @cached_property
    def has_ray(self):
        lp = self.lp
        low, high, lower, upper = (
            np.where(np.isfinite(ends), 0, ends) for ends in (lp.low, lp.high, lp.lower, lp.upper)
        )
        return minimum(lp.A, low, high, self.sense * lp.cost, lower, upper) == -INF

    @cached_property
    def least_factor(self):
        """On the packing limits."""
        lp = self.lp
        upper_packs = (lp.A >= 0).all(axis=1) & np.isfinite(lp.high)
        lower_packs = (lp.A <= 0).all(axis=1) & lp.A.any(axis=1) & np.isfinite(lp.low)
        stretched = replace(
            lp, low=np.where(lower_packs, -INF, lp.low), high=np.where(upper_packs, INF, lp.high), cost=0
        )
        stretched = stretched.with_column(np.zeros(lp.low.size), cost=1)
        for i in np.flatnonzero(upper_packs):
            stretched = stretched.with_row(np.r_[lp.A[i], -lp.high[i]], -INF, 0)
        for i in np.flatnonzero(lower_packs):
            stretched = stretched.with_row(np.r_[lp.A[i], -lp.low[i]], 0, INF)
        return minimum(stretched.A, stretched.low, stretched.high, stretched.cost, stretched.lower, stretched.upper)

    @cached_property
    def factor_floor(self):
        ends = [
            sorted(map(abs, pair)) for pair in zip(self.lp.low, self.lp.high, strict=True) if np.prod(np.sign(pair)) > 0
        ]
        return max([0, *(Fraction(least) / Fraction(most) for least, most in ends if most < INF)])


def _named(prefix, vector):
    return {f"{prefix}{k}": value for k, value in enumerate(vector.tolist())}


class IntegerCase:
    """A tiny integer program, half of the time with data up to 1e12. All its feasible points are enumerated."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.lp, self.feasible = programs.huge(seed)
        if seed % 2:
            small = self.lp.A % 10
            row_bounds = small @ self.rng.integers(0, self.lp.upper + 1) + self.rng.uniform(-1, 1, len(small))
            packs = self.lp.high < INF
            self.lp = replace(
                self.lp, A=small, low=np.where(packs, -INF, row_bounds), high=np.where(packs, row_bounds, INF)
            )
            points = product(*(range(int(most) + 1) for most in self.lp.upper))
            self.feasible = [x for x in points if programs.meets_rows(self.lp, np.array(x))]
        self.model = programs.marked(self.lp)
        self.relaxed = mpc_cli.solve(self.model, relax=True)

    def forge(self):
        rng = self.rng
        lp = self.lp
        y = altered(rng, self.relaxed.y_array(self.model), null_direction(rng, lp.A.T))
        status = rng.choice(["optimal", "optimal", "feasible", "limit", "infeasible"])
        blank = mpc_cli.Answer(input="", goal="objective", status=status, eps=0.1, engine="newton", integer=True)
        if status == "infeasible":
            return replace(blank, y=_named("r", y))
        x = np.round(self.relaxed.x_array(self.model) + rng.normal(0, 0.4, lp.cost.size))
        if rng.random() < 0.2:
            x = altered(rng, x, np.round(null_direction(rng, lp.A)))
        objective = lp.cost @ x
        bound = rng.choice([objective, np.round(self.relaxed.bound or 0) + rng.integers(-1, 2)])
        figures = {"objective": objective, "bound": bound, "violation": 0}
        return replace(blank, x=_named("c", x), y=_named("r", y), **figures)

    def is_accepted(self, answer):
        return claims_hold(self.model, answer)

    def confirm(self, answer):
        if answer.status == "infeasible":
            assert not self.feasible
            return
        sense = -1 if self.lp.maximize else 1
        optimum = min(sense * np.array(self.feasible) @ self.lp.cost, default=INF) if self.feasible else INF
        assert tuple(answer.x_array(self.model)) in self.feasible
        assert sense * answer.bound <= optimum
        if answer.status == "optimal":
            assert sense * answer.objective - optimum <= answer.eps * abs(answer.objective)


class FlowCase:
    """Its certificates are confirmed as they stand, by exact shortest paths."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.network = random_network(seed)
        goal = self.rng.choice(["objective", "feasible", "lambda"])
        question = {"capacity_factor": self.rng.uniform(0.5, 3), "budget": self.rng.choice([None, 80.0])}
        self.true_answer = mpc_cli.solve_flow(self.network, goal=goal, **question)

    def forge(self):
        rng = self.rng
        true = self.true_answer
        links = self.network.tail.size
        lengths = abs(altered(rng, np.array(true.lengths or np.zeros(links)), np.ones(links))).tolist()
        answer = replace(true, lengths=lengths, capacity_factor=nudged(rng, true.capacity_factor), explanation=None)
        if true.budget:
            answer = replace(
                answer, budget=nudged(rng, true.budget), budget_weight=nudged(rng, true.budget_weight or 0)
            )
        if true.status == "infeasible" or rng.random() < 0.3:
            no_figures = dict.fromkeys(("objective", "bound", "gap", "violation", "flow", "paths"))
            return replace(answer, status="infeasible", strict=False, **no_figures)
        scale = nudged(rng, 1)
        paths = [{**path, "flow": path["flow"] * scale} for path in true.paths]
        flow = [amount * scale for amount in true.flow]
        status = rng.choice([true.status, "limit"])
        bound = None if true.bound is None else nudged(rng, true.bound)
        return replace(
            answer, status=status, paths=paths, flow=flow, objective=true.objective * scale, bound=bound, gap=None
        )

    def is_accepted(self, answer):
        return claims_hold(self.network, answer)

    def confirm(self, answer):
        network = self.network
        weight = rational(network.weight)
        capacity = rational(network.capacity) * Fraction(answer.capacity_factor)
        budget_weight = Fraction(answer.budget_weight or 0)
        lengths = rational(answer.lengths) + budget_weight * weight
        worth = rational(answer.lengths) @ capacity + budget_weight * Fraction(answer.budget or 0)
        if answer.status == "infeasible":
            assert self._paid(lengths) > worth
            assert answer.goal != "lambda" or worth == 0
            return
        if answer.bound is not None and answer.bound > 1e-299:
            proven = self._paid(lengths) / worth if answer.goal == "lambda" else self._paid(lengths + weight) - worth
            assert answer.bound <= max(proven, 0) + AGREEMENT * max(proven, Fraction(answer.objective) / 1000)
        flow = rational(np.zeros(capacity.size))
        shipped = Counter()
        for path in answer.paths:
            flow[path["links"]] += Fraction(path["flow"])
            shipped[path["origin"], path["destination"]] += Fraction(path["flow"])
        demands = zip(network.origin, network.destination, rational(network.demand), strict=True)
        assert all(shipped[origin, end] >= demand * (1 - ROUNDING) for origin, end, demand in demands)
        if answer.status != "limit":
            room = (
                Fraction(answer.objective)
                if answer.goal == "lambda"
                else 1 + Fraction(1e-7 if answer.strict else answer.eps)
            )
            assert (flow <= capacity * room * (1 + AGREEMENT)).all()

    def _paid(self, lengths):
        network = self.network
        paid = 0
        for origin, destination, demand in zip(
            network.origin, network.destination, rational(network.demand), strict=True
        ):
            distance = {origin: 0}
            for _ in network.nodes:
                for tail, head, length in zip(network.tail, network.head, lengths, strict=True):
                    if tail in distance:
                        distance[head] = min(distance.get(head, math.inf), distance[tail] + length)
            paid += demand * distance[destination]
        return paid


def try_forgeries(case):
    """Counts the accepted answers by status, and the rejected ones. Raises AssertionError if one is false."""
    counts = Counter()
    for _ in range(ATTEMPTS):
        with np.errstate(all="ignore"):
            answer = case.forge()
        if case.is_accepted(answer):
            case.confirm(answer)
            counts[str(answer.status)] += 1
        else:
            counts["rejected"] += 1
    return counts


def main(seconds):
    deadline = time.monotonic() + seconds
    counts = Counter()
    for seed in count():
        try:
            counts += try_forgeries({5: IntegerCase, 6: FlowCase}.get(seed % 7, ModelCase)(seed))
        except AssertionError as error:
            error.add_note(f"The seed is {seed}.")
            raise
        if time.monotonic() > deadline:
            print(f"{seed + 1:,} cases: {dict(counts)}")
            return


if __name__ == "__main__":
    main(float(sys.argv[1]))
