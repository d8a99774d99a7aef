"""From a Model to the engines' Problem, and the way back for points and multipliers."""

from __future__ import annotations

import math

import numpy as np

from ..core.arrays import Floats, Ints, Sparse, constant, dot, is_constant, pick, support
from ..core.team import ALONE, Team
from ..errors import UnsupportedError
from ..model import Model
from .level import End, Stretching, by_column, by_lambda
from .presolve import Contradiction, Presolve
from .problem import Level, Problem
from .recognise import recognise


class Reduction:
    """Raises UnsupportedError unless the model is a positive LP.

    Afterwards either `farkas` proves the model infeasible, or `problem` is to be solved. If there is a `ray`,
    any feasible point of the problem, which then has no objective, shows that the model is unbounded.
    `keep_shape` leaves idle rows and columns in, so that the matrix is not copied. Only `parallel` can take those.
    """

    def __init__(self, model: Model, goal: str, team: Team = ALONE, keep_shape: bool = False) -> None:
        self.model, self.goal, self.team, self._keep_shape = model, goal, team, keep_shape
        self.form = recognise(model, team)
        self.farkas: Floats | None = None
        self.ray: Floats | None = None
        self._stretching: Stretching | None = None
        if team.any((model.lower > model.upper).any()) or (model.row_lower > model.row_upper).any():
            self.farkas = np.zeros(model.matrix.m)
            return
        try:
            self._presolve()
        except Contradiction as contradiction:
            self.farkas = self._restore(self._unit(End(0, contradiction.row, contradiction.side)), farkas=True)
            return
        if (s := self._stretching) and s.lowest.value - s.highest.value > 1e-9 * abs(s.highest.value):
            self.farkas = self._restore(self._unit(s.lowest) + self._unit(s.highest), farkas=True)
            return
        self._find_ray()
        self.problem = self._problem()

    # There

    def _presolve(self) -> None:
        model, form = self.model, self.form
        low, high = self._choose_level()
        aside, n = form.set_aside, model.matrix.n
        self._core = _all_but(aside, n)
        A = model.matrix.columns(self._core)
        if A.value[A.span][: 1 if is_constant(A.value) else None].min(initial=0) < 0:
            A = A.mapped(np.abs)
        cost, lower, upper = (pick(vector, self._core) for vector in (model.cost, model.lower, model.upper))
        if self.goal != "objective" or form.level:
            cost = constant(0, A.n)
        self._steps = steps = Presolve(
            A, -cost if model.maximize and cost.any() else cost, lower, upper, low, high, self.team
        )
        s, none = self._stretching, np.zeros(A.m, bool)
        entries = 2 * form.entries if self._keep_shape else form.entries  # so that no row becomes a bound
        most = steps.run(
            entries, s.stretch > 0 if s and not s.packs else none, s.stretch > 0 if s and s.packs else none
        )
        if s:
            s.raise_floor(-steps.high if s.packs else steps.wanted - most)

    def _choose_level(self) -> tuple[Floats, Floats]:
        """Settle what stretches. Returns the rows' limits at level 0."""
        form, t = self.form, self.form.level
        low, high = form.low.copy(), form.high.copy()
        self._own = self._stretching = by_column(form, t, low, high) if t else None
        if self.goal != "lambda":
            return low, high
        if own := self._own:  # t costs nothing now, so it is as loose as it can be
            if (
                own.lowest.row is not None
                or own.highest.row is not None
                or (own.packs and own.highest.value < math.inf)
            ):
                raise UnsupportedError(
                    f"{self.model.source}: goal lambda cannot be combined with a min-max or max-min variable that "
                    "has an upper bound or rows of its own; use --goal objective or --goal feasible"
                )
            rows = np.flatnonzero(own.stretch)
            (high if own.packs else low)[rows] += own.stretch[rows] * (own.highest.value * (1 if own.packs else -1))
        self._stretching = by_lambda(self.model, form, high)
        return low, high

    def _find_ray(self) -> None:
        """Columns that nothing holds back, if they gain; or a max-min's t, if such columns cover all of its rows."""
        steps, s, t = self._steps, self._stretching, self.form.level
        endless = steps.givers[steps.giver_upper == np.inf]
        gaining = endless[steps.cost[endless] < 0]
        if self.team.any(gaining.size):
            core = np.zeros(steps.A.n)
            core[gaining] = 1
            self.ray = self._whole(core, 0, ray=True)
        elif (
            t
            and s
            and self.goal == "objective"
            and s.lowest.value == -math.inf
            and not (s.stretch * (steps.low > -np.inf)).any()
        ):
            core = np.zeros(steps.A.n)
            core[endless] = steps.A.columns(endless).mapped(np.reciprocal).column_maxima(s.stretch)
            self.ray = self._whole(core, -1, ray=True)

    def _problem(self) -> Problem:
        steps, s = self._steps, self._stretching
        if self._keep_shape:
            steps.gone[:] = False
        self._columns = _all_but(np.flatnonzero(steps.gone), steps.A.n)
        A, live = steps.A.columns(self._columns), (steps.low > -np.inf) | (steps.high < np.inf)
        if self.team.any(steps.gone.any()):
            live &= self.team.sum(A.sign_counts[0]) > 0
        else:
            live &= self.form.entries > 0
        self._rows = rows = slice(None) if self._keep_shape or live.all() else np.flatnonzero(live)
        A = A if isinstance(rows, slice) else A.rows(rows)
        level = None
        if s:
            stretch = s.stretch[rows]
            lowest = s.lowest.value if stretch.any() or s.lowest.value > -math.inf else 0  # else any level will do
            level = Level(
                np.flatnonzero(stretch), stretch[stretch > 0], s.packs, min(lowest, s.highest.value), s.highest.value
            )
        cost = constant(0, A.n) if self.ray is not None else pick(steps.cost, self._columns)
        low, high = pick(steps.low, rows), pick(steps.high, rows)
        return Problem(A, cost, pick(steps.upper, self._columns), low, high, level, self.team)

    def objective(self) -> tuple[float, float, float]:
        """(offset, weight, terms): minimised, the model's objective is offset + weight * the problem's value.

        `terms` is the part of the objective's terms, in absolute value, that the problem's columns do not change.
        """
        if self.goal != "objective":
            return 0.0, 1.0, 0.0
        model, steps, t = self.model, self._steps, self.form.level
        core = np.zeros(steps.A.n)
        core[steps.givers] = np.where(
            (steps.cost[steps.givers] < 0) & (steps.giver_upper < np.inf), steps.giver_upper, 0
        )
        if steps.shifted:
            core += steps.shift
        used = support(core) if steps.givers.size or steps.shifted else steps.givers
        products = pick(model.cost, self._core)[used] * core[used]
        offset = model.sense * (self.team.total(float(products.sum())) + model.offset)
        terms = self.team.total(float(np.abs(products[steps.gone[used]]).sum())) + abs(model.offset)
        return offset, abs(t.cost) if t else 1.0, terms

    def terms(self, x: Floats | Sparse, value: float) -> float:
        """The rest of those terms."""
        problem, shift = self.problem, self._steps.shift
        if problem.level:
            return abs(value * self.form.level.cost) if self.form.level and self.goal == "objective" else abs(value)
        if not self._steps.shifted and not all(problem.cost_signs):
            return abs(value)
        return self.team.total(dot(np.abs(problem.cost), np.abs(np.asarray(x) + shift[self._columns])))

    def carry_over(self, x: Floats | None, y: Floats | None) -> tuple[Floats | None, Floats | None]:
        """The nearest that the problem has to a point and multipliers of the model."""
        problem = self.problem
        if x is not None:
            x = np.clip((x[self._core] - self._steps.shift)[self._columns], 0, problem.upper)
        if y is not None:
            y = (y * self.form.sign * (self.model.sense if self.goal == "objective" else 1))[self._rows]
            y = np.where(np.where(y > 0, problem.covers, problem.packs), y, 0)
        return x, y

    # And back

    def point(self, x: Floats | Sparse, value: float) -> Floats:
        """The model's point for the problem's, whose level, if it has one, is `value`."""
        steps, s = self._steps, self._stretching
        core = np.zeros(steps.A.n)
        core[self._columns] = x
        if self.team.any(steps.givers.size):
            wanted = steps.wanted - s.stretch * value if s and not s.packs else steps.wanted
            steps.place_givers(core, np.maximum(wanted - self.team.sum(steps.A.times(core)), 0))
        if steps.shifted:
            core = steps.unshifted(core)
        if self.goal == "lambda" and (own := self._own):
            activity, rows = self.team.sum(steps.A.times(core)), np.flatnonzero(own.stretch)
            beyond = activity - self.form.high if own.packs else self.form.low - activity
            value = min(float(np.max(beyond[rows] / own.stretch[rows], initial=own.lowest.value)), own.highest.value)
        return self._whole(core, value)

    def _whole(self, core: Floats, level: float, ray: bool = False) -> Floats:
        """Add t, and the slack columns, which take up what their equations lack."""
        model, t, slacks = self.model, self.form.level, self.form.slacks
        x = core
        if core.size < model.matrix.n:
            x = np.zeros(model.matrix.n)
            x[self._core] = core
        if t and t.column is not None:
            x[t.column] = t.direction * level
        if self.team.any(slacks.column.size):
            lower, upper = model.lower[slacks.column], model.upper[slacks.column]
            if ray:
                lower, upper = np.where(lower > -np.inf, 0, lower), np.where(upper < np.inf, 0, upper)
            x[slacks.column] = np.clip(0, lower, upper)
            equation = model.row_lower == model.row_upper
            lacking = np.where(equation & (not ray), model.row_lower, 0) - self.team.sum(model.matrix.times(x))
            slacks.take_up(x, lacking, lower, upper, self.team)
        return x

    def multipliers(self, y: Floats, farkas: bool) -> Floats:
        """The model's certificate for the problem's: of a bound, or of infeasibility."""
        whole, s, problem = np.zeros(self.model.matrix.m), self._stretching, self.problem
        whole[self._rows] = y
        if s and problem.level:
            weight = problem.level_weight(y)
            if farkas:
                whole += weight * self._unit(s.highest)
            else:
                whole = whole / weight if weight else self._unit(s.lowest)
                whole *= abs(self.form.level.cost) if self.form.level and self.goal == "objective" else 1
        return self._restore(whole, farkas)

    def _unit(self, end: End) -> Floats:
        y = np.zeros(self.model.matrix.m)
        if end.row is not None:
            y[end.row] = end.multiplier
        return y

    def _restore(self, y: Floats, farkas: bool) -> Floats:
        steps = self._steps
        y = steps.multipliers(y, constant(0, steps.A.n) if farkas else steps.cost) * self.form.sign
        return y if farkas or self.goal != "objective" else self.model.sense * y


def _all_but(gone: Ints, n: int) -> Ints | slice:
    """The other positions; as a slice if they are a run, so that nothing need be copied."""
    kept = np.ones(n, bool)
    kept[gone] = False
    first, count = int(kept.argmax()) if n else 0, n - gone.size
    return slice(first, first + count) if kept[first : first + count].all() else np.flatnonzero(kept)
