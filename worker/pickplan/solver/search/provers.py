"""The activities that raise the lower bound while an island searches."""

from collections.abc import Callable, Iterator
from itertools import islice

from pickplan.solver.proof.batch_bound import BatchBound
from pickplan.solver.proof.certificate import Certificate
from pickplan.solver.proof.market import cheapest
from pickplan.solver.proof.master import Master
from pickplan.solver.proof.pool import extract
from pickplan.solver.proof.route_bound import RouteBound
from pickplan.solver.proof.simplex_master import SimplexMaster
from pickplan.solver.proof.soft_master import SoftMaster, Softness
from pickplan.solver.search.island import Island
from pickplan.solver.search.turns import Activity
from pickplan.solver.search.wave import EXACT, ONE_STOP

_MOST_ORDERS_FOR_ROUTES = 1_500
_MOST_ORDERS_ON_A_ROUTE = 30
_FEW_ORDERS = 30  # whose batches may be few enough to list, however many share a cart
_STEPS_A_TURN = 100
_SOFTNESS = Softness(first=0.002, last=0.0003, reach=10)


def prover_for(island: Island, certificate: Certificate, seconds_left: Callable[[], float]) -> Activity | None:
    """None where no proof would end in useful time."""
    terrain, count = island.terrain, island.terrain.problem.order_count
    if terrain.costing == EXACT and terrain.suits_simplex and (terrain.has_short_tours or count <= _FEW_ORDERS):
        return _by_batches(island, certificate, seconds_left)
    is_priceable = count <= _MOST_ORDERS_FOR_ROUTES and terrain.orders_per_cart <= _MOST_ORDERS_ON_A_ROUTE
    return _by_routes(island, certificate, seconds_left) if terrain.costing == ONE_STOP and is_priceable else None


def _by_routes(island: Island, certificate: Certificate, seconds_left: Callable[[], float]) -> Activity:
    terrain, market, problem = island.terrain, island.market, island.terrain.problem

    def new_master() -> Master:
        if terrain.suits_simplex and not terrain.is_large:
            return SimplexMaster(problem)
        guess = market.prices.most_for_order if market.prices else terrain.guessed_prices(island.best.genes)
        return SoftMaster(problem, guess, _SOFTNESS)

    def steps() -> Iterator[int]:
        routes = RouteBound(problem, new_master(), seconds_left)
        yield market.reprice() + 100 * problem.order_count**2
        routes.master.add(*extract(market.pool, cheapest(market.costs, 4 * problem.order_count)))
        for work in routes.tighten():
            certificate.raise_to(routes.bound)
            yield work
        certificate.raise_to(routes.bound)

    remaining = steps()
    return lambda: islice(remaining, _STEPS_A_TURN)


def _by_batches(island: Island, certificate: Certificate, seconds_left: Callable[[], float]) -> Activity:
    batches = BatchBound(island.market, certificate, seconds_left)

    def attempt() -> Iterator[int]:
        shortest = yield from batches.tighten(island.best.genes)
        if shortest is not None:
            yield from island.adopt(shortest)

    return attempt
