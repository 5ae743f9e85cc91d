"""The walking order behind the programme's shortest tour."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from pickplan.jit import lean_kernel
from pickplan.solver.exact.chains import Chain
from pickplan.solver.exact.lengths import Gauge, measure
from pickplan.solver.exact.programme import FROM_END, FROM_START, THROUGH, THROUGH_TWICE, WAYS, Programme
from pickplan.solver.model.problem import Int32s


@lean_kernel
def _trace_ways(gauge: Gauge, ways: Int32s) -> None:
    """How the batch last measured uses each chain."""
    state = len(gauge.shortest) - 1
    for index in range(len(gauge.arcs) - 1, -1, -1):
        arc = gauge.arcs[index]
        if arc.target == state and gauge.shortest[arc.source] + gauge.cost[arc.choice] == gauge.shortest[state]:
            ways[arc.choice // WAYS] = arc.choice % WAYS
            state = arc.source


def _passes(chain: Chain, way: int, wanted: set[int]) -> list[tuple[int, int, list[int]]]:
    """(from, to, points on the way) for each time the tour enters the chain."""
    stops = [stop for stop in chain.stops if stop[1] in wanted]
    points = [point for _, point in stops]
    if way in (THROUGH, THROUGH_TWICE):
        return [(chain.start, chain.end, points)] * (1 if way == THROUGH else 2)
    if way in (FROM_START, FROM_END):
        turn = len(points) if way == FROM_START else 0
    else:
        gaps = [far[0] - near[0] for near, far in pairwise(stops)]
        turn = gaps.index(max(gaps)) + 1 if gaps else 0
    return [(chain.start, chain.start, points[:turn]), (chain.end, chain.end, points[turn:][::-1])]


def exact_tour(programme: Programme, gauge: Gauge, orders: Int32s, points: Int32s) -> Int32s:
    """The points of these orders as an Euler circuit of the chosen chains first meets them."""
    measure(gauge, orders)
    ways = np.zeros(len(programme.chains), np.int32)
    _trace_ways(gauge, ways)
    wanted = set(points.tolist())
    passes = [one for index in np.flatnonzero(ways) for one in _passes(programme.chains[index], ways[index], wanted)]
    exits = defaultdict(list)
    for index, (start, end, met) in enumerate(passes):
        exits[start].append((index, end, met))
        exits[end].append((index, start, met if start == end else met[::-1]))

    used, backwards = set(), []
    trail: list[tuple[int, list[int]]] = [(programme.depot, [])]
    while trail:
        junction = trail[-1][0]
        if not exits[junction]:
            backwards.append(trail.pop()[1])
            continue
        index, onward, met = exits[junction].pop()
        if index not in used:
            used.add(index)
            trail.append((onward, met))
    return np.array(list(dict.fromkeys(point for met in reversed(backwards) for point in met)), np.int32)
