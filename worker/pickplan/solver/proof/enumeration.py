"""Goes through every batch that could have a reduced cost under a limit, and proves that there are no others."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel
from pickplan.solver.exact.lengths import Gauge, measure
from pickplan.solver.model.problem import Floats, Int32s, Int64s
from pickplan.solver.proof.market import Market
from pickplan.solver.proof.pool import Pool, remember
from pickplan.solver.proof.rows import Prices, reduced_cost
from pickplan.solver.proof.scaling import scaled_weights
from pickplan.solver.search.wave import Wave

_SLICE = 5_000_000
_LOAD_STEPS = 500

_LEVEL = np.dtype([("next", np.int64), ("room", np.int64), ("key", np.int64), ("cost", np.float64)])
_TALLY = np.dtype([("depth", np.int64), ("lost", np.int64), ("least_per_order", np.float64)])


class _Walk(NamedTuple):
    """A depth-first walk over batches. Long tours come first, so that a batch shows most of its length early."""

    ranked: Int32s
    weight: Int64s  # by rank
    most_earned: Floats  # [rank, room]: by a knapsack of the orders from this rank on
    batch: Int32s
    levels: NDArray[np.void]
    load: Int64s  # (depths, limits)
    tally: NDArray[np.void]


@inlined
def _fits(walk: _Walk, wave: Wave, depth: int, order: int) -> bool:
    fits = depth == 0 or wave.orders[order].group == wave.orders[walk.batch[0]].group
    for limit in range(len(wave.capacity)):
        walk.load[depth + 1, limit] = walk.load[depth, limit] + wave.demand[order, limit]
        fits &= walk.load[depth + 1, limit] <= wave.capacity[limit]
    return fits


@lean_kernel
def _advance(walk: _Walk, wave: Wave, gauge: Gauge, pool: Pool, prices: Prices, limit: float, quota: int) -> None:
    """A further order never shortens a tour, which is what lets whole branches go unseen."""
    tally, until = walk.tally[0], gauge.work[0] + quota
    while tally.depth >= 0 and gauge.work[0] < until:
        depth = tally.depth
        level, rank = walk.levels[depth], walk.levels[depth].next
        if rank == len(walk.ranked) or level.cost - walk.most_earned[rank, level.room] >= limit:
            tally.depth -= 1
            continue
        level.next += 1
        gauge.work[0] += 12
        order, room = walk.ranked[rank], level.room - walk.weight[rank]
        if room < 0 or level.cost - prices.most_for_order[order] - walk.most_earned[rank + 1, room] >= limit:
            continue
        if not _fits(walk, wave, depth, order):
            continue
        walk.batch[depth] = order
        batch, deeper = walk.batch[: depth + 1], walk.levels[depth + 1]
        length = measure(gauge, batch)
        deeper.next, deeper.room, deeper.key = rank + 1, room, level.key ^ wave.orders[order].key
        deeper.cost = reduced_cost(prices, batch, length)
        if deeper.cost < limit:
            tally.least_per_order = min(tally.least_per_order, deeper.cost / len(batch))
            tally.lost += remember(pool, batch, deeper.key, length, False) < 0
        tally.depth += 1


class Enumeration(NamedTuple):
    bound: float
    is_complete: bool  # whether the pool had room for every batch under the limit


def enumerate_batches(
    market: Market, prices: Prices, limit: float, quota: float
) -> Generator[int, None, Enumeration | None]:
    """Adds the batches under the limit to the pool. None where the quota of work did not suffice.

    The limit must not be negative, the gauge must know every batch, and the prices must have no entry cuts.
    """
    problem, wave, gauge, pool = market.problem, market.wave, market.gauge, market.pool
    count = problem.order_count
    weight, capacity = scaled_weights(problem, _LOAD_STEPS)
    ranked = np.argsort(-wave.orders["solo"], kind="stable").astype(np.int32)
    most_earned = np.zeros((count + 1, capacity + 1))
    for rank, order in reversed(list(enumerate(ranked))):
        most_earned[rank] = later = most_earned[rank + 1]
        taken = later[: capacity + 1 - weight[order]] + prices.most_for_order[order]
        most_earned[rank, weight[order] :] = np.maximum(later[weight[order] :], taken)
    levels, tally = np.zeros(count + 1, _LEVEL), np.zeros(1, _TALLY)
    levels["room"][0], levels["cost"][0] = capacity, -prices.of_row[count]
    load = np.zeros((count + 1, len(problem.capacity)), np.int64)
    walk = _Walk(ranked, weight[ranked], most_earned, np.zeros(count, np.int32), levels, load, tally)
    while tally["depth"][0] >= 0:
        if quota <= 0:
            return None
        before = int(gauge.work[0])
        _advance(walk, wave, gauge, pool, prices, limit, _SLICE)
        work = int(gauge.work[0]) - before + 100_000
        quota -= work
        yield work
    return Enumeration(prices.worth + count * float(tally["least_per_order"][0]), not tally["lost"][0])
