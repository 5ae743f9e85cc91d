"""Rounds the relaxation to a plan: it fixes the batches that are used most, prices the rest again, and goes on."""

from collections.abc import Generator

import numpy as np

from pickplan.solver.model.problem import Int64s
from pickplan.solver.partitioning.column_generation import ColumnGeneration, cheapest
from pickplan.solver.partitioning.pool import extract, members_of, within
from pickplan.solver.partitioning.rows import Prices, entries, no_cuts, reduced_costs
from pickplan.solver.partitioning.sinkhorn import balance

_STEP = 0.02  # the share of the open orders that is closed at once
_LAST_FEW = 12  # orders
_BATCHES_PER_ORDER = 15
_SOFTNESS = 0.007  # of a tour's length
_NOISE, _REACH, _WORTH_KEEPING = 0.3, 10, 20  # softnesses


def round_off(
    generation: ColumnGeneration, prices: Prices, random: np.random.Generator
) -> Generator[int, None, Int64s]:
    """Returns the batches of a plan, but for the last few orders, which local search places better."""
    pool, count = generation.pool, generation.problem.order_count
    is_open, cuts = np.ones(count, np.bool_), no_cuts(count)
    of_row = np.append(prices.of_row[:count] + prices.of_row[count] * generation.data.orders["size"], 0)
    softness = _SOFTNESS * prices.worth / generation.problem.fewest_carts + 1

    def current() -> Prices:
        return Prices(of_row, cuts, np.where(is_open, of_row[:count], -np.inf), 0.0)

    fixed: list[int] = []
    alive, known = np.empty(0, np.int64), 0
    while (left := int(is_open.sum())) > _LAST_FEW:
        alive = within(pool, np.append(alive, np.arange(known, pool.used[0])), is_open, len(pool.keys))
        known, costs = int(pool.used[0]), reduced_costs(current(), *extract(pool, alive))
        # The pool starts with each order on its own.
        core = np.union1d(alive[cheapest(costs, _BATCHES_PER_ORDER * left)], np.flatnonzero(is_open))
        members, start, lengths = extract(pool, core)
        yield 1_000_000 + 150 * len(alive) + 300 * len(core)
        noisy, needs = lengths + _NOISE * softness * random.random(len(core)), np.append(is_open, 0.0)
        of_row, usage = yield from balance(entries(cuts, members, start), noisy, needs, of_row, softness, _REACH)
        # Long tours go first, since what is left in the end packs badly, and that costs least near the depot.
        ranked = core[np.argsort(-usage * (lengths + 1.0) ** 2, kind="stable")]
        to_close = _STEP * left
        for batch in ranked:
            if is_open[orders := members_of(pool, batch)].all():
                is_open[orders] = False
                to_close -= len(orders)
                fixed.append(int(batch))
            if to_close <= 0:
                break
        yield from generation.explore(
            within(pool, ranked, is_open, 50 + left // 5), current(), _WORTH_KEEPING * softness
        )
    return np.array(fixed, np.int64)
