"""A model from tables of pairs. Its vectors are matched with them by name."""

from __future__ import annotations

import unicodedata
from dataclasses import replace
from functools import partial

import numpy as np

from ..core._buffers import NameTable
from ..core.arrays import Floats, first_true
from ..core.errors import InputError, counted, quote
from ..core.matrix import Matrix
from ..core.names import Names
from ..model.model import UNBOUNDED_SIDE, Block, Model, distinct_row_names, stack
from .limits import unbounded
from .matrices import MatrixFiles
from .pairs import Pairs, read_named_values, read_pairs


def read_named(files: MatrixFiles) -> Model:
    """A name that only a vector has is a variable in no constraint, or a constraint that nothing can fill."""
    variables = NameTable()
    pairs = {kind: files.parse(kind, partial(read_pairs, variables=variables)) for kind in files.kinds}
    maximize = "maximize" in files.files
    cost = _vector(files, "maximize" if maximize else "minimize", variables, "variable")
    blocks: dict[str, Block] = {}
    for kind, table in pairs.items():
        rhs = _vector(files, f"{kind}_rhs", table.constraints, "constraint")
        blocks[kind] = _matrix(files, kind, table, len(variables)), rhs
    if files.unsupported:
        raise files.unsupported
    by_kind = {kind: Names(*table.constraints.take()) for kind, table in pairs.items()}
    row_names = by_kind[files.kinds[0]] if len(by_kind) == 1 else Names.of(distinct_row_names(by_kind))
    model = replace(stack(blocks, cost, maximize), row_names=row_names, column_names=Names(*variables.take()))
    _check_alike(files, model.row_names)
    _check_alike(files, model.column_names)
    return replace(model, source=files.name, notices=tuple(files.notices))


def _check_alike(files: MatrixFiles, names: Names) -> None:
    """Two names that no reader can tell apart are a slip. Two that differ in case may well be meant."""
    listed = list(names)
    folded = unicodedata.normalize("NFKC", "\0".join(listed)).casefold().replace("\N{ZERO WIDTH SPACE}", "")
    keys = f"{folded}\0".replace(".\0", "\0").split("\0")[:-1]
    if len(set(keys)) == len(keys):
        return
    first: dict[str, str] = {}
    alike = [(first[key], name) for key, name in zip(keys, listed, strict=True) if first.setdefault(key, name) != name]
    for one, other in alike:
        if one.casefold().rstrip(".") != other.casefold().rstrip("."):
            raise InputError(f"{files.name}: {one!a} and {other!a} look the same, but are not; write them alike")
    files.notices.append(f"{files.name}: names that look alike are different ({' and '.join(map(quote, alike[0]))})")


def _matrix(files: MatrixFiles, kind: str, pairs: Pairs, n: int) -> Matrix:
    value = np.ones(pairs.row.size) if pairs.value is None else pairs.value
    matrix = Matrix.from_entries(len(pairs.constraints), n, pairs.row, pairs.column, value)
    if repeats := int(np.count_nonzero(value)) - matrix.nonzeros:
        ruling = "counts once" if pairs.value is None else "has its coefficients summed"
        files.notices.append(f"{files.files[kind]}: a pair that is given again {ruling} ({counted(repeats, 'time')})")
    return matrix.mapped(np.ones_like).packed() if repeats and pairs.value is None else matrix


def _vector(files: MatrixFiles, key: str, names: NameTable, noun: str) -> Floats | None:
    if key not in files.files:
        return None
    path = files.files[key]
    place, value = files.parse(key, partial(read_named_values, names=names))
    vector = np.full(len(names), np.nan)
    vector[place] = unbounded(value)
    if (missing := np.flatnonzero(np.isnan(vector))).size:
        others = f" and {counted(missing.size - 1, 'other')}" if missing.size > 1 else ""
        raise InputError(f"{path}: has no value for the {noun} {quote(names[int(missing[0])])}{others}")
    if (k := first_true(np.isinf(vector) & (vector != UNBOUNDED_SIDE.get(key.removesuffix("_rhs"))))) is not None:
        raise InputError(f"{path}: the value of {quote(names[k])} is infinite, which cannot be met; keep it below 1e20")
    return vector
