"""Which heuristics search a program, and their first shares of the time. The search then favours those that gain."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import is_constant
from ..engines.work import WORK_PER_SECOND
from ..model.options import HIGHS, Goal, Options
from ..model.tolerances import Tolerances
from ..presolve.formulation import Formulation
from ..presolve.program import Program
from ..solver.conclusion import Conclusion
from . import diving, local_search, neighbourhoods
from .choices import choices_of
from .choices.search import by_item_moves
from .completion import completions
from .parameters import PARAMETERS
from .rival import by_highs
from .search import Heuristic, Kind
from .sets import sets_of
from .sets.components import by_components
from .sets.fixing import by_fixing
from .sites.layout import layout_of
from .sites.search import over_sites
from .tree.proofs import Proofs

REFINEMENT = 4.0  # The relaxation's share. It is soon done, and all others profit from it.
REFINEMENT_OF_MIXED = 0.3  # There, simplex solves the relaxation too.
SITES = 15.0  # The search over sites, where there are any, finds nearly all that is found.
COMPLETION = 1.0
TREE = 0.6
RIVAL = 0.8
RIVALS_PART = 0.33  # On a mixed model, HiGHS has this part of all work, so that we are never far behind it.
HEAD_START_ON_HIGHS = 0.3 * WORK_PER_SECOND  # Starting its process takes about as long.
DESCENTS = 20.0  # It is idle after each.
REGIONS = 4.0
MOST_ROWS_TO_COMPLETE = 50_000  # With more, one LP for each set of sites takes too long.
MOST_ROWS_TO_FIX = 10_000  # With more, one descent of pricing, greedy and fixing takes too long.
LEAST_CONTINUOUS = 0.02  # The share of a mixed model's columns.
LARGE = 3_000_000  # With more non-zeros than this, only the main heuristics run,
HEAD_START = 3 * WORK_PER_SECOND  # and the relaxation goes on only after the main one has done this much.
SIZES_FOR_TREE = (20_000, 200_000), (1000, LARGE)  # The most rows and non-zeros. With few rows, its LP stays small.


# The first shares of the time, by the kind of program.
FOR_COVERS_AND_PACKINGS = {"components": 4.0, "restarts": 1.5, "dives": 2.5, "neighbourhoods": 0.3}
FOR_WEIGHTED_COVERS = {"components": 2.5, "fixing": 3.5, "dives": 2.0, "neighbourhoods": 0.5}
FOR_PARTITIONS = {"short": 2.0, "dives": 8.0, "fixing": 1.0, "neighbourhoods": 0.7, "walk": 0.3}
FOR_ALL_OTHERS = {"neighbourhoods": 0.7, "dives": 1.0}
FOR_ONE_KIND_OF_ROW = FOR_ALL_OTHERS | {"weighting": 4.0, "exchanges": 0.4}
FOR_EQUATIONS = FOR_ALL_OTHERS | {"weighting": 0.3, "exchanges": 0.1, "walk": 0.5, "dives": 3.0, "short": 1.0}
FOR_BOTH_KINDS = FOR_ALL_OTHERS | {"weighting": 0.6, "exchanges": 1.0, "walk": 3.0}
FOR_MIXED = {"neighbourhoods": 2.0, "dives": 0.3, "weighting": 0.1, "short": 0.1, "walk": 0.1}
FOR_CLAUSES = {"walk": 15.0}  # It ends with the first solution, and no other heuristic is likely to find that.
LONGEST_CLAUSE = 5  # The mean length of such a model's rows is at most this.
ITEMS_WITH_COSTS = 1.5
ITEMS_WITHOUT_COSTS = 15.0  # No other heuristic can tell where such items should go.

HEURISTICS: dict[str, Heuristic] = {
    "short": local_search.from_short_columns,
    "weighting": local_search.by_row_weighting,
    "components": partial(by_components, local_search.by_row_weighting),
    "restarts": local_search.by_restarts,
    "dives": diving.dives,
    "exchanges": local_search.by_exchanges,
    "walk": local_search.by_random_walk,
    "neighbourhoods": neighbourhoods.around_the_best,
    "fixing": by_fixing,
}


def heuristics_for(program: Program) -> list[Kind]:
    """In the order in which they get their first turns."""
    choices = choices_of(program)
    layout = None if choices and not choices.have_costs else layout_of(program)
    has_continuous = np.count_nonzero(~program.is_integer) > 1
    is_mixed = has_continuous and _is_mixed(program) and not (layout and layout.is_direct)
    kinds = _for_mixed_models(program) if is_mixed else _general(program, _first_shares(program))
    if layout and (layout.is_direct or layout.shared_rows.size <= MOST_ROWS_TO_COMPLETE):
        kinds = [Kind("sites", partial(over_sites, layout), SITES), *(kinds if program.A.nonzeros <= LARGE else [])]
    elif has_continuous:
        kinds.insert(0, Kind("completion", completions, COMPLETION, most_copies=1, earns_rewards=False))
    if choices:
        share = ITEMS_WITH_COSTS if choices.have_costs else ITEMS_WITHOUT_COSTS
        kinds.insert(0, Kind("items", partial(by_item_moves, choices), share))
    kinds = [kind for kind in kinds if kind.name not in PARAMETERS.switched_off]
    return kinds if program.A.nonzeros <= LARGE else _within_memory(kinds)


def _is_mixed(program: Program) -> bool:
    """A model of sets with some continuous variables is still best searched as one of sets."""
    share = float(np.mean(~program.is_integer))
    return share >= LEAST_CONTINUOUS and program.A.nonzeros <= LARGE and not is_constant(program.A.value)


def _for_mixed_models(program: Program) -> list[Kind]:
    from .planning.fix_and_optimise import by_regions
    from .planning.relax_and_fix import by_relax_and_fix

    own = [Kind("descents", by_relax_and_fix, DESCENTS, most_copies=1), Kind("regions", by_regions, REGIONS)]
    return own + _general(program, FOR_MIXED)


def _is_for_mixed_model(kinds: list[Kind]) -> bool:
    return any(kind.name == "regions" for kind in kinds)


def of_highs(program: Program, options: Options, kinds: list[Kind]) -> list[Kind]:
    """On a model of sets, our heuristics are far better, so it only helps to find a first solution."""
    if options.engine not in ("auto", HIGHS) or program.A.nonzeros > LARGE or "highs" in PARAMETERS.switched_off:
        return []
    heuristic = partial(by_highs, only_first=sets_of(program) is not None)
    part = RIVALS_PART if _is_for_mixed_model(kinds) else 0.0
    return [Kind("highs", heuristic, RIVAL, most_copies=1, head_start=HEAD_START_ON_HIGHS, least_part=part)]


def _general(program: Program, first_shares: dict[str, float]) -> list[Kind]:
    shares = dict(first_shares)
    # On a partition, fixing gains a little in every turn, and would starve the dives, which gain much at their end.
    unrewarded = "fixing" if shares == FOR_PARTITIONS else None
    if program.A.m > MOST_ROWS_TO_FIX:
        shares.pop("fixing", None)
    return [
        Kind(name, heuristic, shares[name], earns_rewards=name != unrewarded)
        for name, heuristic in HEURISTICS.items()
        if name in shares
    ]


def _first_shares(program: Program) -> dict[str, float]:
    sets = sets_of(program)
    if sets and program.is_integer.all() and not sets.covers.any():
        return FOR_COVERS_AND_PACKINGS
    if sets and (sets.covers >= sets.packs).all() and program.cost.min() >= 0:
        if sets.packs.any():
            return FOR_PARTITIONS
        if program.is_integer.all():
            return FOR_WEIGHTED_COVERS if np.ptp(program.cost) else FOR_COVERS_AND_PACKINGS
    if (program.low == program.high).any():  # No single flip keeps to an equation.
        is_clause_like = program.A.nonzeros <= LONGEST_CLAUSE * program.A.m
        return FOR_EQUATIONS | (FOR_CLAUSES if is_clause_like else {})
    return FOR_ONE_KIND_OF_ROW if _has_one_kind_of_row(program) else FOR_BOTH_KINDS


def of_refinement(refine: Heuristic, program: Program, kinds: list[Kind]) -> Kind:
    """A second relaxation of a large program takes much memory, so the heuristics may first try to close the gap."""
    head_start = HEAD_START / max(kind.share for kind in kinds) if program.A.nonzeros > LARGE else 0.0
    share = REFINEMENT_OF_MIXED if _is_for_mixed_model(kinds) else REFINEMENT
    return Kind("refinement", refine, share, most_copies=1, used=head_start)


def of_tree(conclusion: Conclusion, formulation: Formulation, tolerances: Tolerances, most_work: float) -> list[Kind]:
    """Branch and bound, if the model allows it."""
    A = formulation.program.A
    has_small_lp = any(A.m <= rows and A.nonzeros <= nonzeros for rows, nonzeros in SIZES_FOR_TREE)
    if conclusion.goal == Goal.LAMBDA or not A.n or not has_small_lp or "tree" in PARAMETERS.switched_off:
        return []

    proofs = partial(Proofs, formulation, conclusion.prover, tolerances, most_work)
    return [
        Kind("tree", lambda context: proofs(context).turns(), TREE, most_copies=1, proves=True),
        Kind("refutation", lambda context: proofs(context).refutations(), TREE, most_copies=1, proves=True),
    ]


def _within_memory(kinds: list[Kind]) -> list[Kind]:
    """Each run holds a copy of its candidate set. Only the neighbourhoods hold nothing between their turns."""
    most = max(kind.share for kind in kinds)
    main = [replace(kind, most_copies=1) for kind in kinds if kind.share > most / 4]
    return main + [kind for kind in kinds if kind.name == "neighbourhoods" and kind.share <= most / 4]


def _has_one_kind_of_row(program: Program) -> bool:
    """Whether all rows cover, or all pack. A row may be written negated."""
    is_negated = program.A.times(np.ones(program.A.n)) < 0
    covers = np.isfinite(np.where(is_negated, program.high, program.low))
    packs = np.isfinite(np.where(is_negated, program.low, program.high))
    return not (covers.any() and packs.any())
