"""Which heuristics search a program, and their first shares of the time. The search then favours those that gain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..lp.formulation import Formulation
from ..lp.program import Program
from ..options import Goal
from ..solving.conclusion import Conclusion
from ..tolerances import Tolerances
from ..work import WORK_PER_SECOND
from . import Context, Turn, diving, local_search, neighbourhoods
from .completion import completions
from .search import Heuristic, Kind
from .sites.layout import layout_of
from .sites.search import over_sites
from .tree.proofs import Proofs

REFINEMENT = 4.0  # The relaxation's share. It is soon done, and all others profit from it.
SITES = 15.0  # The search over sites, where there are any, finds nearly all that is found.
COMPLETION = 1.0
TREE = 0.6
MOST_ROWS_TO_COMPLETE = 50_000  # With more, one LP for each set of sites takes too long.
LARGE = 3_000_000  # With more non-zeros than this, only the main heuristics run,
HEAD_START = 3 * WORK_PER_SECOND  # and the relaxation goes on only after the main one has done this much.
SIZES_FOR_TREE = (5000, 200_000), (1000, LARGE)  # The most rows and non-zeros. With few rows, its LP stays small.


class Shares(NamedTuple):
    weighting: float
    chains: float
    exchanges: float
    walk: float
    dives: float
    around_the_best: float
    cheapest_columns: float


FOR_ONE_KIND_OF_ROW = Shares(4.0, 0.1, 0.4, 0.1, 1.0, 0.7, 0.1)  # Single flips suit pure covers and packings.
FOR_EQUATIONS = Shares(0.3, 0.7, 0.1, 0.5, 3.0, 0.7, 0.3)  # No single flip keeps to an equation.
FOR_BOTH_KINDS = Shares(0.6, 0.4, 1.0, 3.0, 1.0, 0.7, 0.2)


def heuristics_for(program: Program) -> list[Kind]:
    if (program.low == program.high).any():
        shares = FOR_EQUATIONS
    else:
        shares = FOR_ONE_KIND_OF_ROW if _has_one_kind_of_row(program) else FOR_BOTH_KINDS
    kinds = [
        Kind(local_search.by_row_weighting, shares.weighting),
        Kind(diving.dives, shares.dives),
        Kind(local_search.by_ejection_chains, shares.chains),
        Kind(local_search.by_exchanges, shares.exchanges),
        Kind(local_search.by_random_walk, shares.walk),
        Kind(neighbourhoods.around_the_best, shares.around_the_best),
    ]
    cheapest_columns = Kind(neighbourhoods.of_cheapest_columns, shares.cheapest_columns, most_copies=1)
    # Then its first candidate set is the whole program, which may settle it.
    is_tiny = program.A.n <= neighbourhoods.FIRST_CANDIDATES
    kinds.insert(0 if is_tiny else len(kinds), cheapest_columns)
    layout = layout_of(program)
    if layout and (layout.is_direct or layout.shared_rows.size <= MOST_ROWS_TO_COMPLETE):
        kinds = [Kind(partial(over_sites, layout), SITES), *(kinds if program.A.nonzeros <= LARGE else [])]
    elif np.count_nonzero(~program.is_integer) > 1:
        kinds.insert(0, Kind(completions, COMPLETION, most_copies=1))
    return kinds if program.A.nonzeros <= LARGE else _within_memory(kinds)


def of_refinement(refine: Heuristic, program: Program, kinds: list[Kind]) -> Kind:
    """A second relaxation of a large program takes much memory, so the heuristics may first try to close the gap."""
    head_start = HEAD_START / max(kind.share for kind in kinds) if program.A.nonzeros > LARGE else 0.0
    return Kind(refine, REFINEMENT, most_copies=1, used=head_start)


def of_tree(conclusion: Conclusion, formulation: Formulation, tolerances: Tolerances, most_work: float) -> list[Kind]:
    """Branch and bound, if the model allows it."""
    A = formulation.program.A
    has_small_lp = any(A.m <= rows and A.nonzeros <= nonzeros for rows, nonzeros in SIZES_FOR_TREE)
    if conclusion.goal == Goal.LAMBDA or not A.n or not has_small_lp:
        return []

    def turns(context: Context) -> Iterator[Turn]:
        return Proofs(formulation, conclusion.prover, tolerances, most_work, context).turns()

    return [Kind(turns, TREE, most_copies=1, proves=True)]


def _within_memory(kinds: list[Kind]) -> list[Kind]:
    """Each run holds a copy of its candidate set. Only the neighbourhoods hold nothing between their turns."""
    most = max(kind.share for kind in kinds)
    main = [replace(kind, most_copies=1) for kind in kinds if kind.share > most / 4]
    return main + [kind for kind in kinds if kind.heuristic is neighbourhoods.around_the_best]


def _has_one_kind_of_row(program: Program) -> bool:
    """Whether all rows cover, or all pack. A row may be written negated."""
    is_negated = program.A.times(np.ones(program.A.n)) < 0
    covers = np.isfinite(np.where(is_negated, program.high, program.low))
    packs = np.isfinite(np.where(is_negated, program.low, program.high))
    return not (covers.any() and packs.any())
