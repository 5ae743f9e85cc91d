"""Finds promising batches of orders with many stops, where measuring every neighbour would take too long."""

import numpy as np

from pickplan.jit import inlined, kernel, signed, subroutine, unsigned
from pickplan.solver.exact.lengths import Gauge, measure
from pickplan.solver.insertion import insert_points
from pickplan.solver.model.problem import DEPOT, Floats, Int32s, Int64s
from pickplan.solver.proof.pool import Pool, remember
from pickplan.solver.proof.rows import Prices
from pickplan.solver.routing import shorten_walk
from pickplan.solver.search.wave import Wave

_OFFERS = 3  # for each base
_SHARED_DETOUR = 0.85  # An order's points cost less together than one by one.


@subroutine
def _route(wave: Wave, gauge: Gauge, orders: Int32s, walk: Int32s) -> tuple[int, int]:
    """Writes a good walk from the depot and back. Returns its stops, the depot's two included, and its length."""
    walk[0] = walk[1] = DEPOT
    stops = length = 0
    for order in orders:
        record = wave.orders[order]
        for points in (wave.visit_point[order : order + 1], wave.visit_point[record.more_from : record.more_to]):
            stops, added = insert_points(wave.distance, walk, signed(stops), points)
            length += added
    gauge.work[0] += 30 * (stops + 2) ** 2
    return stops + 2, length - shorten_walk(wave.distance, walk[: stops + 2])


@inlined
def _tabulate_detours(wave: Wave, walk: Int32s, detour: Int32s) -> None:
    """For every point, what the walk grows by to take it in."""
    for point in range(len(detour)):
        detour[point] = 2**31 - 1
    for place in range(1, len(walk)):
        towards, away = wave.distance[walk[place - 1]], wave.distance_to[walk[place]]
        leg = towards[walk[place]]
        for point in range(len(detour)):
            detour[point] = min(detour[point], np.int32(towards[point] - leg + away[point]))


@inlined
def _estimate_additions(wave: Wave, prices: Prices, base: Int32s, detour: Int32s, costs: Floats) -> None:
    """What each order would add to the base's reduced cost: infinite where it cannot join."""
    group = wave.orders[base[0]].group
    for order in range(len(costs)):
        costs[order] = 0.0 if wave.orders[order].group == group else np.inf
    for limit in range(len(wave.capacity)):
        room = wave.capacity[limit]
        for order in base:
            room, costs[order] = room - wave.demand[order, limit], np.inf
        for order in range(len(costs)):
            costs[order] = costs[order] if wave.demand[order, limit] <= room else np.inf
    for order in range(len(costs)):
        if costs[order] == 0:
            added = signed(detour[unsigned(wave.visit_point[order])])
            for visit in range(wave.orders[order].more_from, wave.orders[order].more_to):
                added += detour[unsigned(wave.visit_point[visit])]
            costs[order] = _SHARED_DETOUR * added - prices.most_for_order[order]


@subroutine
def _offer(wave: Wave, gauge: Gauge, pool: Pool, prices: Prices, limit: float, batch: Int32s, walk: Int32s) -> None:
    key, cost = 0, -prices.of_row[len(wave.orders)]
    for order in batch:
        key, cost = key ^ wave.orders[order].key, cost - prices.most_for_order[order]
    slot = gauge.cache[key & (len(gauge.cache) - 1)]
    if slot.key != key:
        slot.key, slot.length = key, measure(gauge, batch) if len(gauge.arcs) else _route(wave, gauge, batch, walk)[1]
    if cost + slot.length < limit:
        remember(pool, batch, key, slot.length, False)


@kernel
def offer_insertions(wave: Wave, gauge: Gauge, pool: Pool, batches: Int64s, prices: Prices, limit: float) -> None:
    """Drops one order or none from each batch, and offers the pool the additions that look cheapest."""
    base, costs = np.empty(len(wave.orders) + 1, np.int32), np.empty(len(wave.orders))
    walk, detour = np.empty(len(wave.distance) + 2, np.int32), np.empty(len(wave.distance), np.int32)
    for batch in batches:
        members = pool.members[pool.start[batch] : pool.start[batch + 1]]
        for dropped in range(len(members) == 1, len(members) + 1):
            count, cost = 0, -prices.of_row[len(wave.orders)]
            for place, order in enumerate(members):
                if place != dropped:
                    base[count], count, cost = order, count + 1, cost - prices.most_for_order[order]
            stops, length = _route(wave, gauge, base[:count], walk)
            _tabulate_detours(wave, walk[:stops], detour)
            _estimate_additions(wave, prices, base[:count], detour, costs)
            gauge.work[0] += stops * len(detour) // 2 + 3 * len(wave.visit_point)
            if cost + length < limit:
                _offer(wave, gauge, pool, prices, limit, base[:count], walk)
            for _ in range(_OFFERS):
                best = 0
                for order in range(len(costs)):
                    best = order if costs[order] < costs[best] else best
                if cost + length + costs[best] >= limit:
                    break
                base[count], costs[best] = best, np.inf
                _offer(wave, gauge, pool, prices, limit, base[: count + 1], walk)
