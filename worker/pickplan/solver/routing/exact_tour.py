"""Turns the programme's shortest path into the order in which the points are walked."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickplan.jit import lean_kernel
from pickplan.solver.model.problem import Int32s
from pickplan.solver.routing.chains import Chain
from pickplan.solver.routing.evaluator import RouteEvaluator, run_programme
from pickplan.solver.routing.programme import FROM_END, FROM_START, THROUGH, THROUGH_TWICE, WAYS, Programme


@lean_kernel
def _trace_ways(evaluator: RouteEvaluator, count: int, ways: Int32s) -> None:
    """Writes how the shortest tour through the listed stops uses each chain."""
    run_programme(evaluator, count)
    state = len(evaluator.shortest) - 1
    for index in range(len(evaluator.arcs) - 1, -1, -1):
        arc = evaluator.arcs[index]
        if (
            arc.target == state
            and evaluator.shortest[arc.source] + evaluator.cost[arc.choice] == evaluator.shortest[state]
        ):
            ways[arc.choice // WAYS] = arc.choice % WAYS
            state = arc.source


class _Pass(NamedTuple):
    start: int
    end: int
    points: list[int]


def _passes(chain: Chain, way: int, wanted: set[int]) -> list[_Pass]:
    """Lists each time that the tour enters the chain."""
    points = [point for _, point in chain.stops if point in wanted]
    if way in (THROUGH, THROUGH_TWICE):
        return [_Pass(chain.start, chain.end, points)] * (1 if way == THROUGH else 2)
    if way in (FROM_START, FROM_END):
        turn = len(points) if way == FROM_START else 0
    else:
        gaps = [far - near for near, far in pairwise(offset for offset, point in chain.stops if point in wanted)]
        turn = gaps.index(max(gaps)) + 1 if gaps else 0
    return [_Pass(chain.start, chain.start, points[:turn]), _Pass(chain.end, chain.end, points[turn:][::-1])]


def exact_tour(programme: Programme, evaluator: RouteEvaluator, points: Int32s) -> Int32s:
    """Returns the points in the order in which an Euler circuit of the chosen chains first meets them."""
    is_wanted = np.zeros(len(evaluator.distance), np.bool_)
    is_wanted[points] = True
    evaluator.points[: len(points)] = np.flatnonzero(is_wanted[evaluator.stops["point"]])
    ways = np.zeros(len(programme.chains), np.int32)
    _trace_ways(evaluator, len(points), ways)
    wanted = set(points.tolist())
    passes = [one for index in np.flatnonzero(ways) for one in _passes(programme.chains[index], ways[index], wanted)]
    exits = defaultdict(list)
    for index, (start, end, met) in enumerate(passes):
        exits[start].append((index, end, met))
        exits[end].append((index, start, met if start == end else met[::-1]))

    # Hierholzer's algorithm: walk on until stuck, and write the circuit down while backing up.
    used, backwards = set(), []
    trail: list[tuple[int, list[int]]] = [(programme.depot, [])]
    while trail:
        junction, met = trail[-1]
        if not exits[junction]:
            backwards.append(met)
            trail.pop()
            continue
        index, onward, met = exits[junction].pop()
        if index not in used:
            used.add(index)
            trail.append((onward, met))
    return np.array(list(dict.fromkeys(point for met in reversed(backwards) for point in met)), np.int32)
