"""Goes through every batch that could have a reduced cost under a limit, and proves that there are no others."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel
from pickplan.jit.reference import by_reference
from pickplan.solver.bounds.scaling import scaled_weights
from pickplan.solver.model.carts import fits
from pickplan.solver.model.problem import Floats, Int32s, Int64s
from pickplan.solver.model.search_data import SearchData
from pickplan.solver.partitioning.column_generation import ColumnGeneration
from pickplan.solver.partitioning.pool import Pool, add_batch
from pickplan.solver.partitioning.rows import Prices, reduced_cost
from pickplan.solver.routing.evaluator import RouteEvaluator, measure

_SLICE = 5_000_000
_LOAD_STEPS = 500

_LEVEL = np.dtype([("next", np.int64), ("room", np.int64), ("key", np.int64), ("cost", np.float64)])
_TALLY = np.dtype([("depth", np.int64), ("lost", np.int64), ("least_per_order", np.float64)])


@by_reference
class _Tree(NamedTuple):
    """A depth-first search over batches. Long tours come first, so that a batch shows most of its length early."""

    ranked: Int32s
    weight: Int64s  # by rank
    most_earned: Floats  # [rank, room]: by a knapsack of the orders from this rank on
    batch: Int32s
    levels: NDArray[np.void]
    load: Int64s  # (depths, limits)
    tally: NDArray[np.void]


@inlined
def _may_join(tree: _Tree, data: SearchData, depth: int, order: int) -> bool:
    for limit in range(tree.load.shape[1]):
        tree.load[depth + 1, limit] = tree.load[depth, limit] + data.demand[order, limit]
    is_of_the_group = depth == 0 or data.orders[order].group == data.orders[tree.batch[0]].group
    return is_of_the_group and fits(data.kinds, tree.load[depth], data.demand[order])


@lean_kernel
def _advance(
    tree: _Tree, data: SearchData, evaluator: RouteEvaluator, pool: Pool, prices: Prices, limit: float, quota: int
) -> None:
    """Goes on with the search for `quota` more work, and adds the batches under the limit to the pool.

    A further order never shortens a tour, and earns at most its price. So a branch is left unseen when even the best
    knapsack of the remaining orders cannot bring its reduced cost under the limit.
    """
    tally, until = tree.tally[0], evaluator.work[0] + quota
    while tally.depth >= 0 and evaluator.work[0] < until:
        depth = tally.depth
        level, rank = tree.levels[depth], tree.levels[depth].next
        if rank == len(tree.ranked) or level.cost - tree.most_earned[rank, level.room] >= limit:
            tally.depth -= 1
            continue
        level.next += 1
        evaluator.work[0] += 12
        order, room = tree.ranked[rank], level.room - tree.weight[rank]
        if room < 0 or level.cost - prices.most_for_order[order] - tree.most_earned[rank + 1, room] >= limit:
            continue
        if not _may_join(tree, data, depth, order):
            continue
        tree.batch[depth] = order
        batch, deeper = tree.batch[: depth + 1], tree.levels[depth + 1]
        length = measure(evaluator, batch)
        deeper.next, deeper.room, deeper.key = rank + 1, room, level.key ^ data.orders[order].key
        deeper.cost = reduced_cost(prices, batch, length)
        if deeper.cost < limit:
            tally.least_per_order = min(tally.least_per_order, deeper.cost / len(batch))
            if add_batch(pool, batch, deeper.key, length, False) < 0:
                tally.lost += 1
        tally.depth += 1


class Enumeration(NamedTuple):
    bound: float
    is_complete: bool  # whether the pool had room for every batch under the limit


def enumerate_batches(
    generation: ColumnGeneration, prices: Prices, limit: float, quota: float
) -> Generator[int, None, Enumeration | None]:
    """Adds the batches under the limit to the pool. None where the quota of work did not suffice.

    The limit must not be negative, the evaluator must know every batch, and the prices must have no capacity cuts.
    """
    problem, data, evaluator, pool = generation.problem, generation.data, generation.evaluator, generation.pool
    count = problem.order_count
    weight, capacity = scaled_weights(problem, _LOAD_STEPS)
    ranked = np.argsort(-data.orders["solo"], kind="stable").astype(np.int32)
    most_earned = np.zeros((count + 1, capacity + 1))
    for rank, order in reversed(list(enumerate(ranked))):
        most_earned[rank] = later = most_earned[rank + 1]
        with_it = later[: capacity + 1 - weight[order]] + prices.most_for_order[order]
        most_earned[rank, weight[order] :] = np.maximum(later[weight[order] :], with_it)
    levels, tally = np.zeros(count + 1, _LEVEL), np.zeros(1, _TALLY)
    levels["room"][0], levels["cost"][0] = capacity, -prices.of_row[count]
    load = np.zeros((count + 1, len(problem.capacity)), np.int64)
    tree = _Tree(ranked, weight[ranked], most_earned, np.zeros(count, np.int32), levels, load, tally)
    while tally["depth"][0] >= 0:
        if quota <= 0:
            return None
        before = int(evaluator.work[0])
        _advance(tree, data, evaluator, pool, prices, limit, _SLICE)
        work = int(evaluator.work[0]) - before + 100_000
        quota -= work
        yield work
    return Enumeration(prices.worth + count * float(tally["least_per_order"][0]), not tally["lost"][0])
