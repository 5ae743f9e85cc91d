"""A problem as the search's kernels read it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, kernel
from pickplan.solver.model.problem import DEPOT, Int32s, Int64s, Problem
from pickplan.solver.quick_bounds import round_trips

ONE_STOP, EXACT, TOURS = range(3)
"""How a batch is costed: as the tour of its one-stop orders, by the gauge, or as a tour kept over all its points."""

COMPACT_POINTS = 2.0

_NEIGHBOURS = 100
_MOST_POINTS_COMPARED = 6
_COMPARISONS = 3e7

_ORDER = np.dtype(
    [
        ("key", np.int64),  # random: a batch's key is the exclusive or of its orders'
        ("solo", np.int64),  # its tour on a cart of its own: where tours are kept, perhaps less
        ("size", np.float64),  # its largest share of a cart
        ("pick_seconds", np.float64),
        ("due_s", np.float64),
        ("priority", np.float64),
        ("group", np.int32),
        ("more_from", np.uint32),  # its further visits, where tours are kept
        ("more_to", np.uint32),
    ],
    align=True,
)


class Wave(NamedTuple):
    """Visit i is order i's first point. Where tours are kept, the orders' further points follow as further visits."""

    costing: int
    has_compact_orders: bool  # so few points to an order that neighbours on a walk belong together
    orders: NDArray[np.void]
    demand: Int64s
    capacity: Int64s
    distance: Int32s
    distance_to: Int32s  # transposed, so that both legs of an insertion read along a row
    visit_point: Int32s
    visit_order: Int32s
    neighbours: Int32s  # for each order, itself and then those most like it
    pickers: int  # 0 unless due times shape the search
    seconds_per_tick: float
    seconds_per_batch: float


@inlined
def _detour(distance: Int32s, points: Int32s, others: Int32s) -> float:
    """The mean round trip from one order's points to the nearest of another's."""
    total = 0
    for point in points:
        nearest = 2**40
        for other in others:
            nearest = min(nearest, distance[point, other] + distance[other, point])
        total += nearest
    return total / len(points)


@kernel
def _unlikeness(distance: Int32s, start: Int32s, points: Int32s, candidates: Int32s) -> NDArray[np.float32]:
    unlikeness = np.empty(candidates.shape, np.float32)
    for order in range(len(candidates)):
        own = points[start[order] : min(start[order + 1], start[order] + _MOST_POINTS_COMPARED)]
        for rank, other in enumerate(candidates[order]):
            theirs = points[start[other] : min(start[other + 1], start[other] + _MOST_POINTS_COMPARED)]
            detours = _detour(distance, own, theirs) + _detour(distance, theirs, own)
            unlikeness[order, rank] = -1 if other == order else detours
    return unlikeness


def _neighbours(problem: Problem, reach: Int64s) -> Int32s:
    """A large wave compares each order only with those about as far from the depot."""
    count = problem.order_count
    points = min(problem.points_per_order, _MOST_POINTS_COMPARED)
    width = min(count, max(32, int(_COMPARISONS / count / (10 + points**2))))
    by_reach = np.lexsort((reach, problem.group)).astype(np.int32)
    first = np.clip(np.argsort(by_reach) - width // 2, 0, count - width)
    candidates = np.lib.stride_tricks.sliding_window_view(by_reach, width)[first]
    unlikeness = _unlikeness(problem.distance, problem.order_start, problem.order_points, candidates)
    unlikeness[problem.group[candidates] != problem.group[:, None]] = np.inf
    return np.take_along_axis(candidates, np.argsort(unlikeness, axis=1, kind="stable")[:, :_NEIGHBOURS], axis=1)


def make_wave(problem: Problem, costing: int, solo: Int64s) -> Wave:
    count = problem.order_count
    orders = np.zeros(count, _ORDER)
    orders["key"] = np.random.default_rng(0).integers(1, 2**63, count)
    orders["solo"] = solo
    orders["size"] = (problem.demand / problem.capacity).max(axis=1)
    orders["group"] = problem.group

    visits = problem.order_start[:-1]
    if costing == TOURS:
        visits = np.concatenate([visits, np.delete(np.arange(len(problem.order_points), dtype=np.int32), visits)])
        bounds = count + problem.order_start - np.arange(count + 1)
        orders["more_from"], orders["more_to"] = bounds[:-1], bounds[1:]

    crew = problem.crew if problem.has_due_times else None
    if crew:
        orders["pick_seconds"], orders["due_s"], orders["priority"] = crew.pick_seconds, crew.due_s, crew.priority
    return Wave(
        costing=costing,
        has_compact_orders=costing != EXACT and problem.points_per_order <= COMPACT_POINTS,
        orders=orders,
        demand=problem.demand,
        capacity=problem.capacity,
        distance=problem.distance,
        distance_to=problem.distance if problem.lanes else np.ascontiguousarray(problem.distance.T),
        visit_point=np.full(count, DEPOT, np.int32) if costing == EXACT else problem.order_points[visits],
        visit_order=problem.order_of_visit[visits],
        neighbours=_neighbours(problem, round_trips(problem)),
        pickers=min(crew.pickers, count) if crew else 0,
        seconds_per_tick=float(crew.seconds_per_tick) if crew else 0.0,
        seconds_per_batch=float(crew.seconds_per_batch) if crew else 0.0,
    )
