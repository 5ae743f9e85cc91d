"""Finds promising batches of orders with many stops, where measuring every neighbour would take too long.

A base is a good batch, less one order or none. One table of the detours from its tour to every point estimates what
each order would add, and only the best few additions are routed.
"""

import numpy as np

from pickplan.jit import inlined, kernel, signed, subroutine, unsigned, vectorised
from pickplan.solver.model.carts import add_up, fits
from pickplan.solver.model.problem import DEPOT, Floats, Floats32, Int32s, Int64s
from pickplan.solver.model.search_data import SearchData
from pickplan.solver.partitioning.pool import Pool, add_batch
from pickplan.solver.partitioning.rows import Prices
from pickplan.solver.routing.evaluator import RouteEvaluator, measure
from pickplan.solver.routing.insertion import insert_points
from pickplan.solver.routing.tour_moves import shorten_walk

_OFFERS = 3  # for each base
_SHARED_DETOUR = 0.85  # An order's points cost less together than one by one.


@subroutine
def _route(data: SearchData, evaluator: RouteEvaluator, orders: Int32s, walk: Int32s) -> tuple[int, int]:
    """Writes a good walk from the depot and back. Returns its stops, the depot's two included, and its length."""
    walk[0] = walk[1] = DEPOT
    stops = length = 0
    for order in orders:
        record = data.orders[order]
        for points in (data.visit_point[order : order + 1], data.visit_point[record.more_from : record.more_to]):
            stops, added = insert_points(data.distance, walk, signed(stops), points)
            length += added
    evaluator.work[0] += 30 * (stops + 2) ** 2
    return stops + 2, length - shorten_walk(data.distance, walk[: stops + 2], data.is_symmetric)


@vectorised
def _tabulate_detours(data: SearchData, walk: Int32s, detour: Floats32) -> None:
    """Writes for every point what the walk grows by to take it in. Two long legs would overflow an int32."""
    for point in range(len(detour)):
        detour[point] = np.inf
    for place in range(1, len(walk)):
        towards, away = data.distance[walk[place - 1]], data.distance_to[walk[place]]
        leg = np.float32(towards[walk[place]])
        for point in range(len(detour)):
            detour[point] = min(detour[point], np.float32(towards[point]) - leg + np.float32(away[point]))


@inlined
def _estimate_additions(
    data: SearchData, prices: Prices, base: Int32s, detour: Floats32, load: Int64s, costs: Floats
) -> None:
    """What each order would add to the base's reduced cost: infinite where it cannot join."""
    group = data.orders[base[0]].group
    add_up(data.demand, base, load)
    for order in range(len(costs)):
        may_join = fits(data.kinds, load, data.demand[order]) and data.orders[order].group == group
        costs[order] = 0.0 if may_join else np.inf
    for order in base:
        costs[order] = np.inf
    for order in range(len(costs)):
        if costs[order] == 0:
            added = float(detour[unsigned(data.visit_point[order])])
            for visit in range(data.orders[order].more_from, data.orders[order].more_to):
                added += detour[unsigned(data.visit_point[visit])]
            costs[order] = _SHARED_DETOUR * added - prices.most_for_order[order]


@subroutine
def _offer(
    data: SearchData, evaluator: RouteEvaluator, pool: Pool, prices: Prices, limit: float, batch: Int32s, walk: Int32s
) -> None:
    """Measures the batch, and adds it to the pool if its reduced cost is under the limit."""
    key, cost = 0, -prices.of_row[len(data.orders)]
    for order in batch:
        key, cost = key ^ data.orders[order].key, cost - prices.most_for_order[order]
    slot = evaluator.cache[key & (len(evaluator.cache) - 1)]
    if slot.key != key:
        slot.key = key
        if evaluator.measures_any_batch:
            slot.length = measure(evaluator, batch)
        else:
            slot.length = _route(data, evaluator, batch, walk)[1]
    if cost + slot.length < limit:
        add_batch(pool, batch, key, slot.length, False)


@kernel
def offer_insertions(
    data: SearchData, evaluator: RouteEvaluator, pool: Pool, batches: Int64s, prices: Prices, limit: float
) -> None:
    """Drops one order or none from each batch, and offers the pool the additions that look cheapest."""
    base, costs = np.empty(len(data.orders) + 1, np.int32), np.empty(len(data.orders))
    walk, detour = np.empty(len(data.distance) + 2, np.int32), np.empty(len(data.distance), np.float32)
    load = np.empty(data.demand.shape[1], np.int64)
    for batch in batches:
        members = pool.members[pool.start[batch] : pool.start[batch + 1]]
        for dropped in range(len(members) + 1):  # The last round drops none.
            count, cost = 0, -prices.of_row[len(data.orders)]
            for place, order in enumerate(members):
                if place != dropped:
                    base[count], count, cost = order, count + 1, cost - prices.most_for_order[order]
            if count == 0:
                continue
            stops, length = _route(data, evaluator, base[:count], walk)
            _tabulate_detours(data, walk[:stops], detour)
            _estimate_additions(data, prices, base[:count], detour, load, costs)
            evaluator.work[0] += stops * len(detour) // 2 + 3 * len(data.visit_point)
            if cost + length < limit:
                _offer(data, evaluator, pool, prices, limit, base[:count], walk)
            for _ in range(_OFFERS):
                best = 0
                for order in range(len(costs)):
                    if costs[order] < costs[best]:
                        best = order
                if cost + length + costs[best] >= limit:
                    break
                base[count], costs[best] = best, np.inf
                _offer(data, evaluator, pool, prices, limit, base[: count + 1], walk)
