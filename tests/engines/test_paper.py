"""The paper's claims, on real runs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csc_array
from scipy.special import logsumexp, softmax

import mpc_cli
from mpc_cli.core.arrays import constant
from mpc_cli.core.matrix import Matrix
from mpc_cli.engines.paper import generic, parallel, phases
from mpc_cli.engines.paper.run import System, proof, safe_eps
from mpc_cli.engines.paper.subproblems import Subproblems
from mpc_cli.model.model import as_matrix
from mpc_cli.model.options import Goal
from mpc_cli.presolve import Reduction

from ..models import Lp, min_max, mixed, sparse

FIGURES = [generic, phases, parallel]


def system(rng, room, m=5, n=12):
    """P, C, and their system. Its least max(Px) / min(Cx) is 1 / room."""
    P = sparse(rng, m, n, 0.4)
    C = sparse(rng, m, n, 0.4)
    lp = Lp(np.vstack([P, C]), np.repeat([-np.inf, 1], m), np.repeat([0, np.inf], m), 0)
    P /= room * lp.with_column(np.repeat([-1, 0], m), 1).exact()[1]
    return P, C, System(as_matrix(np.vstack([P, C]), "A"), np.repeat([1.0, 0], m), np.repeat([0, 1.0], m), 2 * m)


@given(st.integers(0, 999), st.floats(0.001, 1))
def test_lemma_1(seed, eps):
    """With the engines' own weights as the gradients."""
    rng = np.random.default_rng(seed)
    P, C, both = system(rng, 1)
    run = phases.Run(both, rng.uniform(0, 3, 12), 0.01, literal=True)
    (packing, covering) = run.prices()
    beta = rng.uniform(0, eps, 5)
    assert packing[:5] == pytest.approx(softmax(P @ run.x))
    assert covering[5:] == pytest.approx(softmax(-C @ run.x))
    assert logsumexp(P @ run.x + beta) <= logsumexp(P @ run.x) + (1 + eps) * beta @ packing[:5] + 1e-12
    assert -logsumexp(-C @ run.x - beta) >= -logsumexp(-C @ run.x) + (1 - eps / 2) * beta @ covering[5:] - 1e-12


@pytest.mark.parametrize("literal", [True, False])
@pytest.mark.parametrize("figure", FIGURES)
def test_lemmas_2_and_3_at_every_increment_and_the_counts(figure, literal, rng):
    (P, C, both) = system(rng, 1.001)
    error = 0.8
    eps = safe_eps(error, 10)
    run = figure.start(both, eps, literal)
    x = run.x.copy()
    seen = 0
    per_phase = {}
    for _ in figure.steps(run, 1):
        if run.increments > seen:
            assert run.increments == seen + 1
            live = C[C @ x < run.N]
            lmax_rise = logsumexp(P @ run.x) - logsumexp(P @ x)
            lmin_rise = logsumexp(-live @ x) - logsumexp(-live @ run.x)
            assert lmax_rise <= (1 + eps) ** 2 / (1 - eps / 2) * lmin_rise + 1e-9
            assert (P.T @ softmax(P @ x) <= live.T @ softmax(-live @ x)).any()
            assert not literal or max((P @ (run.x - x)).max(), (live @ (run.x - x)).max()) == pytest.approx(eps)
            x = run.x.copy()
            seen = run.increments
            per_phase[run.phases] = per_phase.get(run.phases, 0) + 1
    N = run.N
    top = (1 + error) * run.N
    assert not run.infeasible
    assert (C @ x).min() >= N * (1 - 1e-12)
    assert (P @ x).max() <= top
    assert 0 < run.increments <= 10 * (top + eps) / eps
    assert run.phases <= 1 + (top + N + 2 * math.log(10)) / math.log1p(eps)
    if figure is parallel and literal:
        assert max(per_phase.values()) <= 1 + math.log(top * 12) / math.log1p(eps / top)


@pytest.mark.parametrize("literal", [True, False])
@pytest.mark.parametrize("figure", FIGURES)
def test_line_5_gives_a_farkas_certificate(figure, literal, rng):
    P, C, both = system(rng, 0.7)
    run = figure.start(both, 0.05, literal)
    list(figure.steps(run, 10**6))
    y = proof(both, run.prices())
    assert run.infeasible
    assert y.sum() > 0
    assert (np.vstack([P, C]).T @ y <= 1e-12).all()


def test_equations_run_figure_5(rng):
    A = sparse(rng, 5, 12, 0.5)
    A /= (A @ rng.uniform(0.5, 1, 12))[:, None]
    run = parallel.start(System(as_matrix(A, "A"), np.ones(5), np.ones(5), 5), safe_eps(0.5, 10), True)
    list(parallel.steps(run, 10**6))
    assert not run.deletes
    assert (A @ run.x).min() >= run.N * (1 - 1e-12)
    assert (A @ run.x).max() <= 1.5 * run.N


@pytest.mark.parametrize("seed", range(4))
def test_section_5(seed):
    lp = min_max(np.random.default_rng(seed), 6, 15)
    m = 12
    eps = 0.2
    problem = Reduction(lp.model(), Goal.OBJECTIVE).problem
    optimum = lp.exact()[1]
    x, y, *_ = Subproblems(problem, packing_is_exact=False).first_guess()
    lower = problem.bound(y)
    point = problem.measure(x)
    assert not point.shortfall
    assert lower <= optimum <= point.value <= m**2 * lower
    answer = mpc_cli.solve(lp.model(), engine="optimize", literal=True, eps=eps)
    coarse = math.log2(math.log(m**2) / math.log(4 / 3))
    fine = math.log(1 / eps) / math.log(4 / 3)
    assert answer.status == "optimal"
    assert 2 <= answer.stats["subproblems"] <= math.ceil(coarse) + math.ceil(fine)


@pytest.mark.parametrize("engine", ["phases", "parallel"])
def test_the_speed_ups_save_four_fifths(engine, rng):
    model = min_max(rng, 10, 30).model()
    quick, literal = (
        mpc_cli.solve(model, engine=engine, eps=0.3, strict=False, literal=flag).stats for flag in (False, True)
    )
    assert quick["increments"] <= literal["increments"] / 5


@pytest.mark.parametrize("engine", ["generic", "phases", "parallel"])
def test_exponents_far_past_a_double(engine, rng):
    """At eps = 0.001 they reach thousands."""
    assert mpc_cli.solve(min_max(rng, 3, 6).model(), engine=engine, eps=0.001, strict=False).gap <= 0.001
    P, C, both = system(rng, 1.5)
    run = phases.start(both, 0.001, False)
    list(phases.steps(run, 10**7))
    assert run.N > 4000
    assert not run.uncovered
    assert (P @ run.x).max() <= 1.004 * run.N


@pytest.mark.parametrize("figure", [phases, parallel])
def test_100_000_rows(figure, rng):
    m = 100_000
    A = Matrix.from_entries(m, 50, np.arange(m), rng.integers(0, 50, m), constant(1, m))
    pack = np.resize([1.0, 0], m) * rng.uniform(0.2, 0.5, m)
    cover = np.resize([0, 1.0], m) * rng.uniform(0.6, 9, m)
    run = phases.Run(System(A, pack, cover, m), np.full(50, 3000.0), 0.001, literal=False)
    steps = figure.steps(run, 10**6)
    for _ in range(5):
        next(steps)
    assert run.heaviest_load() > 1000
    assert run.increments > 0
    assert run.prices()[0] == pytest.approx(pack * softmax(np.where(pack > 0, pack * run.activity, -np.inf)), abs=1e-9)
    limits = {"packing_rhs": rng.uniform(2, 5, m), "covering_rhs": rng.uniform(0.1, 1, m)}
    model = mpc_cli.Model.from_matrices(packing=(rows := csc_array((A.value, A.row, A.start))), covering=rows, **limits)
    assert mpc_cli.solve(model, engine=figure.__name__.rpartition(".")[2], eps=0.001, strict=False).status == "feasible"


@pytest.mark.parametrize("decades", [0.01, 6])
def test_the_bound_on_increments_ignores_the_width(decades, rng):
    lp = mixed(rng, decades=decades)
    answer = mpc_cli.solve(lp.model(), engine="phases", goal="feasible", literal=True, eps=0.5)
    eps = safe_eps(0.495, 30)
    assert answer.status == "feasible"
    assert answer.stats["increments"] <= 1.5 * 30 * 2 * math.log(30) / eps**2


def test_phases_ends_a_phase_only_when_no_column_is_eligible(rng):
    """So the columns that it has passed over without a look were rightly passed over."""
    P, C, both = system(rng, 1.05, m=8, n=70)
    run = phases.start(both, 0.2, literal=False)
    log_g = run.log_global
    before = run.phases
    log_local = np.zeros(70)
    checked = 0
    for _ in phases.steps(run, 1):
        if run.phases > before > 0:
            assert log_local.min() > log_g + math.log(1.2) - 1e-9
            checked += 1
        if run.phases > before:
            before = run.phases
            log_g = run.log_global
        with np.errstate(all="ignore"):
            packing, covering = run.prices()
            log_local = np.log((packing[:8] @ P) / (covering[8:] @ C)) + run.log_global
    assert checked > 20
