"""Cuts a big M, as in x <= M * open, down to what its row can carry.

The integer solutions stay the same, but for some that are never best. With a huge M, an opening that counts as 0 within
any tolerance would let a large flow through.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.matrix import Matrix
from ..presolve.program import Program

LEAST_CUT = 2  # An entry is changed only if it is over so many times what is needed.
SPARE = 1e-8  # The share that is added, so that no solution has to use up the rows' tolerance.


def with_least_big_m(program: Program) -> Program:
    A = program.A
    has_positive, has_negative = (count > 0 for count in A.sign_counts)
    has_one_bound = np.isfinite(program.low) != np.isfinite(program.high)
    is_candidate = has_positive & has_negative & has_one_bound
    if not is_candidate.any():
        return program
    least, most = program.tightened(continuous_too=True).activity_range()
    is_at_most = program.high < np.inf
    carried = np.where(is_at_most, most - program.high, program.low - least)  # By how much the row can be violated.
    carried = np.where(program.tolerance > 0, (1 + SPARE) * carried, carried)
    is_candidate &= (carried > 0) & (A.mapped(np.abs).row_maxima(np.ones(A.n))[0] > LEAST_CUT * carried)
    if not is_candidate.any():
        return program
    row, column, entry = A.entries()
    is_binary = program.is_integer & (program.lower == 0) & (program.upper <= 1)
    loosens = is_candidate[row] & is_binary[column] & ((entry < 0) == is_at_most[row])
    entry = np.where(loosens & (np.abs(entry) > LEAST_CUT * carried[row]), np.copysign(carried[row], entry), entry)
    return replace(program, A=Matrix.from_entries(A.m, A.n, row, column, entry))
