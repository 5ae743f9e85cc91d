"""One population, and the ways in which it makes new plans."""

from collections.abc import Callable, Iterator

import numpy as np

from pickplan.solver.problem import Int64s
from pickplan.solver.proof.market import Market
from pickplan.solver.proof.pool import extract, make_pool, members_of
from pickplan.solver.proof.recombination import best_partition
from pickplan.solver.proof.repartition import Repartitioner
from pickplan.solver.proof.rows import pack_cuts
from pickplan.solver.search.crossover import cross
from pickplan.solver.search.educator import Educator
from pickplan.solver.search.genes import Genes, genes_of
from pickplan.solver.search.population import Individual, Population, individual
from pickplan.solver.search.terrain import Terrain
from pickplan.solver.tune import T


class Island:
    """Each method is a generator that yields the work it has just done, so a caller can stop it anywhere."""

    def __init__(self, terrain: Terrain, founders: list[Genes], seed: int, seconds_left: Callable[[], float]) -> None:
        self.terrain, self.founders, self._seconds_left = terrain, founders, seconds_left
        self.population = Population(T.pop)
        self.best = individual(founders[0], terrain.problem.order_count, np.inf)
        self._random = np.random.default_rng(seed)
        gauge, pool = terrain.new_gauge(19), make_pool(17)
        self.market = Market(terrain.problem, terrain.wave, gauge, pool, seconds_left)
        self._educator = Educator(terrain.wave, gauge, pool, founders[0], seed, self._notice)
        self._children = self._cut_rounds = 0
        self._freed_orders = float(T.dsize)

    def _notice(self, plan: Individual) -> None:
        if plan.score < self.best.score:
            self.best = plan

    def welcome(self, plan: Individual) -> None:
        self._notice(plan)
        self.population.admit(plan)

    def educate(self, genes: Genes, moves_per_order: float, heat: float) -> Iterator[int]:
        yield self.market.make_room()
        if plan := (yield from self._educator.educate(genes, moves_per_order, heat)):
            self.population.admit(plan)

    def breed(self) -> Iterator[int]:
        """One child. The first are the founders, annealed until they no longer resemble each other."""
        self._children += 1
        if self._children <= T.pop or len(self.population.members) < 2 or self._children % T.fresh == 0:
            yield from self.educate(self.founders[self._children % len(self.founders)], T.init, T.t0)
        else:
            child = cross(self.terrain.wave, *self.population.parents(self._random), self._random)
            yield 500_000
            yield from self.educate(child, T.child, T.tc)
        if self._children % T.recomb == 0 and not self.terrain.wave.pickers:
            yield from self._recombine()

    def adopt(self, batches: Int64s) -> Iterator[int]:
        """Makes a plan of the pool's batches. With due times it still needs a rota, and local search to fit one."""
        genes = genes_of([self.terrain.visits_of(members_of(self.market.pool, batch)) for batch in batches])
        if plan := (yield from self._educator.educate(genes, T.child if self.terrain.wave.pickers else 0, T.tc)):
            self.population.admit(plan)

    def _recombine(self) -> Iterator[int]:
        problem, market = self.terrain.problem, self.market
        yield market.make_room()
        plans = [market.stock(member.genes) for member in self.population.members]
        no_cuts = pack_cuts(np.zeros((problem.order_count, 0), np.bool_), np.zeros(0, np.bool_))
        needs = np.append(np.ones(problem.order_count), problem.fewest_carts)
        partition = best_partition(market.pool, np.concatenate(plans), plans[0], no_cuts, needs, 50, self._seconds_left)
        yield partition.work
        yield from self.adopt(partition.batches)

    def repartition(self) -> Iterator[int]:
        """Brings the market up to date, and improves one plan by dives into the pool until they fail in a row."""
        market, count = self.market, self.terrain.problem.order_count
        yield from self._update_prices()
        if market.prices is None:
            return
        repartitioner = Repartitioner(market, self._random)
        plan = market.stock(self.population.parents(self._random)[0].genes)
        misses = 0
        while misses < (T.misses if count > T.dsize else 1):
            whole = count <= T.whole and repartitioner.dives == 0
            free = repartitioner.choose(plan, count if whole else int(min(self._freed_orders, 0.8 * count)))
            columns = T.wcols * count if whole else T.dcols * self._freed_orders
            found, ended = yield from repartitioner.improve(plan, free, int(columns), 2 if whole else T.dref, T.wquota if whole else T.dquota)
            if not whole:
                self._freed_orders = min(count, max(20, self._freed_orders * (1.02 if ended else 0.94)))
            misses = 0 if market.pool.lengths[found].sum() < market.pool.lengths[plan].sum() else misses + 1
            plan = found
            if not misses and not self.terrain.wave.pickers:
                yield from self.adopt(plan)
        if self.terrain.wave.pickers:
            yield from self.adopt(plan)
        if T.debug:
            print("   dives", repartitioner.dives, market.pool.lengths[plan].sum() / 1e5, "lp", market.prices.worth / 1e5, len(market.master.needs), market.pool.count, self._freed_orders)

    def _update_prices(self) -> Iterator[int]:
        market = self.market
        if market.prices is None:
            yield market.make_room()
            market.master.add(*extract(market.pool, market.stock(self.best.genes)))
            yield from market.settle()
            rounds = T.cut0
        else:
            rounds = min(2, T.cutrounds - self._cut_rounds)
            if rounds <= 0:
                yield from market.settle()
        for _ in range(rounds):
            self._cut_rounds += 1
            yield from market.cut()
