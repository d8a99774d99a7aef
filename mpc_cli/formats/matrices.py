"""A model from Matrix Market files: one for each kind of row, and vectors for the limits and the objective."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from operator import call
from typing import TypeVar

import numpy as np

from ..core.arrays import Floats, first_true
from ..core.errors import InputError, UnsupportedError
from ..core.files import suffix_of
from ..core.matrix import Matrix
from ..model.model import KINDS, UNBOUNDED_SIDE, Model, stack
from .limits import unbounded
from .matrix_market import read_matrix
from .source import Source
from .streams import Watcher
from .vectors import read_vector

T = TypeVar("T")


class MatrixFiles:
    """`files` maps packing, covering, equations, their *_rhs, and minimize or maximize, to paths."""

    def __init__(
        self,
        files: Mapping[str, str],
        max_size: int | None = None,
        watch: Watcher | None = None,
        threads: int | None = None,
    ) -> None:
        self.files = files
        self.max_size = max_size
        self.watch = watch
        self.threads = threads
        self._opened: dict[str, Source] = {}
        self.notices: list[str] = []
        self.unsupported: UnsupportedError | None = None
        self.kinds = [kind for kind in KINDS if kind in files]
        self.name = ", ".join(files[kind] for kind in self.kinds)
        self._check_combination()

    def _check_combination(self) -> None:
        files = self.files
        for kind in KINDS:
            if f"{kind}_rhs" in files and kind not in files:
                raise InputError(f"--{kind}-rhs needs --{kind}")
        if not self.kinds or ("minimize" in files and "maximize" in files):
            raise InputError("give --packing, --covering or --equations, with at most one of --minimize and --maximize")
        if list(files.values()).count("-") > 1:
            raise InputError("only one of the files can be standard input")

    def read(self) -> Model:
        are_tables = {kind: self._is_table(kind) for kind in self.kinds}
        if all(are_tables.values()):
            from .named_matrices import read_named

            return read_named(self)
        if table := next(filter(are_tables.get, self.kinds), None):
            cause = "is a table with names, which cannot be matched with the numbered columns of a Matrix Market file"
            raise InputError(f"{self.files[table]}: {cause}; give all matrices in one format")
        matrices = {kind: self.parse(kind, read_matrix) for kind in self.kinds}
        n = self.common_width({kind: matrix.n for kind, matrix in matrices.items()})
        return self.model(matrices, n, slice(0, n))

    def _is_table(self, key: str) -> bool:
        """The file stays open for its reader, since it may be a pipe."""
        source = self._opened[key] = self._open(key)
        head = source.head().lstrip()
        return bool(head) and not head.startswith(b"%") and suffix_of(self.files[key]) != ".mtx"

    def _open(self, key: str) -> Source:
        return self._opened.pop(key, None) or Source(self.files[key], self.max_size, self.watch, self.threads)

    def parse(
        self, key: str, reader: Callable[[Source], T], opening: Callable[[Callable[[], Source]], Source] = call
    ) -> T:
        """Read one file. An unsupported feature is kept for later, as another file may have to be refused."""

        def deferring(source: Source) -> T:
            result = reader(source)
            self.notices += source.notices()
            self.unsupported = self.unsupported or source.unsupported
            source.unsupported = None
            return result

        return opening(partial(self._open, key)).parse(deferring)

    def common_width(self, widths: Mapping[str, int]) -> int:
        if len(set(widths.values())) > 1:
            sizes = " and ".join(f"{self.files[kind]} has {width:,}" for kind, width in widths.items())
            raise InputError(f"the matrices must have the same number of columns, but {sizes}")
        return widths[self.kinds[0]]

    def model(self, matrices: Mapping[str, Matrix], n: int, columns: slice) -> Model:
        """Read the vectors and join all. The matrices hold these `columns` of n."""
        blocks = {kind: (matrix, self._vector(f"{kind}_rhs", matrix.m, "rows")) for kind, matrix in matrices.items()}
        maximize = "maximize" in self.files
        cost = self._vector("maximize" if maximize else "minimize", n, "columns")
        if self.unsupported:
            raise self.unsupported
        model = stack(blocks, None if cost is None else cost[columns], maximize, first_column=columns.start + 1)
        return replace(model, source=self.name, notices=tuple(self.notices))

    def _vector(self, key: str, size: int, of: str) -> Floats | None:
        if key not in self.files:
            return None
        vector = unbounded(self.parse(key, partial(read_vector, size=size, of=of)))
        k = first_true(np.isinf(vector) & (vector != UNBOUNDED_SIDE.get(key.removesuffix("_rhs"))))
        if k is not None:
            raise InputError(f"{self.files[key]}: number {k + 1} is infinite, which cannot be met; keep it below 1e20")
        return vector
