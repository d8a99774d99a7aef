"""The contract of an answer, in dense NumPy. It shares no code with the solver or its verifier."""

import json

import numpy as np

ROUNDING = 1e-9
STRICT = 1e-7
PAPER_ENGINES = {"generic", "phases", "parallel", "optimize"}


def check(lp, answer):
    """Assert all that the answer's JSON promises about an `Lp`."""
    said = json.loads(answer.to_json())
    certificate = said["certificate"] or {}
    m, n = lp.A.shape
    x = _dense(said["x"], n)
    y = _dense(certificate.get("y"), m)
    if said["status"] == "infeasible":
        rows, columns = _dual_terms(lp, np.zeros(n), y)
        crossed = (lp.lower > lp.upper).any() or (lp.low > lp.high).any()
        assert crossed or rows.sum() + columns.sum() > ROUNDING * (abs(rows).sum() + abs(columns).sum())
        assert said["goal"] != "lambda" or not rows[_packs(lp, y)].any()
        return
    assert said["status"] in ("optimal", "feasible", "unbounded")
    _check_point(lp, x, said)
    if said["status"] == "optimal":
        _check_optimal(lp, x, y, said)
    elif said["status"] == "unbounded":
        _check_ray(lp, _dense(certificate["ray"], n))
    else:
        assert said["goal"] == "feasible"


def _dense(values, size):
    vector = np.zeros(size)
    for name, value in (values or {}).items():
        vector[int(name[1:])] = value
    return vector


def _signs(lp):
    """Where the upper limit packs, where the lower does, and where a row has both signs."""
    plus = (lp.A > 0).any(axis=1)
    minus = (lp.A < 0).any(axis=1)
    return ~minus, minus & ~plus, plus & minus


def _packs(lp, y):
    return np.where(y < 0, *_signs(lp)[:2])


def _check_point(lp, x, said):
    eps = min(said["eps"], STRICT) if said["strict"] else said["eps"]
    packing_is_exact = said["exact"] == "packing"
    upper_packs, lower_packs, mixed = _signs(lp)
    floor = np.where(np.isfinite(lp.lower), lp.lower, 0)
    resting = lp.A @ floor
    covers = (upper_packs & (lp.low > resting) | lower_packs & (lp.high < resting)).any()
    packs = (upper_packs & np.isfinite(lp.high) | lower_packs & np.isfinite(lp.low)).any()
    has_both_kinds = mixed.any() or (covers and packs)
    row_eps = eps if said["goal"] != "lambda" and has_both_kinds else 0
    bound_eps = eps if said["paper_tolerances"] and not packing_is_exact else 0
    assert (x >= lp.lower - ROUNDING * abs(x)).all()
    assert (x - lp.upper <= (ROUNDING + bound_eps) * np.maximum(abs(lp.upper), lp.upper - floor)).all()

    factor = said["objective"] if said["goal"] == "lambda" else 1
    activity = lp.A @ x
    costly = (lp.cost != 0) & (lp.lower != lp.upper)
    is_min_max_row = (costly.sum() == 1) & lp.A[:, costly].any(axis=1) & (lp.A[:, ~costly] >= 0).all()
    of_terms = np.where(lp.low == lp.high, eps, np.where(is_min_max_row, 0, STRICT))
    by_magnitude = abs(lp.A) @ abs(x) * (ROUNDING + mixed * of_terms)
    sides = (lp.high, 1, upper_packs, lower_packs), (lp.low, -1, lower_packs, upper_packs)
    for limits, sign, packing, covering in sides:
        rows = np.isfinite(limits)
        limit = limits[rows] * np.where(packing[rows], factor, 1)
        is_inexact = covering[rows] if packing_is_exact else packing[rows]
        by_limit = np.where(is_inexact, row_eps, 0) * np.maximum(abs(limit), abs(limit - resting[rows]))
        assert (sign * (activity[rows] - limit) <= by_limit + by_magnitude[rows]).all()


def _dual_terms(lp, cost, y):
    reduced = cost - lp.A.T @ y
    reduced[abs(reduced) <= ROUNDING * (abs(cost) + abs(lp.A).T @ abs(y))] = 0
    rows = y * np.select([y > 0, y < 0], [lp.low, lp.high])
    columns = reduced * np.select([reduced > 0, reduced < 0], [lp.lower, lp.upper])
    assert np.isfinite(rows).all()
    assert np.isfinite(columns).all()
    return rows, columns


def _lambda_bound(lp, y):
    rows, columns = _dual_terms(lp, 0 * lp.cost, y)
    packs = _packs(lp, y)
    weight = -rows[packs].sum()
    by_multipliers = (rows[~packs].sum() + columns.sum()) / weight if weight > 0 else 0
    ranged = np.isfinite(lp.low) & np.isfinite(lp.high) & (np.sign(lp.low) * np.sign(lp.high) > 0)
    ends = np.sort(abs(np.c_[lp.low, lp.high][ranged]))
    return max([by_multipliers, *ends[:, 0] / ends[:, 1]])


def _check_optimal(lp, x, y, said):
    if said["goal"] == "lambda":
        sense = 1
        value = magnitude = said["objective"]
        bound = _lambda_bound(lp, y)
    else:
        sense = -1 if lp.maximize else 1
        value = lp.cost @ x + lp.offset
        magnitude = abs(lp.cost) @ abs(x) + abs(lp.offset)
        bound = sense * sum(part.sum() for part in _dual_terms(lp, sense * lp.cost, sense * y)) + lp.offset
    noise = 1e-7 * max(magnitude, abs(bound))
    excess = sense * (value - bound) if said["paper_tolerances"] else abs(value - bound)
    assert abs(value - said["objective"]) <= noise
    assert sense * (said["bound"] - bound) <= noise
    assert excess <= said["eps"] * max(min(abs(value), abs(bound)), 1e-3 * magnitude) + noise


def _check_ray(lp, ray):
    change = lp.A @ ray
    noise = ROUNDING * abs(lp.A) @ abs(ray)
    assert (-1 if lp.maximize else 1) * lp.cost @ ray < 0
    assert not (np.isfinite(lp.high) & (change > noise) | np.isfinite(lp.low) & (change < -noise)).any()
    assert not (np.isfinite(lp.upper) & (ray > 0) | np.isfinite(lp.lower) & (ray < 0)).any()
