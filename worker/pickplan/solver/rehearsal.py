"""Takes tiny problems through every kernel, so that compiling or loading them is over before a clock starts."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from pickplan.solver.exact.programme import programme_for
from pickplan.solver.exact.tours import exact_tour
from pickplan.solver.long_tours.breeder import Breeder
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import Lanes, Problem, Settings
from pickplan.solver.paper_ga import paper_ga
from pickplan.solver.proof.enumeration import enumerate_batches
from pickplan.solver.proof.insertion_pricing import offer_insertions
from pickplan.solver.proof.pool import make_pool
from pickplan.solver.proof.route_bound import RouteBound
from pickplan.solver.proof.separation import pair_cuts
from pickplan.solver.proof.simplex_master import SimplexMaster
from pickplan.solver.proof.soft_master import SoftMaster, Softness
from pickplan.solver.savings import clarke_wright
from pickplan.solver.search.broker import Broker
from pickplan.solver.search.island import Island
from pickplan.solver.search.terrain import Terrain
from pickplan.solver.search.wave import ONE_STOP, make_wave


def _no_hurry() -> float:
    return np.inf


def _exhaust(steps: Iterator[int]) -> None:
    deque(steps, maxlen=0)


def _corridor(order_start: list[int]) -> Problem:
    """Four points in a row, for carts that take two orders."""
    places, orders = np.arange(5, dtype=np.int32), len(order_start) - 1
    return Problem(
        distance=100_000 * np.abs(places[:, None] - places),
        order_start=np.array(order_start, np.int32),
        order_points=places[1:].copy(),
        demand=np.ones((orders, 1), np.int64),
        capacity=np.array([2]),
        group=np.zeros(orders, np.int32),
        lanes=Lanes(np.column_stack([places[:-1], places[1:]]), np.full(4, 100_000), places, np.zeros((5, 2))),
    )


def _rehearsals() -> Iterator[None]:
    """Yields after each stage, for a display of progress."""
    one_stop, many_stops = _corridor([0, 1, 2, 3, 4]), _corridor([0, 2, 3, 4])
    for problem in (one_stop, many_stops):
        batches = clarke_wright(problem)
        yield
    paper_ga(many_stops, Settings(population=4), Limits(iterations=1))
    paper_ga(one_stop, Settings(population=4), Limits(iterations=1))
    yield
    programme = programme_for(many_stops.lanes)
    assert programme is not None
    terrain = Terrain(many_stops, programme)
    island = Island(terrain, [terrain.genes_of(batches)], 0, _no_hurry)
    exact_tour(programme, island.market.gauge, np.zeros(1, np.int32), many_stops.points_of(0))
    terrain.batches_of(island.best.genes)
    yield
    _exhaust(island.found())
    yield
    _exhaust(Broker(island).repartition())
    yield
    market = island.market
    assert market.prices is not None
    _exhaust(enumerate_batches(market, market.prices, 0.0, np.inf))
    pair_cuts(many_stops.order_count, *market.master.used_tours(), 1)
    offer_insertions(terrain.wave, market.gauge, market.pool, np.empty(0, np.int64), market.prices, 0.0)
    yield
    for master in (SimplexMaster(one_stop), SoftMaster(one_stop, np.ones(4), Softness(1e5, 1e5, 10))):
        _exhaust(RouteBound(one_stop, master, _no_hurry).tighten())
    yield
    next(Breeder(one_stop, make_wave(one_stop, ONE_STOP, np.ones(4, np.int64)), make_pool(6), 1e5, 0).breed())
    yield


_STAGES = 9


def warm_up(on_progress: Callable[[int, int], None] = lambda done, total: None) -> None:
    on_progress(0, _STAGES)
    for done, _ in enumerate(_rehearsals(), 1):
        on_progress(done, _STAGES)
