"""Fix and optimise: free one region of the best solution, and let HiGHS solve for it again."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, dot
from .. import Context, Turn
from ..branching import REGION, branch
from ..parameters import PARAMETERS
from .graph import Graph

MEMORY = 0.8  # What a shape has gained, and the work that it took, fade by this factor with each further try.
CURIOSITY = 0.25  # This share of the work is spread evenly over the shapes.
DOUBT = 0.05  # The weight, as a centre, of a column on which the relaxation agrees with the best solution.


@dataclass
class _Shape:
    """One way to choose regions, with the size that suits it and its record."""

    reluctance: float
    frees_all_continuous: bool
    size: float
    freshness: Floats  # Of each integer column: 0 when its region has just been searched, and rising to 1.
    gain: float = 0.0
    work: float = 1.0
    used: float = 0.0  # Its work so far, over its share at the time.


def by_regions(context: Context) -> Iterator[Turn]:
    """Each shape gets work in proportion to what it has lately gained for its work."""
    graph = Graph(context.program)
    shapes = [
        _Shape(*shape, PARAMETERS.first_region, np.ones(graph.integers.size)) for shape in PARAMETERS.region_shapes
    ]
    while graph.integers.size:
        while context.known.best is None:
            yield Turn(0, is_idle=True)
        shape = min(shapes, key=lambda shape: shape.used)
        turn, is_complete = _searched(graph, shape, context.known.best, context)
        gain = 0.0 if turn.x is None else max(context.known.value - dot(context.program.cost, turn.x), 0)
        shape.gain, shape.work = MEMORY * shape.gain + gain, MEMORY * shape.work + turn.work
        all_rates = sum(other.gain / other.work for other in shapes) or 1.0
        shape.used += turn.work / (CURIOSITY / len(shapes) + shape.gain / shape.work / all_rates)
        if not (is_complete and gain):
            shape.size *= PARAMETERS.neighbourhood_growth ** (1 if is_complete else -1)
        shape.size = min(max(shape.size, 2), graph.integers.size)
        yield turn


def _searched(graph: Graph, shape: _Shape, best: Floats, context: Context) -> tuple[Turn, bool]:
    """Also returns whether the region was searched to the end."""
    program = context.program
    doubts = np.minimum(np.abs(best - context.known.relaxed)[graph.integers], 1) + DOUBT
    doubts *= shape.freshness**2
    centre = int(context.random.choice(graph.integers, p=doubts / doubts.sum()))
    region = graph.around(centre, shape.reluctance, context.random).region(round(shape.size))
    shape.freshness = np.minimum(shape.freshness + shape.size / graph.integers.size / 2, 1)
    shape.freshness[region[graph.integers]] = DOUBT**2
    part = program.part(np.flatnonzero(region | (graph.is_continuous & shape.frees_all_continuous)), best)
    cutoff = context.known.cutoff - dot(program.cost, part.fixed)
    outcome = branch(part.program, cutoff, PARAMETERS.region_work, context, REGION)
    x = None if outcome.x is None else part.completed(outcome.x)
    return Turn(graph.work + outcome.work, x, by_highs=True), outcome.is_complete
