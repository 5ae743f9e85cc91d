"""Prices the orders by column generation over the pool, and fills the pool with the batches that those prices favour."""

from collections.abc import Callable, Iterator

import numpy as np

from pickplan.solver.exact.lengths import Gauge
from pickplan.solver.problem import Floats, Int64s, Problem
from pickplan.solver.proof.master import Master
from pickplan.solver.proof.neighbour_pricing import offer_neighbours
from pickplan.solver.proof.pool import Pool, contents, extract, fill_share, keep_only, remember_all
from pickplan.solver.proof.rows import Prices, reduced_costs
from pickplan.solver.proof.separation import entry_cuts, pair_cuts
from pickplan.solver.search.genes import Genes
from pickplan.solver.search.wave import ONE_STOP, TOURS, Wave
from pickplan.solver.tune import T

_NEGATIVE = -1.0  # ticks
_EXPLORED_AT_ONCE = 20


def cheapest(costs: Floats, count: int) -> Int64s:
    """The indices of the lowest costs, lowest first."""
    chosen = np.flatnonzero(costs <= np.partition(costs, count - 1)[count - 1]) if count < len(costs) else np.arange(len(costs))
    return chosen[np.argsort(costs[chosen], kind="stable")[:count]]


class Market:
    """Its prices steer the search. They prove nothing until an exact search for cheaper batches has checked them."""

    def __init__(self, problem: Problem, wave: Wave, gauge: Gauge, pool: Pool, seconds_left: Callable[[], float]) -> None:
        self.problem, self.wave, self.gauge, self.pool = problem, wave, gauge, pool
        self.master = Master(problem)
        self.prices: Prices | None = None
        self.costs = np.empty(0)  # reduced, of the pool's batches as they were at the last pricing
        self._seconds_left = seconds_left
        self._explored = np.zeros(len(pool.keys), np.bool_)
        alone = np.arange(problem.order_count, dtype=np.int32), np.arange(problem.order_count + 1), wave.orders["solo"].copy()
        self.master.add(*extract(pool, remember_all(pool, wave.orders, *alone)))

    def settle(self, tolerance: float = 1e-4, least_rounds: int = 1) -> Iterator[int]:
        """Adds columns until the relaxation gains less than this share of its value in a round."""
        value, rounds = np.inf, 0
        while True:
            prices, work = self.master.solve(self._seconds_left)
            yield work
            if prices is None:
                return
            self.prices, rounds = prices, rounds + 1
            yield self.make_room() + self.reprice()
            if self.wave.costing != TOURS:
                yield from self._explore(prices)
            best = cheapest(self.costs, self.problem.order_count)
            added = self.master.add(*extract(self.pool, best[self.costs[best] < _NEGATIVE]))
            hope = -self.costs[best[0]] * self.problem.fewest_carts
            stalled = value - prices.worth < tolerance * prices.worth and hope < 100 * tolerance * prices.worth
            if rounds >= least_rounds and (not added or stalled):
                return
            value = prices.worth

    def cut(self) -> Iterator[int]:
        """One round of cuts."""
        count = self.problem.order_count
        prices, work = self.master.solve(self._seconds_left)
        if prices is None:
            return
        used = self.master.used_tours()
        room = max(0, int(T.cutroom * count) - len(self.master.is_pair_cut))
        found = [pair_cuts(count, *used, min(room, count // T.cutper + 1))]
        if self.wave.costing == ONE_STOP and T.rcc:
            found.append(entry_cuts(self.problem, *used, T.rcc))
        yield work + 3_000_000 + min(count**3, 10_000_000)
        self.master.add_cuts(np.hstack([inside for inside, _ in found]), np.concatenate([needs for _, needs in found]))
        yield from self.settle()

    def reprice(self) -> int:
        """Brings `costs` up to date, and returns the work done."""
        if self.prices is None:
            self.costs = -np.arange(float(self.pool.count[0]))  # With nothing to go by, the newest count as the best.
        else:
            self.costs = reduced_costs(self.prices, *contents(self.pool))
        return 400_000 + len(self.costs) * (120 + len(self.master.is_pair_cut))

    def make_room(self) -> int:
        """Drops the dearer half of a pool that is filling up, which renumbers the rest. Returns the work done."""
        if fill_share(self.pool) < 0.6:
            return 0
        work = self.reprice()
        kept = np.union1d(np.arange(self.problem.order_count), cheapest(self.costs, len(self.costs) // 2))
        keep_only(self.pool, self.wave.orders, kept)
        self.costs = self.costs[kept]
        self._explored[: len(kept)], self._explored[len(kept) :] = self._explored[kept], False
        return work + 400 * len(kept)

    def stock(self, genes: Genes) -> Int64s:
        """Puts a plan's batches in the pool, and returns their numbers. They keep those until room is next made."""
        is_order = genes.visits < self.problem.order_count
        start = np.append(0, np.cumsum(is_order))[genes.start]
        return remember_all(self.pool, self.wave.orders, genes.visits[is_order], start, genes.length)

    def _explore(self, prices: Prices) -> Iterator[int]:
        known = len(self.costs)
        limit = T.explim * prices.worth / self.problem.order_count
        unexplored = np.where(self._explored[:known], np.inf, self.costs)
        batches = cheapest(unexplored, int(T.expn * self.problem.order_count))
        batches = batches[unexplored[batches] < limit]
        self._explored[batches] = True
        # Early prices are wild, and would flood the pool with batches that look cheap.
        limit += min(0.0, float(self.costs.min()) * T.wild)
        for first in range(0, len(batches), _EXPLORED_AT_ONCE):
            before = int(self.gauge.work[0])
            offer_neighbours(self.wave, self.gauge, self.pool, batches[first : first + _EXPLORED_AT_ONCE], prices, limit)
            yield int(self.gauge.work[0]) - before + 30_000
        members, start, lengths = contents(self.pool)
        self.costs = np.append(self.costs, reduced_costs(prices, members, start[known:], lengths[known:]))
