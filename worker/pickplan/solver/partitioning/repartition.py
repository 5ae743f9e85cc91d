"""Frees some of a plan's batches and dives for a cheaper way to cover their orders from the pool."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from pickplan.solver.model.problem import Flags, Floats, Int64s
from pickplan.solver.partitioning.column_generation import ColumnGeneration, cheapest
from pickplan.solver.partitioning.pool import extract, within
from pickplan.solver.partitioning.rows import entries, reduced_costs
from pickplan.solver.partitioning.tableau import BRANCH, DIVE, Columns, dive, make_tableaus

_SLICE = 2_000_000
_RANKED = 60_000  # batches
_NOISE = 2e-4  # of an order's mean price


class Dive(NamedTuple):
    """How much effort one dive may take."""

    orders: int  # about how many to free
    most_batches: int
    refusals: int  # how often one path may go against the relaxation
    quota: float  # of work


class Repartitioner:
    """Improves plans by dives. It keeps a snapshot of the prices, which is good until the pool drops a batch."""

    def __init__(self, generation: ColumnGeneration, random: np.random.Generator) -> None:
        assert generation.prices is not None
        self._problem, self._pool, self._random = generation.problem, generation.pool, random
        self._prices, self._needs = generation.prices, generation.master.needs
        self._ranked = cheapest(generation.costs, _RANKED)
        self._favourites = extract(generation.pool, self._ranked[: 10 * generation.problem.order_count])

    def _choose(self, plan: Int64s, orders: int) -> Flags:
        """Chooses carts with about this many orders: a dear one, then those that share favoured batches with it."""
        members, start, lengths = extract(self._pool, plan)
        sizes = np.diff(start)
        if orders >= len(members):
            return np.ones(len(plan), np.bool_)
        cart_of = np.empty(len(members), np.int64)
        cart_of[members] = np.repeat(np.arange(len(plan)), sizes)
        odds = np.maximum(reduced_costs(self._prices, members, start, lengths), 0)
        odds += odds.mean() * 0.3 + 1
        free = np.arange(len(plan)) == self._random.choice(len(plan), p=odds / odds.sum())
        carts, start = cart_of[self._favourites.members], self._favourites.start
        while sizes[free].sum() < orders:
            share = np.add.reduceat(free[carts], start[:-1], dtype=np.int64) / np.diff(start)
            pull = np.where(share < 1, share, 0) * self._random.random(len(share)) ** 2
            link = int(pull.argmax())
            if pull[link]:
                free[carts[start[link] : start[link + 1]]] = True
            else:
                free[self._random.integers(len(plan))] = True
        return free

    def improve(self, plan: Int64s, effort: Dive) -> Generator[int, None, tuple[Int64s, bool]]:
        """Returns the plan's batches, perhaps better ones, and whether the dive ended within its quota of work."""
        pool, count = self._pool, self._problem.order_count
        free = self._choose(plan, effort.orders)
        is_free = np.zeros(count, np.bool_)
        is_free[extract(pool, plan[free]).members] = True
        batches = np.union1d(within(pool, self._ranked, is_free, effort.most_batches), plan[free])
        # Columns of one length after another keep the processor's branch prediction right.
        batches = batches[np.argsort(pool.start[batches + 1] - pool.start[batches], kind="stable")]
        columns, needs, costs, cutoff = self._model(batches, plan[free], plan[~free], is_free)
        depths = int(free.sum()) + 3
        tableaus, path = make_tableaus(costs, needs, depths), np.zeros(depths, BRANCH)
        state, best, work = np.zeros(1, DIVE), np.zeros(len(needs), np.int32), np.zeros(1, np.int64)
        state["cutoff"], state["step"], state["most_refusals"] = cutoff, self._noise(), effort.refusals
        yield 2_500_000 + 20 * len(self._ranked) + 40 * len(columns.rows)
        while state["depth"][0] >= 0 and work[0] < effort.quota:
            before = int(work[0])
            dive(tableaus, columns, state, path, best, work, _SLICE)
            yield int(work[0]) - before
        found = batches[best[: state["found"][0]]]
        covers = np.array_equal(np.sort(extract(pool, found).members), np.flatnonzero(is_free))
        if covers and pool.lengths[found].sum() <= pool.lengths[plan[free]].sum():
            plan = np.concatenate([plan[~free], found])
        return plan, bool(state["depth"][0] < 0)

    def _noise(self) -> float:
        """Breaks the ties that would stall the simplex, and makes dives differ."""
        return _NOISE * self._prices.worth / self._problem.order_count + 1

    def _activity(self, batches: Int64s) -> Floats:
        """Returns how much these batches give to each row."""
        members, start, _ = extract(self._pool, batches)
        _, rows, values = entries(self._prices.cuts, members, start)
        return np.bincount(rows, values, len(self._needs)).astype(np.float64)

    def _model(
        self, batches: Int64s, freed: Int64s, kept: Int64s, is_free: Flags
    ) -> tuple[Columns, Floats, Floats, float]:
        """Returns the columns, what the rows still need, the reduced costs, and the freed batches' value by those."""
        prices, count = self._prices, len(is_free)
        members, start, lengths = extract(self._pool, batches)
        start_of, rows, values = entries(prices.cuts, members, start)
        needs = self._needs - self._activity(kept)
        load = self._problem.demand[is_free].sum(axis=0)
        needs[count] = max(needs[count], (-(-load // self._problem.capacity)).max())
        matters = (np.bincount(rows, minlength=len(needs)) > 0) & (prices.of_row > 0)
        matters[:count], matters[count] = is_free, True
        stays = matters[rows]
        orders, surplus = int(is_free.sum()), np.flatnonzero(matters[count:]) + count
        start_of = np.append(0, np.cumsum(stays))[start_of]
        columns = Columns(
            start=np.append(start_of, start_of[-1] + 1 + np.arange(len(surplus))),
            rows=(np.cumsum(matters) - 1)[np.append(rows[stays], surplus)].astype(np.uint32),
            values=np.append(values[stays], -np.ones(len(surplus))),
            batches=len(batches),
            orders=orders,
        )
        costs, sizes = reduced_costs(prices, members, start, lengths), np.diff(start)
        # Every partition pays the same for a change in all orders' prices, and the dive needs no cost below zero.
        costs -= min(0.0, (costs / sizes).min()) * sizes
        costs += self._random.random(len(batches)) * self._noise()
        spare = (self._activity(freed) - needs)[surplus]
        cutoff = costs[np.isin(batches, freed)].sum() + (spare * prices.of_row[surplus]).sum() - self._noise() / 100
        return columns, needs[matters], np.append(costs, prices.of_row[surplus]), float(cutoff)
