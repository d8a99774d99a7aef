"""One of HiGHS's methods for linear programs, as a contestant on the whole model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...presolve.formulation import Formulation, Solution
from .first_restriction import Basis
from .process import Process

NOISE = 1e-12  # HiGHS leaves values of up to this size where a vertex has 0.


class Result(NamedTuple):
    solution: Solution | None  # There is none if the model is unbounded, or if HiGHS could not decide or prove it.
    iterations: int  # Of simplex.


class WholeLp(Process):
    """Its first message is its result, and its second the basis."""

    def __init__(self, formulation: Formulation, method: str) -> None:
        super().__init__(formulation.program, method)
        self._formulation = formulation
        self._is_result_taken = False

    @property
    def has_unread_result(self) -> bool:
        return bool(self.messages) and not self._is_result_taken

    @property
    def has_ended(self) -> bool:
        return self.is_gone or bool(self.messages) or self._is_result_taken

    def take_result(self) -> Result | None:
        """In the terms of the user's model. It is None if the process has died."""
        self._is_result_taken = True
        if not self.messages:
            return None
        x, y, iterations = self.messages.popleft()
        if y is None:
            return Result(None, iterations)
        program = self._formulation.program
        if x is not None:
            x = np.clip(np.where(np.abs(x) < NOISE, 0, x), program.lower, program.upper)
        return Result(self._formulation.back(x, program.with_backed_signs(y)), iterations)

    def take_basis(self) -> Basis | None:
        """That of the result, if it has one. The process is closed."""
        self.finish()
        flags = self.messages.popleft() if self.messages else None
        return flags and Basis(*flags)
