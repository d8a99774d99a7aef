"""The contract of an answer, in dense NumPy. It shares no code with the solver or its verifier."""

import json

import numpy as np

ROUNDING = 1e-9
PAPER_ENGINES = {"generic", "phases", "parallel", "optimize"}


def check(lp, answer):
    """Assert all that the answer's JSON promises about an `Lp`."""
    said = json.loads(answer.to_json())
    certificate, (m, n) = said["certificate"] or {}, lp.A.shape
    x, y = _dense(said["x"], n), _dense(certificate.get("y"), m)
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
    plus, minus = (lp.A > 0).any(axis=1), (lp.A < 0).any(axis=1)
    return ~minus, minus & ~plus, plus & minus


def _packs(lp, y):
    return np.where(y < 0, *_signs(lp)[:2])


def _check_point(lp, x, said):
    eps, packing_exact, (up, down, mixed) = said["eps"], said["exact"] == "packing", _signs(lp)
    floor = np.where(np.isfinite(lp.lower), lp.lower, 0)
    start, activity, terms = lp.A @ floor, lp.A @ x, abs(lp.A) @ abs(x)
    covers = (up & (lp.low > start) | down & (lp.high < start)).any()
    packs = (up & np.isfinite(lp.high) | down & np.isfinite(lp.low)).any()
    give = eps if said["goal"] != "lambda" and (mixed.any() or (covers and packs)) else 0
    room = ROUNDING + (eps if said["engine"] in PAPER_ENGINES and not packing_exact else 0)
    assert (x >= lp.lower - ROUNDING * abs(x)).all()
    assert (x - lp.upper <= room * np.maximum(abs(lp.upper), lp.upper - floor)).all()
    for limit, sign, packing, covering in ((lp.high, 1, up, down), (lp.low, -1, down, up)):
        k = np.isfinite(limit)
        rhs = limit[k] * np.where(packing[k], said["objective"] if said["goal"] == "lambda" else 1, 1)
        allowed = give * (covering if packing_exact else packing)[k] * np.maximum(abs(rhs), abs(rhs - start[k]))
        allowed += terms[k] * (ROUNDING + eps * (mixed & (lp.low == lp.high))[k])
        assert (sign * (activity[k] - rhs) <= allowed).all()


def _dual_terms(lp, cost, y):
    reduced = cost - lp.A.T @ y
    reduced[abs(reduced) <= ROUNDING * (abs(cost) + abs(lp.A).T @ abs(y))] = 0
    rows = y * np.select([y > 0, y < 0], [lp.low, lp.high])
    columns = reduced * np.select([reduced > 0, reduced < 0], [lp.lower, lp.upper])
    assert np.isfinite(rows).all() and np.isfinite(columns).all()
    return rows, columns


def _check_optimal(lp, x, y, said):
    if said["goal"] == "lambda":
        sense, value, terms = 1, said["objective"], said["objective"]
        (rows, columns), packs = _dual_terms(lp, 0 * lp.cost, y), _packs(lp, y)
        ranged = np.isfinite(lp.low) & np.isfinite(lp.high) & (np.sign(lp.low) * np.sign(lp.high) > 0)
        ends = np.sort(abs(np.c_[lp.low, lp.high][ranged]))
        weight = -rows[packs].sum()
        bound = max([*ends[:, 0] / ends[:, 1], (rows[~packs].sum() + columns.sum()) / weight if weight > 0 else 0])
    else:
        sense, value, terms = -1 if lp.maximize else 1, lp.cost @ x + lp.offset, abs(lp.cost) @ abs(x) + abs(lp.offset)
        bound = sense * sum(part.sum() for part in _dual_terms(lp, sense * lp.cost, sense * y)) + lp.offset
    noise, excess = 1e-7 * max(terms, abs(bound)), sense * (value - bound)
    assert abs(value - said["objective"]) <= noise
    assert sense * (said["bound"] - bound) <= noise
    excess = excess if said["engine"] in PAPER_ENGINES else abs(excess)
    assert excess <= said["eps"] * max(min(abs(value), abs(bound)), 1e-3 * terms) + noise


def _check_ray(lp, ray):
    change, noise = lp.A @ ray, ROUNDING * abs(lp.A) @ abs(ray)
    assert (-1 if lp.maximize else 1) * lp.cost @ ray < 0
    assert not (np.isfinite(lp.high) & (change > noise) | np.isfinite(lp.low) & (change < -noise)).any()
    assert not (np.isfinite(lp.upper) & (ray > 0) | np.isfinite(lp.lower) & (ray < 0)).any()
