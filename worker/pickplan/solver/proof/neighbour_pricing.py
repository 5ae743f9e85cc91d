"""Finds promising batches by adding, dropping or exchanging one order in those that the prices already favour."""

import numpy as np

from pickplan.jit import inlined, kernel, subroutine
from pickplan.solver.exact.lengths import UNKNOWN, Gauge, measure_and_remember, remembered_length
from pickplan.solver.model.problem import DEPOT, Int32s, Int64s
from pickplan.solver.proof.pool import Pool, remember
from pickplan.solver.proof.rows import Prices, reduced_cost
from pickplan.solver.search.wave import EXACT, Wave


@inlined
def _length(wave: Wave, gauge: Gauge, orders: Int32s, key: int) -> int:
    if wave.costing == EXACT:
        length = remembered_length(gauge, key)
        return measure_and_remember(gauge, orders, key) if length == UNKNOWN else length
    length, here = 0, DEPOT
    for order in orders:
        length += wave.distance[here, wave.visit_point[order]]
        here = wave.visit_point[order]
    return length + wave.distance[here, DEPOT]


@inlined
def _insert_cheapest(wave: Wave, base: Int32s, order: int, grown: Int32s) -> None:
    best, best_gap, point, before = 2**60, 0, wave.visit_point[order], DEPOT
    for gap in range(len(base) + 1):
        after = wave.visit_point[base[gap]] if gap < len(base) else DEPOT
        added = wave.distance_to[point, before] + wave.distance[point, after] - wave.distance[before, after]
        if added < best:
            best, best_gap = added, gap
        before = after
    for place in range(len(base)):
        grown[place + (place >= best_gap)] = base[place]
    grown[best_gap] = order


@subroutine
def _offer_supersets(
    wave: Wave,
    gauge: Gauge,
    pool: Pool,
    prices: Prices,
    limit: float,
    base: Int32s,
    others: Int32s,
    grown: Int32s,
    room: Int64s,
) -> None:
    key = 0
    for measure in range(len(room)):
        room[measure] = wave.capacity[measure]
    for order in base:
        key ^= wave.orders[order].key
        for measure in range(len(room)):
            room[measure] -= wave.demand[order, measure]
    base_length = _length(wave, gauge, base, key)
    base_cost = reduced_cost(prices, base, base_length)
    if base_cost < limit:
        remember(pool, base, key, base_length, False)
    gauge.work[0] += 100 + 5 * len(others)
    for order in others:
        fits = (
            base_cost - prices.most_for_order[order] < limit and wave.orders[order].group == wave.orders[base[0]].group
        )
        for measure in range(len(room)):
            fits &= wave.demand[order, measure] <= room[measure]
        if fits:
            for member in base:
                fits &= member != order
        if fits:
            _insert_cheapest(wave, base, order, grown)
            length = _length(wave, gauge, grown[: len(base) + 1], key ^ wave.orders[order].key)
            gauge.work[0] += 20 + 10 * len(base)
            hope = base_cost + length - base_length - prices.most_for_order[order]
            if hope < limit and reduced_cost(prices, grown[: len(base) + 1], length) < limit:
                remember(pool, grown[: len(base) + 1], key ^ wave.orders[order].key, length, False)
                gauge.work[0] += 100


@kernel
def offer_neighbours(
    wave: Wave, gauge: Gauge, pool: Pool, batches: Int64s, others: Int32s, prices: Prices, limit: float
) -> None:
    """Adds to the pool the batches' neighbours whose reduced cost is under `limit`. Only `others` may join."""
    base, grown = np.empty(len(wave.orders) + 1, np.int32), np.empty(len(wave.orders) + 1, np.int32)
    room = np.empty(len(wave.capacity), np.int64)
    for batch in batches:
        size = pool.start[batch + 1] - pool.start[batch]
        for dropped in range(size + 1):
            count = 0
            for place in range(size):
                if place != dropped:
                    base[count] = pool.members[pool.start[batch] + place]
                    count += 1
            if count:
                _offer_supersets(wave, gauge, pool, prices, limit, base[:count], others, grown, room)
