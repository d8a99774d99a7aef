"""Checks an answer of mpc in exact fractions. It needs only Python: python reference.py MODEL.mps ANSWER.json

It shares no code with mpc, and is short enough to read before you trust it. The model is in free MPS format, as
`Model.write` writes it. The exit status is 0 for accepted, 1 for rejected, 2 for bad input and 3 for undecided.

Every proof is weak duality. For any multipliers y, let d = c - A'y be the reduced costs. Then c.x = y.Ax + d.x, and the
bounds on Ax and on x give a lower bound on each term of that sum. With c = 0, a positive bound is a contradiction.
"""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import ceil, floor, gcd, inf
from typing import Any

Number = Any  # A Fraction, or an infinite float.
Vector = dict[str, Fraction]
Bounds = dict[str, tuple[Number, Number]]

ROUNDING = Fraction(1, 10**9)  # The relative tolerance on a variable's bound and on the gap.
STRICT = Fraction(1, 10**7) + ROUNDING  # The relative tolerance on a constraint and on a stated figure.
CLEARLY = Fraction(1, 10**5)  # A claim that misses by less than this share is undecided, and not rejected.
MOST_CORRECTIONS = 300  # Of reduced costs, in one proof. Each takes a step of Gaussian elimination.
SECTIONS = {"NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}


class Rejected(Exception):
    """A claim of the answer is false, or its proof is wrong."""


class Undecided(Exception):
    """The claim may be true, but this checker cannot prove it."""


@dataclass
class Lp:
    """Minimise sense * (cost.x + offset). `entries` has the coefficients of each row, by variable."""

    sense: int = 1
    offset: Fraction = Fraction(0)
    cost: Vector = field(default_factory=dict)
    entries: dict[str, Vector] = field(default_factory=dict)
    rows: Bounds = field(default_factory=dict)
    columns: Bounds = field(default_factory=dict)
    integers: set[str] = field(default_factory=set)


def require(condition: object, message: str, is_clear: bool = True) -> None:
    if not condition:
        raise (Rejected if is_clear else Undecided)(message)


def check(lp: Lp, answer: dict[str, Any]) -> str:
    """Say what is proved, or raise Rejected or Undecided."""
    status, certificate = answer["status"], answer.get("certificate") or {}
    require(answer["goal"] != "lambda", "goal lambda is not covered", is_clear=False)
    integers = (lp.integers or set(lp.columns)) if answer.get("integer") else set()
    kind = "integer " if integers else "fractional " if lp.integers else ""
    if status == "infeasible":
        require(proven_bound(lp, {}, certificate, integers, inf) == inf, "no contradiction follows", is_clear=False)
        return f"the model has no {kind}solution"
    require(answer.get("strict"), "the answer has no strict solution", is_clear=False)
    x = vector(answer["x"], lp.columns)
    check_feasible(lp, x, integers)
    objective = dot(lp.cost, x) + lp.offset
    near_zero = ROUNDING * min([Fraction(1), *(abs(cost) for cost in lp.cost.values() if cost)])  # For an optimum of 0.
    error = 0 if answer["objective"] is None else abs(Fraction(answer["objective"]) - objective)
    noticeable = CLEARLY * (1 + magnitude(lp.cost, x) + abs(lp.offset))
    require(error <= STRICT * abs(objective) + near_zero, "the stated objective is not that of x", error > noticeable)
    if status == "unbounded":
        check_ray(lp, vector(certificate["ray"], lp.columns))
        return f"the model has {kind}solutions whose objective improves without end"
    findings = f"the {kind}solution is feasible, with objective {float(objective):.12g}"
    if answer["bound"] is None:
        require(status != "optimal", "the answer has no bound")
        return findings
    stated = Fraction(answer["bound"])
    needed = lp.sense * (stated - lp.offset) - STRICT * abs(stated) - near_zero
    proven = proven_bound(lp, {j: lp.sense * cost for j, cost in lp.cost.items()}, certificate, integers, needed)
    is_clear = -inf < proven < needed - noticeable - CLEARLY * abs(stated)
    require(proven >= needed, "the multipliers do not prove the stated bound", is_clear)
    if status != "optimal":
        return f"{findings}, and none is better than {float(stated):.12g}"
    allowed = (Fraction(answer["eps"]) + ROUNDING) * min(abs(objective), abs(stated)) + near_zero
    require(abs(objective - stated) <= allowed, "the relative gap is over eps", is_clear=False)
    return f"{findings}, and within {answer['eps']:g} of the proven bound {float(stated):.12g}"


def check_feasible(lp: Lp, x: Vector, integers: set[str]) -> None:
    """A tolerance is a share of the terms, but huge values, dates and a big M must not widen it."""
    for j, bounds in lp.columns.items():
        value = x.get(j, Fraction(0))
        require(j not in integers or value.denominator == 1, f"variable {j} is not an integer")
        miss = distance(value, bounds)
        is_clear = miss > CLEARLY * (1 + abs(value))
        require(miss <= ROUNDING * min(abs(value), Fraction(1000)), f"variable {j} is outside its bounds", is_clear)
    for i, row in lp.entries.items():
        if miss := distance(dot(row, x), lp.rows[i]):
            least = min((abs(entry) for entry in row.values()), default=Fraction(0))
            continuous = {j: entry for j, entry in row.items() if j not in integers}
            size = magnitude(continuous, x) + least * (len(continuous) < len(row))
            largest_size = 1000 * least if continuous else Fraction(1)
            allowed = STRICT * min(size, largest_size)
            resting = {j: Fraction(lp.columns[j][0]) for j in row if lp.columns[j][0] > -inf}
            is_clear = miss > CLEARLY * (1 + magnitude(row, x) + magnitude(row, resting))
            require(miss <= allowed, f"constraint {i} is violated", is_clear)


def check_ray(lp: Lp, ray: Vector) -> None:
    """No bound may stop the ray. A constraint whose activity moves only by rounding is made to stand still."""

    def is_stopped(change: Fraction, bounds: tuple[Number, Number]) -> bool:
        return change != 0 and abs(bounds[change > 0]) < inf

    ray = corrected(ray, lp.entries, {}, lambda i, rest: is_stopped(-rest, lp.rows[i]))
    stopped = [i for i in lp.rows if is_stopped(dot(lp.entries[i], ray), lp.rows[i])]
    stopped += [j for j in ray if is_stopped(ray[j], lp.columns[j])]
    require(not stopped, f"the ray is stopped by {stopped[:1]}", is_clear=False)
    require(lp.sense * dot(lp.cost, ray) < 0, "the ray does not improve the objective", is_clear=False)


def proven_bound(lp: Lp, cost: Vector, certificate: dict[str, Any], integers: set[str], needed: Number) -> Number:
    """The least cost.x that the certificate leaves possible; inf if it leaves no solution. A plain y is a tree of one
    leaf. `needed` is the bound that would do, or inf for a contradiction.
    """
    rows = {i: inwards(lp.rows[i], step_of(lp.entries[i], integers)) for i in lp.rows}
    root = {j: inwards(bounds, int(j in integers)) for j, bounds in lp.columns.items()}
    if any(lower > upper for lower, upper in rows.values()):
        return inf
    plain = {"nodes": [0], "multipliers": [{"farkas" if needed == inf else "y": certificate.get("y") or {}}]}
    tree: dict[str, Any] = certificate.get("tree") or plain
    known = replace(lp, entries=dict(lp.entries), rows=rows, columns=root, integers=integers)
    for position, cut in enumerate(tree.get("cuts", [])):
        add_cut(known, f"cut {position}", cut)
    weakest: Number = inf
    for box, proof in leaves(tree, root, integers):
        if "farkas" in proof:
            is_empty = least_value(known, {}, multipliers(known, proof, "farkas"), box) > 0
            weakest = weakest if is_empty else -inf
        else:
            y = {i: lp.sense * value for i, value in multipliers(known, proof, "y").items()}
            weakest = min(weakest, least_value(known, cost, y, box))
    return inwards((weakest, inf), step_of(cost, integers))[0]


def least_value(lp: Lp, c: Vector, y: Vector, box: Bounds) -> Number:
    """The lower bound on c.x within the box that follows from these multipliers."""
    by_column: dict[str, Vector] = {j: {} for j in c}
    for i in y:
        for j, entry in lp.entries[i].items():
            by_column.setdefault(j, {})[i] = entry
    y = corrected(y, by_column, c, lambda j, d: least_product(d, box[j]) == -inf)
    terms = [least_product(y[i], lp.rows[i]) for i in y]
    terms += [least_product(c.get(j, 0) - dot(column, y), box[j]) for j, column in by_column.items()]
    return -inf if -inf in terms else sum(terms, Fraction(0))


def add_cut(lp: Lp, name: str, cut: dict[str, Any]) -> None:
    """Every integer solution has split.x <= at or split.x >= at + 1. The cut gets what holds on both sides."""
    entries, split, at = vector(cut["entries"], lp.columns), vector(cut["split"], lp.columns), Fraction(cut["at"])
    require(at.denominator == 1 and (step_of(split, lp.integers) or not split), f"{name} has no integer split")
    lower, lp.entries["the split"] = Fraction(cut["lower"]), split
    for side, proof in zip(((-inf, at), (at + 1, inf)), cut["proofs"], strict=True):
        lp.rows["the split"] = side
        y = multipliers(lp, proof, "y") | vector({"the split": proof["split"]}, lp.rows)
        lower = min(lower, least_value(lp, entries, y, lp.columns))
    del lp.rows["the split"]
    lp.entries[name], lp.rows[name] = entries, (lower, inf)


def multipliers(lp: Lp, proof: dict[str, Any], key: str) -> Vector:
    """The names of the cuts have a blank, as none in an MPS file has."""
    return vector(proof[key] | {f"cut {k}": value for k, value in proof.get("cuts", {}).items()}, lp.rows)


def leaves(tree: dict[str, Any], root: Bounds, integers: set[str]) -> Iterator[tuple[Bounds, dict[str, Any]]]:
    """Each leaf's box, unless that is empty, with its multipliers. Every integer solution lies in one of the boxes."""
    boxes = [root]
    for node in tree["nodes"]:
        require(boxes, "the tree has nodes left over")
        box = boxes.pop()
        if isinstance(node, list):
            j, k = node
            require(j in integers and k == int(k), "the tree branches on what is not an integer")
            lower, upper = box[j]
            boxes += [box | {j: (max(lower, Fraction(k) + 1), upper)}, box | {j: (lower, min(upper, Fraction(k)))}]
        elif all(lower <= upper for lower, upper in box.values()):
            yield box, tree["multipliers"][node]
    require(not boxes, "the tree has a branch with no leaf")


def corrected(
    v: Vector, forms: dict[str, Vector], targets: Vector, is_wrong: Callable[[str, Fraction], bool]
) -> Vector:
    """A vector near v, for which no rest, targets[k] - forms[k].v, is wrong through rounding alone.

    Doubles cannot make a reduced cost exactly 0, so such rests are set to 0 by Gaussian elimination.
    This needs no trust, since the caller checks the result as it would any other vector.
    """
    v = dict(v)
    pivots: list[tuple[str, Vector]] = []  # Each equation has been cleared of the pivots before it.
    for _ in range(MOST_CORRECTIONS):
        rests = ((k, targets.get(k, 0) - dot(form, v)) for k, form in forms.items())
        k, rest = next(((k, rest) for k, rest in rests if is_wrong(k, rest)), (None, Fraction(0)))
        if k is None or abs(rest) > CLEARLY * (magnitude(forms[k], v) + abs(targets.get(k, Fraction(0)))):
            break
        equation = {name: entry for name, entry in forms[k].items() if name in v}
        for pivot, earlier in pivots:
            if factor := equation.get(pivot, Fraction(0)) / earlier[pivot]:
                equation = {n: e for n in equation | earlier if (e := equation.get(n, 0) - factor * earlier.get(n, 0))}
        if not equation:
            break
        _, pivot = max((abs(entry * v[name]), name) for name, entry in equation.items())
        change: Vector = {pivot: rest / equation[pivot]}
        for name, earlier in reversed(pivots):  # The earlier equations must keep holding.
            change[name] = -dot(earlier, change) / earlier[name]
        pivots.append((pivot, equation))
        v |= {name: v[name] + amount for name, amount in change.items()}
    return v


def distance(value: Fraction, bounds: tuple[Number, Number]) -> Number:
    lower, upper = bounds
    return lower - value if value < lower else value - upper if value > upper else 0


def least_product(factor: Fraction, bounds: tuple[Number, Number]) -> Number:
    bound = bounds[factor < 0]
    return Fraction(0) if factor == 0 else -inf if abs(bound) == inf else factor * bound


def step_of(coefficients: Vector, integers: set[str]) -> int:
    """A sum of integers with these coefficients is a multiple of this. It is 0 if any of them is not an integer."""
    is_whole = all(j in integers and value.denominator == 1 for j, value in coefficients.items() if value)
    return gcd(*map(int, coefficients.values())) if is_whole else 0


def inwards(bounds: tuple[Number, Number], step: int) -> tuple[Number, Number]:
    """The bounds of a multiple of `step`. One that is a multiple but for rounding counts as that."""
    lower, upper = bounds
    if step and abs(lower) < inf:
        lower = Fraction(step * ceil((lower - ROUNDING) / step))
    if step and abs(upper) < inf:
        upper = Fraction(step * floor((upper + ROUNDING) / step))
    return lower, upper


def dot(a: Vector, b: Vector) -> Fraction:
    return sum((value * b[name] for name, value in a.items() if name in b), Fraction(0))


def magnitude(a: Vector, b: Vector) -> Fraction:
    return sum((abs(value * b[name]) for name, value in a.items() if name in b), Fraction(0))


def vector(values: dict[str, float], names: Bounds) -> Vector:
    require(values.keys() <= names.keys(), "the answer has a name that is not in the model")
    return {name: Fraction(value) for name, value in values.items() if value}


def number(value: float | str) -> Number:
    """A bound, as mpc reads it: the nearest double, with infinity from 1e20 on."""
    return Fraction(float(value)) if abs(float(value)) < 1e20 else float(value) * inf


def read_mps(lines: Iterable[str]) -> Lp:
    """Raises ValueError or LookupError for what it does not cover."""
    sections: dict[str, list[list[str]]] = {}
    for line in lines:
        if line.strip() and line[0] not in " \t*":
            header, *rest = line.split()
            records = sections.setdefault(header, [])
            records += [rest] if rest else []
        elif line.strip() and not line.startswith("*"):
            sections[list(sections)[-1]].append(line.split())
        elif line.upper().startswith("*SENSE:MAX"):
            raise ValueError("the sense stands in a comment")
    if "ENDATA" not in sections or sections.keys() - SECTIONS:
        raise ValueError("it has no ENDATA, or has a section that is not covered")
    [[sense]] = sections.get("OBJSENSE", [["MIN"]])
    lp = Lp(sense={"MIN": 1, "MAX": -1}[sense[:3]])
    kinds = {row: kind for kind, row in sections["ROWS"]}
    lp.entries = {row: {} for row in kinds}
    read_columns(lp, sections["COLUMNS"], bounded={record[2] for record in sections.get("BOUNDS", [])})
    rhs, ranges = (
        dict(p for _, *fields in sections.get(name, []) for p in pairs(fields)) for name in ("RHS", "RANGES")
    )
    for row, kind in kinds.items():
        side, width = rhs.get(row, 0.0), ranges.get(row, 0.0 if kind == "E" else inf)
        other = -inf if kind == "L" else inf
        other = other if width == inf else side + {"L": -abs(width), "G": abs(width), "E": width, "N": 0}[kind]
        lp.rows[row] = (-inf, inf) if kind == "N" else (number(min(side, other)), number(max(side, other)))
    if objective := next((row for row in kinds if kinds[row] == "N"), None):
        lp.cost, lp.offset = lp.entries[objective], -Fraction(rhs.get(objective, 0))
    read_bounds(lp, sections.get("BOUNDS", []))
    return lp


def read_columns(lp: Lp, records: list[list[str]], bounded: set[str]) -> None:
    is_integer = False
    for column, *fields in records:
        if fields[0] == "'MARKER'":
            is_integer = {"'INTORG'": True, "'INTEND'": False}[fields[1]]
            continue
        lp.columns[column] = Fraction(0), (Fraction(1) if is_integer and column not in bounded else inf)
        lp.integers.update([column] if is_integer else [])
        for row, value in pairs(fields):
            if column in lp.entries[row]:
                raise ValueError(f"{column} has two entries in {row}")
            lp.entries[row] |= {column: Fraction(value)} if value else {}


def read_bounds(lp: Lp, records: list[list[str]]) -> None:
    for kind, _, column, *value in records:
        lower, upper = lp.columns[column]
        given = number(value[0]) if kind in ("LO", "LI", "UP", "UI", "FX") else inf
        choices: Bounds = {"LO": (given, upper), "UP": (lower, given), "FX": (given, given), "FR": (-inf, inf)}
        choices |= {"LI": (given, upper), "UI": (lower, given), "MI": (-inf, upper), "PL": (lower, inf)}
        lp.columns[column] = (Fraction(0), Fraction(1)) if kind == "BV" else choices[kind]
        lp.integers.update([column] if kind in ("LI", "UI", "BV") else [])
    has_lower = {record[2] for record in records if record[0] not in ("UP", "UI", "PL")}
    if any(upper < 0 and column not in has_lower for column, (_, upper) in lp.columns.items()):
        raise ValueError("a negative upper bound has no lower bound")


def pairs(fields: list[str]) -> list[tuple[str, float]]:
    return list(zip(fields[::2], map(float, fields[1::2]), strict=True))


def main(model_path: str, answer_path: str) -> int:
    try:
        with open(model_path, encoding="utf-8-sig") as model, open(answer_path, encoding="utf-8-sig") as answer:
            print("accepted:", check(read_mps(model), json.load(answer)))
    except (Rejected, Undecided) as verdict:
        print(f"{type(verdict).__name__.lower()}: {verdict}")
        return 1 if isinstance(verdict, Rejected) else 3
    except (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        print(f"bad input: {error!r}. The model must be in free MPS format, as Model.write writes it")
        return 2
    return 0


if __name__ == "__main__":
    if len(sys.argv) != 3:
        print("usage: python reference.py MODEL.mps ANSWER.json")
        sys.exit(2)
    sys.exit(main(*sys.argv[1:]))
