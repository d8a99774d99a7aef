"""A model that is changed and solved again, and columns from an oracle."""

import itertools

import numpy as np
import pytest
import scipy.sparse
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

import mpc_cli
from mpc_cli import Column, Row

from ..conftest import claims_hold
from ..integer.programs import branched
from ..models import INF, Lp, dense
from ..processes import SAMPLES
from ..solver.checks import assert_agrees_with_highs

NUMBERS = st.integers(-3, 9)
PLACES = st.integers(0, 99)
BOUNDS = st.tuples(st.none() | st.integers(-2, 4), st.none() | st.integers(4, 12))


class Changes(RuleBasedStateMachine):
    """It keeps its own dense copy of the model, which HiGHS solves after each change."""

    def __init__(self):
        super().__init__()
        self.solver = mpc_cli.Solver(goal="objective")
        self.A = np.zeros((0, 0))
        self.cost, self.columns, self.rows = [], [], []

    @rule(cost=NUMBERS, bounds=BOUNDS, entries=st.lists(NUMBERS, min_size=1))
    def add_column(self, cost, bounds, entries):
        entries = np.resize(entries, len(self.rows))
        by_name = {f"r{i}": entry for i, entry in enumerate(entries)}
        self.solver.add_columns([Column(f"c{len(self.cost)}", cost, by_name, *bounds)])
        self.A = np.column_stack([self.A, entries])
        self.cost.append(cost)
        self.columns.append(bounds)

    @rule(bounds=BOUNDS, entries=st.lists(NUMBERS, min_size=1))
    def add_row(self, bounds, entries):
        entries = np.resize(entries, len(self.cost))
        self.solver.add_rows([Row(f"r{len(self.rows)}", {f"c{j}": entry for j, entry in enumerate(entries)}, *bounds)])
        self.A = np.vstack([self.A, entries])
        self.rows.append(bounds)

    @precondition(lambda self: self.cost)
    @rule(place=PLACES, cost=NUMBERS)
    def set_cost(self, place, cost):
        self.cost[j := place % len(self.cost)] = cost
        self.solver.set_costs({f"c{j}": cost})

    @precondition(lambda self: self.cost)
    @rule(place=PLACES, bounds=BOUNDS)
    def set_bounds(self, place, bounds):
        self.columns[j := place % len(self.cost)] = bounds
        self.solver.set_bounds({f"c{j}": bounds})

    @precondition(lambda self: self.rows)
    @rule(place=PLACES, bounds=BOUNDS)
    def set_row_bounds(self, place, bounds):
        self.rows[i := place % len(self.rows)] = bounds
        self.solver.set_row_bounds({f"r{i}": bounds})

    @precondition(lambda self: self.cost and self.rows)
    @invariant()
    def agrees_with_highs(self):
        lp = Lp(self.A, *ends(self.rows), self.cost, *ends(self.columns))
        answer = self.solver.solve(vertex=None if len(self.cost) % 3 else False)
        assert claims_hold(lp.model(), answer)
        assert_agrees_with_highs(lp, answer)


def ends(pairs):
    return [
        [infinite if pair[side] is None else pair[side] for pair in pairs] for side, infinite in enumerate((-INF, INF))
    ]


TestChanges = Changes.TestCase
TestChanges.settings = settings(settings.get_profile("seeded"), max_examples=60, stateful_step_count=20)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda solver: solver.set_costs({"rice": 9, "rize": 1}), "no variable 'rize'"),
        (lambda solver: solver.set_costs({"beans": 1, "rice": float("nan")}), "cost of 'rice' is nan"),
        (lambda solver: solver.set_costs(7), "dictionary"),
        (lambda solver: solver.set_bounds({"beans": (0, 0), "rice": 3}), "must be a pair"),
        (lambda solver: solver.set_row_bounds({"energy": (INF, None)}), "no number can meet"),
        (lambda solver: solver.add_columns([Column("oats", 0, {"energy": 9}), Column("rice")]), "'rice' already"),
        (lambda solver: solver.add_columns([Column("oats", 0, {"energy": "9"})]), "entry of 'oats' for 'energy'"),
        (lambda solver: solver.add_rows([Row("a", {"rice": 1}, 3), Row("b", {"oats": 1})]), "no variable 'oats'"),
        (lambda solver: solver.add_rows([Column("a")]), "list of mpc_cli.Row"),
        (lambda solver: solver.solve(epsilon=1), "did you mean"),
    ],
)
def test_a_bad_change_changes_nothing(change, reason):
    model = mpc_cli.read(SAMPLES / "lunch.lp")
    solver = mpc_cli.Solver(model)
    with pytest.raises(mpc_cli.InputError, match=reason):
        change(solver)
    assert solver.model is model
    assert solver.solve().objective == 8


def transport(rng, shops, plants, **options):
    shop = np.repeat(np.arange(shops), 6)
    plant = (shop * plants // shops + np.tile(np.arange(6), shops)) % plants
    orders = rng.lognormal(3, 1, shops)
    serves, ships = (
        scipy.sparse.csc_array((np.ones(shop.size), (rows, np.arange(shop.size)))) for rows in (shop, plant)
    )
    model = mpc_cli.Model.from_matrices(
        covering=serves,
        covering_rhs=orders,
        packing=ships,
        packing_rhs=1.2 * ships @ orders[shop] / 6,
        minimize=rng.uniform(1, 3, shop.size),
    )
    return mpc_cli.Solver(model, **options), orders


@pytest.mark.parametrize("shops", [200, 10_000])
def test_a_small_change_moves_few_shipments_and_copies_no_matrix(shops, rng):
    solver, orders = transport(rng, shops, shops // 50 + 6)
    model = solver.model
    before = solver.solve().x_array(model)
    solver.set_row_bounds({"C7": (1.5 * orders[6], None)})
    answer = solver.solve()
    assert claims_hold(solver.model, answer, eps=0.01, strict=True)
    assert 0 < np.count_nonzero(np.abs(answer.x_array(model) - before) > 1e-6) <= 30
    assert solver.model.matrix is model.matrix
    assert model.row_lower[model.row_names.index("C7")] == orders[6]


def cutting_stock(maximize=False):
    """A solver with no columns, an oracle that knows every pattern, and the LP of all those."""
    widths, orders = np.array([45, 36, 31, 14]), np.array([97, 610, 395, 211])
    patterns = np.array([cuts for cuts in itertools.product(range(8), repeat=4) if 0 < widths @ cuts <= 100])
    sense = -1 if maximize else 1
    empty = mpc_cli.Model.from_matrices(
        covering=np.zeros((4, 0)), covering_rhs=orders, **{"maximize" if maximize else "minimize": []}
    )

    def oracle(prices):
        worth = sense * patterns @ [prices[f"C{i + 1}"] for i in range(4)]
        if worth.max() > 1 + 1e-9:
            best = worth.argmax()
            yield Column(f"p{best}", sense, {f"C{i + 1}": cuts for i, cuts in enumerate(patterns[best])})

    return mpc_cli.Solver(empty), oracle, Lp(patterns.T, orders, INF, sense, maximize=maximize)


@pytest.mark.parametrize("engine", ["auto", "newton"])
@pytest.mark.parametrize("maximize", [False, True])
def test_an_exact_oracle_gives_the_optimum_over_all_columns(maximize, engine):
    solver, oracle, whole = cutting_stock(maximize)
    answer = solver.solve(oracle=oracle, engine=engine, eps=1e-6)
    assert answer.status == "optimal"
    assert answer.objective == pytest.approx(whole.exact()[1], rel=2e-6)
    assert claims_hold(solver.model, answer)
    assert solver.model.matrix.n < whole.cost.size / 2
    assert list(oracle(dict(zip(solver.model.row_names, answer.y_array(solver.model), strict=True)))) == []


def test_the_integer_search_runs_on_the_columns_found():
    solver, oracle, _ = cutting_stock()
    answer = solver.solve(oracle=oracle, integer=True)
    model = solver.model
    assert claims_hold(model, answer)
    assert answer.objective == pytest.approx(branched(Lp(dense(model.matrix), model.row_lower, INF, 1)))


@pytest.mark.parametrize("calls", [1, 5])
def test_a_stopped_generation_claims_neither_an_optimum_nor_infeasibility(calls):
    solver, oracle, _ = cutting_stock()
    asked = []
    answer = solver.solve(oracle=lambda prices: asked.append(1) or oracle(prices), stop=lambda: len(asked) >= calls)
    assert (answer.status, answer.stop_reason, len(asked)) == ("limit", "signal", calls)
    assert answer.bound is None
    assert claims_hold(solver.model, answer)


def test_an_oracle_with_nothing_of_use_leaves_the_model_infeasible():
    solver, *_ = cutting_stock()
    names = (f"p{k}" for k in itertools.count())
    assert solver.solve(oracle=lambda _: [Column(next(names), 1, {"C1": 1})]).status == "infeasible"
    assert solver.model.matrix.n <= 1
    solver.add_columns([Column("taken", 1, {"C1": 2})])
    with pytest.raises(mpc_cli.InputError, match="'taken', which is taken"):
        solver.solve(oracle=lambda _: [Column("taken", 1, {"C2": 1})])


@pytest.mark.parametrize("engine", ["auto", "newton"])
@pytest.mark.parametrize("at_once", [1, 3])
@pytest.mark.parametrize("can_hire", [False, True])
def test_alike_columns_with_upper_bounds_are_taken_while_they_help(can_hire, at_once, engine):
    solver = mpc_cli.Solver(engine=engine)
    solver.add_rows([mpc_cli.Row("load", lower=3)])
    solver.add_columns([Column("hire", 9, {"load": 1})] * can_hire)
    vans = (Column(f"van{k}", 2, {"load": 1}, upper=1) for k in range(100))
    answer = solver.solve(oracle=lambda prices: list(itertools.islice(vans, at_once)))
    assert answer.status == "optimal" and answer.objective == pytest.approx(6, rel=0.01)
    assert solver.model.matrix.n < 10


@pytest.mark.parametrize(("most", "status"), [(None, "feasible"), (1, "limit")])
def test_integers_over_generated_columns_claim_only_what_holds_for_all(most, status):
    """Pieces of 50 and 30 both fit on one roll of 100, but the relaxation has no use for that pattern."""
    patterns = [{"a": a, "b": b} for a, b in itertools.product(range(4), repeat=2) if 0 < 50 * a + 30 * b <= 100]

    def oracle(prices):
        best = max(patterns, key=lambda cuts: prices["a"] * cuts["a"] + prices["b"] * cuts["b"])
        return [Column(f"pattern{patterns.index(best)}", 1, best, integer=True)]

    solver = mpc_cli.Solver()
    solver.add_rows(mpc_cli.Row(piece, lower=1, upper=most) for piece in "ab")
    answer = solver.solve(oracle=oracle)
    assert (answer.status, answer.bound) == (status, pytest.approx(5 / 6))
    assert claims_hold(solver.model, answer)
