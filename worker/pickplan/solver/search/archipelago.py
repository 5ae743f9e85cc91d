"""A wave searched whole: an island for each thread, each sending its best plan to the next from time to time."""

from collections.abc import Callable, Iterator
from itertools import islice

from pickplan.solver.problem import Batch
from pickplan.solver.proof.batch_bound import BatchBound
from pickplan.solver.proof.certificate import Certificate
from pickplan.solver.proof.market import cheapest
from pickplan.solver.proof.pool import extract
from pickplan.solver.proof.route_bound import RouteBound
from pickplan.solver.search.island import Island
from pickplan.solver.search.terrain import Terrain
from pickplan.solver.search.turns import Activity, Task, take_turns
from pickplan.solver.search.wave import EXACT, ONE_STOP, TOURS
from pickplan.solver.tune import T

_ROUND = 200  # iterations of each island between meetings
_LARGEST_PRICED = 600  # orders
_LONGEST_PRICED = 30  # orders on a cart


class Archipelago:
    def __init__(
        self, terrain: Terrain, founders: list[list[Batch]], seeds: list[int], certificate: Certificate, seconds_left: Callable[[], float]
    ) -> None:
        self._terrain, self._certificate, self._seconds_left = terrain, certificate, seconds_left
        genes = [terrain.genes_of(batches) for batches in founders]
        self._orders_per_cart = terrain.problem.order_count / len(founders[0])
        self._islands = [Island(terrain, genes, seed, seconds_left) for seed in seeds]
        self._tasks = [Task(self._life(island), _ROUND) for island in self._islands]
        self._rounds = 0

    @property
    def score(self) -> tuple[float, int]:
        return min(island.best.score for island in self._islands)

    def batches(self) -> list[Batch]:
        return self._terrain.batches_of(min((island.best for island in self._islands), key=lambda best: best.score).genes)

    def next_tasks(self) -> list[Task]:
        return self._tasks

    def gather(self) -> None:
        self._rounds += 1
        if len(self._islands) > 1 and self._rounds % T.migrate == 0:
            travellers = [island.best for island in self._islands]
            for island, traveller in zip(self._islands, travellers[-1:] + travellers[:-1], strict=True):
                island.welcome(traveller)

    def _life(self, island: Island) -> Iterator[int]:
        for founder in island.founders:
            yield from island.educate(founder, 0, T.tc)
        for work in self._activities(island):
            yield work
            # Only the last island raises the bound, and reading it from another would depend on the threads' pace.
            if island is self._islands[-1] and island.best.score <= (0, self._certificate.bound):
                return

    def _activities(self, island: Island) -> Iterator[int]:
        wave = self._terrain.wave
        yield from island.educate(island.founders[0], T.first, T.t0)
        is_priced = len(wave.orders) <= _LARGEST_PRICED and self._orders_per_cart <= _LONGEST_PRICED
        # With few orders on a cart the task is nearly bin packing, where prices see further than local search.
        prices_lead = self._orders_per_cart <= T.short and wave.costing != TOURS and not wave.pickers
        breeding = T.sbreed if prices_lead else T.lbreed
        shares: dict[Activity, float] = {island.repartition: 1.0} if is_priced else {}
        shares[island.breed] = breeding
        if is_priced and island is self._islands[-1] and wave.costing != TOURS:
            shares[self._prove_by_routes(island) if wave.costing == ONE_STOP else self._prove_by_batches(island)] = T.sproof * (1 + breeding)
        yield from take_turns(shares, island)

    def _prove_by_routes(self, island: Island) -> Activity:
        def steps() -> Iterator[int]:
            routes, market = RouteBound(self._terrain.problem, self._seconds_left), island.market
            yield market.reprice()
            routes.master.add(*extract(market.pool, cheapest(market.costs, 4 * market.problem.order_count)))
            for work in routes.tighten():
                self._certificate.raise_to(routes.bound)
                yield work
            self._certificate.raise_to(routes.bound)

        remaining = steps()
        return lambda: islice(remaining, 100)

    def _prove_by_batches(self, island: Island) -> Activity:
        batches = BatchBound(island.market, self._certificate, self._seconds_left)

        def attempt() -> Iterator[int]:
            shortest = yield from batches.tighten(island.best.genes)
            if shortest is not None:
                yield from island.adopt(shortest)

        return attempt
