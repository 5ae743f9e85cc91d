"""One population, and how it breeds."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from pickplan.solver.long_tours.breeder import Breeder
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.proof.market import Market
from pickplan.solver.proof.pool import make_pool, members_of
from pickplan.solver.proof.recombination import best_partition
from pickplan.solver.proof.rows import no_cuts
from pickplan.solver.proof.simplex_master import SimplexMaster
from pickplan.solver.proof.soft_master import SoftMaster, Softness
from pickplan.solver.search.crossover import cross
from pickplan.solver.search.educator import AS_IT_IS, Course, Educator
from pickplan.solver.search.genes import Genes, genes_of
from pickplan.solver.search.population import Individual, Population, individual
from pickplan.solver.search.terrain import Terrain
from pickplan.solver.search.wave import EXACT, ONE_STOP, TOURS

_FEW_ORDERS = 50
_POPULATION = 8
_STRANGER_EVERY = 25  # children
_RECOMBINATION_EVERY = 16
_RECOMBINATION_NODES = 50

_OPENING = Course(80, 0.02, 0.005)
_OPENING_MOVES_ON_LARGE_WAVES = {ONE_STOP: 40, EXACT: 20, TOURS: 10}  # for each order
_STRANGER = Course(100, 0.06, 0.005)
_CHILD = Course(40, 0.03, 0.005)
_ONWARD = Course(30, 0.008, 0.0027)
_ONWARD_ON_LONG_TOURS = Course(30, 0.005, 0.0015)

_SOFTNESS = Softness(first=0.01, last=0.001, reach=2)
_SOFTNESS_OF_KEPT_TOURS = Softness(first=0.03, last=0.003, reach=1)  # Their batches differ more in length.


class Island:
    """Each method is a generator that yields the work it has just done, so a caller can stop it anywhere."""

    def __init__(self, terrain: Terrain, founders: list[Genes], seed: int, seconds_left: Callable[[], float]) -> None:
        self.terrain, self.founders, self._seconds_left = terrain, founders, seconds_left
        self.population = Population(_POPULATION)
        self.best = individual(founders[0], terrain.problem.order_count, np.inf)
        self.random = np.random.default_rng(seed)
        self.market = _open_market(terrain, founders[0], seconds_left)
        self._educator = Educator(terrain, self.market.gauge, self.market.pool, founders[0], seed, self._notice)
        self._breeder: Breeder | None = None
        self._visits_by_key: dict[int, Int32s] = {}
        self._children = 0

    def _notice(self, plan: Individual) -> None:
        if plan.score < self.best.score:
            self.best = plan

    def welcome(self, plan: Individual) -> None:
        self._notice(plan)
        self.population.admit(plan)

    def educate(self, genes: Genes, course: Course) -> Generator[int, None, Individual | None]:
        if plan := (yield from self._educator.educate(genes, course)):
            self.population.admit(plan)
        return plan

    def found(self) -> Iterator[int]:
        """Takes in the founders, and improves the best briefly, so that the shortest time limit gains something."""
        for founder in self.founders:
            yield from self.educate(founder, AS_IT_IS)
        on_large_waves = self._onward._replace(moves_per_order=_OPENING_MOVES_ON_LARGE_WAVES[self.terrain.costing])
        yield from self.educate(self.best.genes, on_large_waves if self.terrain.is_large else _OPENING)

    @property
    def _onward(self) -> Course:
        return _ONWARD if self.terrain.has_short_tours else _ONWARD_ON_LONG_TOURS

    def breed(self) -> Iterator[int]:
        """One child. The first are strangers: founders, annealed until they no longer resemble each other."""
        self._children += 1
        yield self.market.make_room()
        if self.terrain.is_large:  # Strangers would take too long to catch up with the best plan.
            yield from self.educate(self.best.genes, self._onward)
            return
        if self._children <= _POPULATION or len(self.population.members) < 2 or self._children % _STRANGER_EVERY == 0:
            yield from self.educate(self.founders[self._children % len(self.founders)], _STRANGER)
        else:
            child = cross(self.terrain.wave, *self.population.parents(self.random), self.random)
            yield 500_000
            yield from self.educate(child, _CHILD)
        if self._children % _RECOMBINATION_EVERY == 0 and not self.terrain.wave.pickers:
            yield from self._recombine()

    def breed_by_sequence(self) -> Iterator[int]:
        problem = self.terrain.problem
        if self._breeder is None:
            tour_length, seed = float(self.best.genes.length.mean()) + 1, int(self.random.integers(2**62))
            self._breeder = Breeder(problem, self.terrain.wave, self.market.pool, tour_length, seed)
        yield self.market.make_room()
        if genes := (yield from self._breeder.breed()):
            self.welcome(individual(genes, problem.order_count))

    def stock(self, plans: list[Individual]) -> list[Int64s]:
        """Puts the plans' batches in the pool, and keeps their walks at hand for `adopt`."""
        stocked = [self.market.stock(plan.genes) for plan in plans]
        self._visits_by_key = {
            key: visits
            for plan, batches in zip(reversed(plans), reversed(stocked), strict=True)
            for key, visits in zip(self.market.pool.keys[batches].tolist(), plan.genes.carts(), strict=True)
            if self.terrain.costing == TOURS
        }
        return stocked

    def adopt(self, batches: Int64s) -> Generator[int, None, Individual | None]:
        """Makes a plan of the pool's batches. With due times it still needs a rota, and local search to fit one."""
        pool, carts = self.market.pool, []
        for batch, key in zip(batches.tolist(), pool.keys[batches].tolist(), strict=True):
            if self.terrain.costing == TOURS and key not in self._visits_by_key:
                self._visits_by_key[key] = self.terrain.visits_of(members_of(pool, batch), self.market.gauge)
                yield 300_000
            carts.append(self._visits_by_key.get(key, members_of(pool, batch)))
        genes = genes_of(carts)
        yield 300_000 + 300 * len(genes.visits)
        return (yield from self.educate(genes, _CHILD if self.terrain.wave.pickers else AS_IT_IS))

    def _recombine(self) -> Iterator[int]:
        problem, pool = self.terrain.problem, self.market.pool
        yield self.market.make_room()
        plans = self.stock(self.population.members)
        cuts, needs = no_cuts(problem.order_count), np.append(np.ones(problem.order_count), problem.fewest_carts)
        offered = np.concatenate(plans)
        partition = best_partition(pool, offered, plans[0], cuts, needs, _RECOMBINATION_NODES, self._seconds_left)
        yield partition.work
        yield from self.adopt(partition.batches)


def _open_market(terrain: Terrain, sample: Genes, seconds_left: Callable[[], float]) -> Market:
    """Soft prices come sooner, unless the orders are few."""
    problem, pool = terrain.problem, make_pool(17 if terrain.suits_simplex else 19)
    softness = _SOFTNESS_OF_KEPT_TOURS if terrain.costing == TOURS else _SOFTNESS
    is_tiny = problem.order_count <= _FEW_ORDERS and terrain.suits_simplex
    master = SimplexMaster(problem) if is_tiny else SoftMaster(problem, terrain.guessed_prices(sample), softness)
    return Market(problem, terrain.wave, terrain.new_gauge(19), pool, master, seconds_left)
