"""The island for carts of few orders. Plans get short runs of ruin and recreate, which also fill the pool."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.local_search.annealer import Annealer
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.budget import WORK_PER_ITERATION
from pickplan.solver.model.genes import Genes, genes_of
from pickplan.solver.model.problem import Floats, Int32s, Int64s
from pickplan.solver.model.search_data import TOURS
from pickplan.solver.partitioning.column_generation import ColumnGeneration
from pickplan.solver.partitioning.pool import make_pool, members_of
from pickplan.solver.partitioning.recombination import best_partition
from pickplan.solver.partitioning.rows import no_cuts
from pickplan.solver.partitioning.simplex_master import SimplexMaster
from pickplan.solver.partitioning.sinkhorn_master import SinkhornMaster, Softness
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.insertion import batch_by_insertion
from pickplan.solver.search.crossover import cross
from pickplan.solver.search.island import POPULATION, Activity, Island
from pickplan.solver.search.population import Individual
from pickplan.solver.strategy import Cooling

_RESTART_EVERY = 25  # children
_PACKING_EVERY = 3
_RECOMBINATION_EVERY = 16
_RECOMBINATION_NODES = 50

_SOFTNESS = Softness(first=0.015, last=0.0015, fall=0.93, reach=2)
_SOFTNESS_OF_LARGE_WAVES = Softness(first=0.01, last=0.002, fall=0.87, reach=2)  # so that the first plan comes soon
# Batches with kept tours differ more in length, and are dearer to price.
_SOFTNESS_OF_KEPT_TOURS = Softness(first=0.03, last=0.003, fall=0.85, reach=1)


class ShortRunIsland(Island):
    """Breeds children by crossover, and anneals each briefly."""

    def __init__(
        self, context: SearchContext, initial_plans: list[Genes], seed: int, seconds_left: Callable[[], float]
    ) -> None:
        super().__init__(context, seed)
        self._seconds_left = seconds_left
        self.generation = new_column_generation(context, seconds_left)
        self._annealer = Annealer(context, self.generation.evaluator, seed, self.generation.pool)
        self._router = Router(context.problem, context.router.programme)
        self._tour_by_key: dict[int, Int32s] = {}
        self._children = 0
        completed = [
            genes for each in initial_plans for _, genes in self._annealer.cool(each, strategy.AS_IT_IS) if genes
        ]
        self._initial_plans = sorted(map(self.individual, completed), key=lambda plan: plan.score)
        self.best = self._initial_plans[0]
        for plan in self._initial_plans:
            self.population.admit(plan)

    def activities(self) -> list[Activity]:
        """Breeding. Where linear programming does the most, the first second is left to that."""
        context = self.context
        is_nearly_packing = context.strategy.orders_per_cart <= strategy.NEARLY_BIN_PACKING
        waits = is_nearly_packing and not context.crew and context.problem.order_count > strategy.FEW_ORDERS
        wait = strategy.BREEDING_AFTER * WORK_PER_ITERATION if waits else 0
        return [Activity("ruin and recreate", self.breed, 1.0, wait)]

    def opening(self) -> Iterator[int]:
        """Improves the best initial plan briefly, so that the shortest time limit gains something."""
        chosen = self.context.strategy
        brief = strategy.ONWARD._replace(moves_per_order=strategy.OPENING_MOVES_ON_LARGE_WAVES[chosen.costing])
        yield from self.anneal(self.best.genes, brief if chosen.is_large else strategy.OPENING)

    def anneal(self, genes: Genes, cooling: Cooling) -> Generator[int, None, Individual | None]:
        """Anneals a plan and admits the result. Returns None if no plan of the run fitted the carts."""
        plan = None
        for work, found in self._annealer.cool(genes, cooling):
            plan = self.consider(found) if found else plan
            yield work
        if plan:
            self.population.admit(plan)
        return plan

    def breed(self) -> Iterator[int]:
        """Makes one child. The first are initial plans, annealed until they no longer resemble each other."""
        context = self.context
        self._children += 1
        yield self.generation.make_room()
        if context.strategy.is_large:
            yield from self.anneal(self.best.genes, strategy.ONWARD)
            return
        if self._children % _PACKING_EVERY == 0 and self._may_pack_tighter():
            self.enter("tight packing")
            yield from self.anneal(self._without_lightest_cart(), strategy.ONE_CART_FEWER)
        elif self._children <= POPULATION or len(self.population.members) < 2 or self._children % _RESTART_EVERY == 0:
            yield from self.anneal(
                self._initial_plans[self._children % len(self._initial_plans)].genes, strategy.RESTART
            )
        else:
            self.enter("crossover")
            parents = self.population.parents(self.random)
            may_cross = context.strategy.may_cross
            child = cross(context.data.visit_order, *parents, self.random) if may_cross else parents[0].genes
            yield 500_000
            yield from self.anneal(child, strategy.CHILD)
        if self._children % _RECOMBINATION_EVERY == 0 and not context.crew:
            self.enter("recombination")
            yield from self._recombine()

    def _may_pack_tighter(self) -> bool:
        context = self.context
        has_spare_cart = len(self.best.genes.carts) > context.problem.fewest_carts
        return has_spare_cart and context.strategy.may_overload and not context.crew

    def _without_lightest_cart(self) -> Genes:
        """No single move closes a cart when the rest would then be full to the brim, so it is closed by force."""
        tours, orders = self.best.genes.tours(), self.context.data.orders
        del tours[np.bincount(self.best.cart_of, orders["size"]).argmin()]
        return genes_of(tours, len(orders))

    def pooled(self, plans: list[Individual]) -> list[Int64s]:
        """Puts the plans' batches in the pool and returns their numbers. Their tours are kept at hand for `adopt`."""
        numbers = [self.generation.add_plan(plan.genes) for plan in plans]
        self._tour_by_key = {
            key: tour
            for plan, batches in zip(reversed(plans), reversed(numbers), strict=True)
            for key, tour in zip(self.generation.pool.keys[batches].tolist(), plan.genes.tours(), strict=True)
            if self.context.strategy.costing == TOURS
        }
        return numbers

    def adopt(self, batches: Int64s) -> Generator[int, None, Individual | None]:
        """Makes a plan of the pool's batches. With due times it still needs a schedule, and a search to fit one."""
        context, pool, tours = self.context, self.generation.pool, []
        for batch, key in zip(batches.tolist(), pool.keys[batches].tolist(), strict=True):
            if context.strategy.costing == TOURS and key not in self._tour_by_key:
                self._tour_by_key[key] = self._tour_of(members_of(pool, batch))
                yield 200_000
            tours.append(self._tour_by_key.get(key, members_of(pool, batch)))
        if crew := context.crew:  # Each cart is scheduled in turn, so the urgent ones go first.
            tours.sort(key=lambda tour: crew.due_s[context.data.visit_order[tour]].min())
        genes = genes_of(tours, context.problem.order_count)
        yield 300_000 + 300 * len(genes.visits)
        return (yield from self.anneal(genes, strategy.TO_SCHEDULE if context.crew else strategy.AS_IT_IS))

    def _tour_of(self, orders: Int32s) -> Int32s:
        """The visits of a cart with these orders, in a good walking order."""
        data = self.context.data
        further = data.orders[orders][["more_from", "more_to"]].tolist()
        visits = np.concatenate([orders, *(np.arange(*bounds, dtype=np.int32) for bounds in further)])
        stops = batch_by_insertion(self.context.problem, orders.tolist()).points
        place = np.zeros(len(data.distance), np.int64)
        place[self._router.tour(np.array(stops, np.int32))] = np.arange(len(stops))
        return visits[np.argsort(place[data.visit_point[visits]], kind="stable")]

    def _recombine(self) -> Iterator[int]:
        problem, pool = self.context.problem, self.generation.pool
        yield self.generation.make_room()
        plans = self.pooled(self.population.members)
        cuts, needs = no_cuts(problem.order_count), np.append(np.ones(problem.order_count), problem.fewest_carts)
        offered = np.concatenate(plans)
        partition = best_partition(pool, offered, plans[0], cuts, needs, _RECOMBINATION_NODES, self._seconds_left)
        yield partition.work
        yield from self.adopt(partition.batches)


def guessed_prices(context: SearchContext) -> Floats:
    """Shares a fair plan's length out over the orders, by each one's size and its own tour."""
    weight = (context.data.orders["size"] + 1e-3) * (context.data.orders["solo"] + 1)
    return 0.97 * weight * context.sample_distance / weight.sum()


def new_column_generation(context: SearchContext, seconds_left: Callable[[], float]) -> ColumnGeneration:
    """An empty pool of batches, with the linear programme that suits the wave."""
    problem, chosen = context.problem, context.strategy
    softness = _SOFTNESS_OF_LARGE_WAVES if chosen.is_large else _SOFTNESS
    softness = _SOFTNESS_OF_KEPT_TOURS if chosen.costing == TOURS else softness
    is_tiny = problem.order_count <= strategy.FEW_ORDERS and chosen.suits_simplex
    master = SimplexMaster(problem) if is_tiny else SinkhornMaster(problem, guessed_prices(context), softness)
    pool = make_pool(17 if chosen.suits_simplex else 19)
    return ColumnGeneration(problem, context.data, context.new_evaluator(), pool, master, seconds_left)
