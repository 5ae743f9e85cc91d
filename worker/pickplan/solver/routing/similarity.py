"""Finds which orders, and which tours, lie near each other."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel
from pickplan.solver.model.problem import BARRED, DEPOT, Int32s, Int64s, Problem
from pickplan.solver.routing.solo import round_trips, there_and_back

_NEIGHBOURS = 100
_MOST_POINTS_COMPARED = 6
_COMPARISONS, _FEWEST_COMPARED = 3e7, 32


@inlined
def _detour(distance: Int32s, points: Int32s, others: Int32s) -> float:
    """The mean round trip from one order's points to the nearest of another's."""
    total = 0
    for point in points:
        nearest = 2**40
        for other in others:
            there, back = distance[point, other], distance[other, point]
            nearest = min(nearest, there + back if max(there, back) < BARRED else 2 * min(there, back))
        total += nearest
    return total / len(points)


@lean_kernel
def _compare(distance: Int32s, start: Int32s, points: Int32s, candidates: Int32s, gaps: NDArray[np.float32]) -> None:
    for order in range(len(candidates)):
        own = points[start[order] : min(start[order + 1], start[order] + _MOST_POINTS_COMPARED)]
        for rank, other in enumerate(candidates[order]):
            theirs = points[start[other] : min(start[other + 1], start[other] + _MOST_POINTS_COMPARED)]
            gap = _detour(distance, own, theirs) + _detour(distance, theirs, own)
            gaps[order, rank] = -1 if other == order else gap


def neighbours_of(problem: Problem, is_rough: bool) -> Int32s:
    """Lists each order and then those most like it. A large wave compares only orders about as far from the depot."""
    count = problem.order_count
    points = min(problem.points_per_order, _MOST_POINTS_COMPARED)
    affordable = 0 if is_rough else int(_COMPARISONS / count / (10 + points**2))
    width = min(count, max(_FEWEST_COMPARED, affordable))
    by_reach = np.lexsort((round_trips(problem), problem.group)).astype(np.int32)
    first = np.clip(np.argsort(by_reach) - width // 2, 0, count - width)
    candidates = np.lib.stride_tricks.sliding_window_view(by_reach, width)[first]
    gaps = np.empty(candidates.shape, np.float32)
    _compare(problem.distance, problem.order_start, problem.order_points, candidates, gaps)
    gaps[problem.group[candidates] != problem.group[:, None]] = np.inf
    return np.take_along_axis(candidates, np.argsort(gaps, axis=1, kind="stable")[:, :_NEIGHBOURS], axis=1)


def far_apart_points(problem: Problem, count: int) -> tuple[Int64s, Int64s]:
    """Returns up to `count` points, each the farthest from those before it, and for every point the nearest of them."""
    distance, tolls = problem.distance, problem.point_tolls
    chosen, nearest = list[int](), np.zeros(len(distance), np.int64)
    gap, point = np.full(len(distance), 2**40), DEPOT
    while len(chosen) < count and gap[point]:
        walk = np.maximum(there_and_back(distance, point) - tolls - tolls[point], 0)
        nearest[walk < gap] = len(chosen)
        gap = np.minimum(gap, walk)
        chosen.append(point)
        point = int(gap.argmax())
    return np.array(chosen), nearest


def split_by_traits(members: Int64s, traits: NDArray[np.number], parts: int) -> Iterator[Int64s]:
    """Splits the members into parts of equal size, again and again along the trait in which they differ most."""
    if parts == 1 or len(members) == 1:
        yield members
        return
    own = traits[members]
    ranked = members[np.argsort(own[:, np.argmax(own.var(axis=0))], kind="stable")]
    cut = max(1, len(members) * (parts // 2) // parts)
    yield from split_by_traits(ranked[:cut], traits, parts // 2)
    yield from split_by_traits(ranked[cut:], traits, parts - parts // 2)
