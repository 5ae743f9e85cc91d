"""Prices the orders by column generation over the pool, and fills the pool with the batches that they favour."""

from collections.abc import Callable, Iterator

import numpy as np

from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import Floats, Int64s, Problem
from pickplan.solver.model.search_data import ONE_STOP, TOURS, SearchData
from pickplan.solver.partitioning.insertion_pricing import offer_insertions
from pickplan.solver.partitioning.master import Master
from pickplan.solver.partitioning.neighbour_pricing import offer_neighbours
from pickplan.solver.partitioning.pool import Pool, add_batches, contents, extract, fill_share, keep_only
from pickplan.solver.partitioning.rows import Prices, reduced_costs
from pickplan.solver.partitioning.separation import capacity_cuts, subset_row_cuts
from pickplan.solver.partitioning.simplex_master import SimplexMaster
from pickplan.solver.routing.evaluator import RouteEvaluator

_EXPLORED_AT_ONCE = 20
_CAPACITY_CUTS = 10  # in a round
_WORTH_KEEPING = 0.3  # the highest reduced cost, as a share of an order's mean price


def cheapest(costs: Floats, count: int) -> Int64s:
    """Returns the indices of the lowest costs, lowest first."""
    if count >= len(costs):
        return np.argsort(costs, kind="stable")
    chosen = np.flatnonzero(costs <= np.partition(costs, count - 1)[count - 1])
    return chosen[np.argsort(costs[chosen], kind="stable")[:count]]


class ColumnGeneration:
    """Solves the master and looks for batches that its prices favour, in turn.

    The prices steer the search. They prove nothing until an exact search for cheaper batches has checked them.
    """

    def __init__(
        self,
        problem: Problem,
        data: SearchData,
        evaluator: RouteEvaluator,
        pool: Pool,
        master: Master,
        seconds_left: Callable[[], float],
    ) -> None:
        self.problem, self.data, self.evaluator, self.pool = problem, data, evaluator, pool
        self.master = master
        self.prices: Prices | None = None
        self.costs = np.empty(0)  # reduced, of the pool's batches as they were at the last pricing
        self._seconds_left = seconds_left
        self._explored = np.zeros(len(pool.keys), np.bool_)
        count = problem.order_count
        alone = np.arange(count, dtype=np.int32), np.arange(count + 1), data.orders["solo"].copy()
        self.master.add(*extract(pool, add_batches(pool, data.orders, *alone)))

    def make_exact(self) -> int:
        """Goes over to the simplex, from the batches that look cheapest so far. Returns the work done."""
        if self.master.is_exact:
            return 0
        count, work = self.problem.order_count, self.reprice()
        self.master = SimplexMaster(self.problem)
        self.master.add(*extract(self.pool, np.union1d(np.arange(count), cheapest(self.costs, 6 * count))))
        return work + 30_000 * count

    def settle(self, tolerance: float = 1e-4) -> Iterator[int]:
        """Adds columns until the relaxation gains less than this share of its value in a round."""
        master, value = self.master, np.inf
        while (prices := (yield from master.solve(self._seconds_left))) is not None:
            self.prices = prices
            yield self.make_room() + self.reprice()
            yield from self._explore_cheapest(prices)
            best = cheapest(self.costs, self.problem.order_count * (1 if master.is_exact else 2))
            added = master.add(*extract(self.pool, best[self.costs[best] < master.worthwhile_cost]))
            yield 4_000 * len(best)
            hope = -self.costs[best[0]] * self.problem.fewest_carts
            stalled = value - prices.worth < tolerance * prices.worth and hope < 100 * tolerance * prices.worth
            is_settled = (not added or stalled) if master.is_exact else master.is_sharp
            if is_settled:
                return
            value = prices.worth

    def cut(self) -> Iterator[int]:
        """Adds one round of cuts, and settles the prices again."""
        count = self.problem.order_count
        if (yield from self.master.solve(self._seconds_left)) is None:
            return
        used = self.master.used_tours()
        room = max(0, count - len(self.master.is_subset_row))
        found = [subset_row_cuts(count, *used, min(room, count // 4 + 1))]
        if self.data.costing == ONE_STOP:
            found.append(capacity_cuts(self.problem, *used, _CAPACITY_CUTS))
        yield 3_000_000 + min(count**3, 10_000_000)
        self.master.add_cuts(np.hstack([cuts.inside for cuts in found]), np.concatenate([cuts.needs for cuts in found]))
        yield from self.settle()

    def reprice(self) -> int:
        """Brings `costs` up to date, and returns the work done."""
        if self.prices is None:
            self.costs = -np.arange(float(self.pool.used[0]))  # With nothing to go by, the newest count as the best.
        else:
            self.costs = reduced_costs(self.prices, *contents(self.pool))
        return 400_000 + len(self.costs) * (60 + len(self.master.is_subset_row))

    def make_room(self) -> int:
        """Drops the dearer half of a pool that is filling up, which renumbers the rest. Returns the work done."""
        if fill_share(self.pool) < 0.6:
            return 0
        work = self.reprice()
        kept = np.union1d(np.arange(self.problem.order_count), cheapest(self.costs, len(self.costs) // 2))
        keep_only(self.pool, self.data.orders, kept)
        self.costs = self.costs[kept]
        self._explored[: len(kept)], self._explored[len(kept) :] = self._explored[kept], False
        return work + 400 * len(kept)

    def add_plan(self, genes: Genes) -> Int64s:
        """Puts a plan's batches in the pool, and returns their numbers. They keep those until room is next made."""
        is_order = genes.visits < self.problem.order_count
        start = np.append(0, np.cumsum(is_order))[genes.start]
        return add_batches(self.pool, self.data.orders, genes.visits[is_order], start, genes.carts["length"].copy())

    def explore(self, batches: Int64s, prices: Prices, limit: float) -> Iterator[int]:
        """Adds these batches' neighbours that cost under the limit. An order priced at minus infinity joins none."""
        others = np.flatnonzero(np.isfinite(prices.most_for_order)).astype(np.int32)
        for first in range(0, len(batches), _EXPLORED_AT_ONCE):
            some, before = batches[first : first + _EXPLORED_AT_ONCE], int(self.evaluator.work[0])
            if self.data.costing == TOURS:
                offer_insertions(self.data, self.evaluator, self.pool, some, prices, limit)
            else:
                offer_neighbours(self.data, self.evaluator, self.pool, some, others, prices, limit)
            yield int(self.evaluator.work[0]) - before + 30_000

    def _explore_cheapest(self, prices: Prices) -> Iterator[int]:
        known, count = len(self.costs), self.problem.order_count
        limit = _WORTH_KEEPING * prices.worth / count
        unexplored = np.where(self._explored[:known], np.inf, self.costs)
        batches = cheapest(unexplored, 3 * count // 2)
        batches = batches[unexplored[batches] < limit]
        self._explored[batches] = True
        if self.master.is_exact:  # Its early prices are wild, and would flood the pool with batches that look cheap.
            limit += min(0.0, float(self.costs.min()) / 2)
        yield from self.explore(batches, prices, limit)
        members, start, lengths = contents(self.pool)
        self.costs = np.append(self.costs, reduced_costs(prices, members, start[known:], lengths[known:]))
