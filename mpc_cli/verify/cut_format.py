"""The cuts of a tree, as an answer holds them. docs/verification.md describes the format."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ..core.arrays import Floats, first_true
from ..core.errors import quote
from ..core.names import Names
from ..model.model import Model
from .cuts import MOST_CUTS, Csr, Cuts, Side, owners
from .facts import Facts
from .integers import LARGEST_INTEGER
from .named_numbers import MOST_NUMBERS, cut_names, finite_numbers, flattened
from .verdict import Rejected, require


def written(cuts: Cuts, model: Model) -> list[dict[str, Any]]:
    columns, rows = list(model.column_names), list(model.row_names)
    positions = list(cut_names(cuts.lower.size))

    def proofs(side: Side) -> list[dict[str, Any]]:
        on_rows, on_cuts = _named(side.on_rows[:, : len(rows)], rows), _named(side.on_rows[:, len(rows) :], positions)
        parts = zip(on_rows, on_cuts, side.on_split.tolist(), strict=True)
        return [{"y": y, **({"cuts": earlier} if earlier else {}), "split": on_split} for y, earlier, on_split in parts]

    fields = {
        "entries": _named(cuts.entries, columns),
        "lower": cuts.lower.tolist(),
        "split": _named(cuts.split.astype(np.int64), columns),
        "at": cuts.at.astype(np.int64).tolist(),
        "proofs": [list(pair) for pair in zip(proofs(cuts.below), proofs(cuts.above), strict=True)],
    }
    return [dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True)]


def _named(matrix: Csr, names: list[str]) -> list[dict[str, float]]:
    keys, values = [names[k] for k in matrix.indices.tolist()], matrix.data.tolist()
    return [dict(zip(keys[a:b], values[a:b], strict=True)) for a, b in pairwise(matrix.indptr.tolist())]


def read(content: list[Any], facts: Facts) -> Cuts:
    """Raises Rejected unless each cut is well formed, has an integer split, and uses only earlier cuts."""
    require(len(content) <= MOST_CUTS, f"the tree has {len(content):,} cuts, but may have only {MOST_CUTS:,}")
    numbers = sum(len(part) for place, cut in enumerate(content) for part in _parts(cut, place))
    require(numbers <= MOST_NUMBERS, f"the cuts have {numbers:,} numbers, but may have only {MOST_NUMBERS:,}")
    model = facts.model
    entries, split = (
        _csr([cut[key] for cut in content], model.column_names, "variable") for key in ("entries", "split")
    )
    lower, at = (finite_numbers([cut.get(key) for cut in content]) for key in ("lower", "at"))
    below, above = (_side([cut["proofs"][side] for cut in content], model) for side in (0, 1))

    if (k := first_true(~facts.integer_columns[split.indices])) is not None:
        name = quote(model.column_names[int(split.indices[k])])
        raise Rejected(f"cut {owners(split)[k]} splits on {name}, which is not integer")
    require(_are_integers(split.data) and _are_integers(at), "the split of a cut has a number that is not an integer")
    return Cuts(entries, lower, split, at, below, above)


def _parts(cut: object, place: int) -> list[Mapping[str, Any]]:
    """The cut's mappings from names to numbers."""
    proofs = cut.get("proofs") if isinstance(cut, Mapping) else None
    has_two = isinstance(proofs, list) and len(proofs) == 2 and all(isinstance(proof, Mapping) for proof in proofs)
    require(has_two, f"cut {place} must have two proofs, one for each side of its split")
    assert isinstance(cut, Mapping) and proofs
    parts = [cut.get("entries"), cut.get("split"), *(each for p in proofs for each in (p.get("y"), p.get("cuts", {})))]
    mappings = [part for part in parts if isinstance(part, Mapping)]
    require(len(mappings) == len(parts), f"cut {place} must have its entries, its split and each y by name")
    return mappings


def _side(proofs: list[Mapping[str, Any]], model: Model) -> Side:
    on_rows = _csr([proof["y"] for proof in proofs], model.row_names, "constraint")
    on_cuts = _csr([proof.get("cuts", {}) for proof in proofs], cut_names(len(proofs)), "cut")
    if (k := first_true(on_cuts.indices >= owners(on_cuts))) is not None:
        raise Rejected(f"cut {owners(on_cuts)[k]} uses cut {on_cuts.indices[k]}, which does not come before it")
    on_split = finite_numbers([proof.get("split") for proof in proofs])
    return Side(sparse.hstack([on_rows, on_cuts], format="csr"), on_split)


def _csr(by_name: list[Mapping[str, Any]], names: Names, kind: str) -> Csr:
    starts, positions, values = flattened(by_name, names, kind)
    matrix = sparse.csr_array((values, positions, starts), (len(by_name), len(names)))
    matrix.eliminate_zeros()
    return matrix


def _are_integers(values: Floats) -> bool:
    return bool(((values == np.floor(values)) & (np.abs(values) < LARGEST_INTEGER)).all())
