"""The activities that raise the lower bound while an island searches."""

from collections.abc import Callable, Iterator
from itertools import islice

from pickplan.solver import strategy
from pickplan.solver.bounds.batch_bound import BatchBound
from pickplan.solver.bounds.certificate import Certificate
from pickplan.solver.bounds.route_bound import RouteBound
from pickplan.solver.model.budget import WORK_PER_ITERATION
from pickplan.solver.model.search_data import EXACT, ONE_STOP
from pickplan.solver.partitioning.column_generation import cheapest
from pickplan.solver.partitioning.master import Master
from pickplan.solver.partitioning.pool import extract
from pickplan.solver.partitioning.simplex_master import SimplexMaster
from pickplan.solver.partitioning.sinkhorn_master import SinkhornMaster, Softness
from pickplan.solver.search.island import Activity, Island
from pickplan.solver.search.short_run_island import ShortRunIsland, guessed_prices

_STEPS_A_TURN = 100
_SOFTNESS = Softness(first=0.002, last=0.0003, fall=0.93, reach=10)


def provers_for(
    island: Island, total_share: float, certificate: Certificate, seconds_left: Callable[[], float]
) -> list[Activity]:
    """The activity that raises the bound, if one would end in useful time. `total_share` is that of the others."""
    chosen, count = island.context.strategy, island.context.problem.order_count
    wait = strategy.PROOF_AFTER * WORK_PER_ITERATION if count > strategy.FEW_ORDERS else 0
    share = strategy.PROOF_SHARE / (1 - strategy.PROOF_SHARE) * total_share
    can_list = chosen.orders_per_cart <= strategy.MOST_ORDERS_ON_LISTED_BATCHES or count <= strategy.FEW_ORDERS_TO_LIST
    if isinstance(island, ShortRunIsland) and chosen.costing == EXACT and chosen.suits_simplex and can_list:
        turn = _by_batches(island, certificate, seconds_left)
        return [Activity("enumeration bound", turn, share, wait)]
    can_price = count <= strategy.MOST_ORDERS_FOR_ROUTES and chosen.orders_per_cart <= strategy.MOST_ORDERS_ON_A_ROUTE
    if chosen.costing == ONE_STOP and can_price:
        steps = _by_routes(island, certificate, seconds_left)
        return [Activity("route bound", lambda: islice(steps, _STEPS_A_TURN), share, wait)]
    return []


def _by_routes(island: Island, certificate: Certificate, seconds_left: Callable[[], float]) -> Iterator[int]:
    context, problem = island.context, island.context.problem
    generation = island.generation if isinstance(island, ShortRunIsland) else None
    master: Master
    if context.strategy.suits_simplex and not context.strategy.is_large:
        master = SimplexMaster(problem)
    else:
        prices = generation and generation.prices
        master = SinkhornMaster(problem, prices.most_for_order if prices else guessed_prices(context), _SOFTNESS)
    routes, best = RouteBound(problem, master, seconds_left), island.best.genes
    master.add(best.visits, best.start, best.carts["length"])
    yield 100 * problem.order_count**2
    if generation:
        work = generation.reprice()
        master.add(*extract(generation.pool, cheapest(generation.costs, 4 * problem.order_count)))
        yield work
    for work in routes.tighten():
        certificate.raise_to(routes.bound)
        yield work
    certificate.raise_to(routes.bound)


def _by_batches(
    island: ShortRunIsland, certificate: Certificate, seconds_left: Callable[[], float]
) -> Callable[[], Iterator[int]]:
    batches = BatchBound(island.generation, certificate, seconds_left)

    def attempt() -> Iterator[int]:
        shortest = yield from batches.tighten(island.best.genes)
        if shortest is not None and island.context.strategy.may_cross:  # The pool knows no pinned carts.
            yield from island.adopt(shortest)

    return attempt
