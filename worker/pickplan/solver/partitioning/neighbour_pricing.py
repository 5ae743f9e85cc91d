"""Finds promising batches by adding, dropping or exchanging one order in those that the prices already favour."""

import numpy as np

from pickplan.jit import inlined, kernel, subroutine
from pickplan.solver.model.carts import add_up, fits
from pickplan.solver.model.problem import DEPOT, Int32s, Int64s
from pickplan.solver.model.search_data import EXACT, SearchData
from pickplan.solver.partitioning.pool import Pool, add_batch
from pickplan.solver.partitioning.rows import Prices, reduced_cost
from pickplan.solver.routing.evaluator import UNKNOWN, RouteEvaluator, measure_and_remember, remembered_length


@inlined
def _length(data: SearchData, evaluator: RouteEvaluator, orders: Int32s, key: int) -> int:
    if data.costing == EXACT:
        length = remembered_length(evaluator, key)
        return measure_and_remember(evaluator, orders, key) if length == UNKNOWN else length
    length, here = 0, DEPOT
    for order in orders:
        length += data.distance[here, data.visit_point[order]]
        here = data.visit_point[order]
    return length + data.distance[here, DEPOT]


@inlined
def _insert_cheapest(data: SearchData, base: Int32s, order: int, grown: Int32s) -> None:
    """Writes the base to `grown`, with the order where its stop adds least."""
    best, best_gap, point, before = 2**60, 0, data.visit_point[order], DEPOT
    for gap in range(len(base) + 1):
        after = data.visit_point[base[gap]] if gap < len(base) else DEPOT
        added = data.distance_to[point, before] + data.distance[point, after] - data.distance[before, after]
        if added < best:
            best, best_gap = added, gap
        before = after
    for place in range(len(base)):
        grown[place if place < best_gap else place + 1] = base[place]
    grown[best_gap] = order


@subroutine
def _offer_supersets(
    data: SearchData,
    evaluator: RouteEvaluator,
    pool: Pool,
    prices: Prices,
    limit: float,
    base: Int32s,
    others: Int32s,
    grown: Int32s,
    load: Int64s,
) -> None:
    """Offers the pool the base, and the base with each of `others`. `grown` and `load` are scratch space."""
    key = 0
    add_up(data.demand, base, load)
    for order in base:
        key ^= data.orders[order].key
    base_length = _length(data, evaluator, base, key)
    base_cost = reduced_cost(prices, base, base_length)
    if base_cost < limit:
        add_batch(pool, base, key, base_length, False)
    evaluator.work[0] += 100 + 5 * len(others)
    for order in others:
        may_join = base_cost - prices.most_for_order[order] < limit and fits(data.kinds, load, data.demand[order])
        if may_join:
            for member in base:
                may_join &= member != order
        if may_join and data.orders[order].group == data.orders[base[0]].group:
            _insert_cheapest(data, base, order, grown)
            length = _length(data, evaluator, grown[: len(base) + 1], key ^ data.orders[order].key)
            evaluator.work[0] += 20 + 10 * len(base)
            hope = base_cost + length - base_length - prices.most_for_order[order]
            if hope < limit and reduced_cost(prices, grown[: len(base) + 1], length) < limit:
                add_batch(pool, grown[: len(base) + 1], key ^ data.orders[order].key, length, False)
                evaluator.work[0] += 100


@kernel
def offer_neighbours(
    data: SearchData,
    evaluator: RouteEvaluator,
    pool: Pool,
    batches: Int64s,
    others: Int32s,
    prices: Prices,
    limit: float,
) -> None:
    """Adds to the pool the batches' neighbours whose reduced cost is under `limit`. Only `others` may join."""
    base, grown = np.empty(len(data.orders) + 1, np.int32), np.empty(len(data.orders) + 1, np.int32)
    load = np.empty(data.demand.shape[1], np.int64)
    for batch in batches:
        size = pool.start[batch + 1] - pool.start[batch]
        for dropped in range(size + 1):
            count = 0
            for place in range(size):
                if place != dropped:
                    base[count] = pool.members[pool.start[batch] + place]
                    count += 1
            if count:
                _offer_supersets(data, evaluator, pool, prices, limit, base[:count], others, grown, load)
