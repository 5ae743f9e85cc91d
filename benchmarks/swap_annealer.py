"""The baseline for shop waves, which no open solver takes: plain simulated annealing over swaps of orders.

It shares no search code with pickplan. Carts are first filled in the order given. A step swaps two orders between carts
that pass near each other, or moves one, with each line put where it adds least. Random 2-opt moves run in between.
It takes a two-way floor, fixed locations and one limit, and is given the matrix.
"""

from time import perf_counter
from typing import NamedTuple

import numba
import numpy as np

from pickplan.solver.model.problem import TICKS_PER_M, Int32s, Int64s, Problem

_FIRST_M, _LAST_M = 6.0, 0.6  # the temperature
_NEAR_VISITS = 40
_STEPS_AT_ONCE = 20_000
_REVERSALS_PER_STEP = 4
_NOBODY = -1


class _Carts(NamedTuple):
    """The last two rows are for trials. A tour has the depot at both ends."""

    point: Int32s
    order: Int32s
    stops: Int64s
    length: Int64s
    load: Int64s
    of_order: Int64s


@numba.njit(inline="always")
def _copy_without(distance: Int32s, carts: _Carts, source: int, target: int, left_out: int) -> None:
    stops = length = 0
    for place in range(1, carts.stops[source] + 1):
        if carts.order[source, place] != left_out:
            length += distance[carts.point[target, stops], carts.point[source, place]]
            stops += 1
            carts.point[target, stops], carts.order[target, stops] = (
                carts.point[source, place],
                carts.order[source, place],
            )
    carts.point[target, stops + 1] = 0
    carts.stops[target], carts.length[target] = stops, length + distance[carts.point[target, stops], 0]


@numba.njit(inline="always")
def _insert(distance: Int32s, carts: _Carts, cart: int, order: int, points: Int32s, most: float) -> bool:
    tour, owners = carts.point[cart], carts.order[cart]
    for point in points:
        least, gap = 2**60, 0
        for place in range(carts.stops[cart] + 1):
            added = distance[point, tour[place]] + distance[point, tour[place + 1]]
            added -= distance[tour[place], tour[place + 1]]
            if added < least:
                least, gap = added, place
        carts.length[cart] += least
        if carts.length[cart] > most:
            return False
        carts.stops[cart] += 1
        for place in range(carts.stops[cart], gap, -1):
            tour[place + 1], owners[place + 1] = tour[place], owners[place]
        tour[gap + 1], owners[gap + 1] = point, order
    return True


@numba.njit(inline="always")
def _try_reversal(distance: Int32s, carts: _Carts, cart: int, allowed: float) -> None:
    tour, owners = carts.point[cart], carts.order[cart]
    one, other = 1 + int(np.random.random() * carts.stops[cart]), 1 + int(np.random.random() * carts.stops[cart])
    first, last = min(one, other), max(one, other)
    added = distance[tour[first - 1], tour[last]] + distance[tour[first], tour[last + 1]]
    added -= distance[tour[first - 1], tour[first]] + distance[tour[last], tour[last + 1]]
    if added <= allowed:
        carts.length[cart] += added
        for step in range((last - first + 1) // 2):
            tour[first + step], tour[last - step] = tour[last - step], tour[first + step]
            owners[first + step], owners[last - step] = owners[last - step], owners[first + step]


@numba.njit(_nrt=False)
def _anneal(
    distance: Int32s,
    start: Int32s,
    points: Int32s,
    size: Int64s,
    capacity: int,
    near: Int32s,
    carts: _Carts,
    heat: float,
) -> None:
    one, other = len(carts.stops) - 2, len(carts.stops) - 1
    for _ in range(_STEPS_AT_ONCE):
        order = int(np.random.random() * len(size))
        own = points[start[order] : start[order + 1]]
        neighbour = near[own[int(np.random.random() * len(own))], int(np.random.random() * near.shape[1])]
        source, target, tolerance = carts.of_order[order], carts.of_order[neighbour], heat * np.random.exponential()
        for _ in range(_REVERSALS_PER_STEP):
            _try_reversal(distance, carts, source, tolerance / 2)
        partner = carts.order[target, 1 + int(np.random.random() * carts.stops[target])]
        if carts.load[target] + size[order] <= capacity and np.random.random() < 0.5:
            partner = _NOBODY
        shifted = size[order] - (0 if partner == _NOBODY else size[partner])
        if source == target or max(carts.load[target] + shifted, carts.load[source] - shifted) > capacity:
            continue
        most = carts.length[source] + carts.length[target] + tolerance
        _copy_without(distance, carts, source, one, order)
        _copy_without(distance, carts, target, other, partner)
        theirs = points[:0] if partner == _NOBODY else points[start[partner] : start[partner + 1]]
        if not _insert(distance, carts, other, order, own, most - carts.length[one]):
            continue
        if _insert(distance, carts, one, partner, theirs, most - carts.length[other]):
            _copy_without(distance, carts, one, source, _NOBODY)
            _copy_without(distance, carts, other, target, _NOBODY)
            carts.load[source] -= shifted
            carts.load[target] += shifted
            carts.of_order[order], carts.of_order[partner] = target, source  # The last entry is nobody's.


@numba.njit
def _seed(seed: int) -> None:
    np.random.seed(seed)


def _filled_in_order(problem: Problem, size: Int64s, capacity: int) -> _Carts:
    cart_of, loads = [], [0]
    for amount in size.tolist():
        if loads[-1] + amount > capacity:
            loads.append(0)
        loads[-1] += amount
        cart_of.append(len(loads) - 1)
    most_orders = np.searchsorted(np.cumsum(np.sort(size)), capacity, side="right")
    width, rows = np.sort(np.diff(problem.order_start))[-most_orders:].sum() + 2, len(loads) + 2
    tours, counts = np.zeros((2, rows, width), np.int32), np.zeros((2, rows), np.int64)
    carts = _Carts(*tours, *counts, np.array(loads), np.array([*cart_of, 0]))
    for order, cart in enumerate(cart_of):
        _insert(problem.distance, carts, cart, order, problem.points_of(order), np.inf)
    return carts


def anneal_swaps(problem: Problem, seconds: float, seed: int = 1) -> float:
    """Returns the metres reached. Setting up and compiling are not counted."""
    size, capacity = problem.demand[:, 0].copy(), int(problem.capacity[0])
    random, order_of_visit = np.random.default_rng(seed), problem.order_of_visit
    gaps = (row[problem.order_points] + random.random(len(order_of_visit)) for row in problem.distance)
    near = np.array([order_of_visit[np.argsort(gap)[:_NEAR_VISITS]] for gap in gaps])
    carts = _filled_in_order(problem, size, capacity)
    arguments = problem.distance, problem.order_start, problem.order_points, size, capacity, near, carts
    _seed(seed)
    _anneal(*arguments, _FIRST_M * TICKS_PER_M)
    started_at = perf_counter()
    while (progress := (perf_counter() - started_at) / seconds) < 1:
        _anneal(*arguments, _FIRST_M * (_LAST_M / _FIRST_M) ** progress * TICKS_PER_M)
    _anneal(*arguments, 0.0)
    return float(carts.length[:-2].sum() / TICKS_PER_M)
