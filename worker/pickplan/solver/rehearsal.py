"""Takes tiny problems through every kernel, so that compiling or loading them is over before a clock starts."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from pickplan.solver.budget import Limits
from pickplan.solver.exact.programme import programme_for
from pickplan.solver.exact.tours import exact_tour
from pickplan.solver.paper_ga import paper_ga
from pickplan.solver.problem import Lanes, Problem, Settings
from pickplan.solver.proof.enumeration import enumerate_batches
from pickplan.solver.proof.route_bound import RouteBound
from pickplan.solver.proof.separation import pair_cuts
from pickplan.solver.savings import clarke_wright
from pickplan.solver.search.island import Island
from pickplan.solver.search.terrain import Terrain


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
    _exhaust(island.educate(island.best.genes, 1, 0.1))
    yield
    _exhaust(island.repartition())
    yield
    assert island.market.prices is not None
    _exhaust(enumerate_batches(island.market, island.market.prices, 0.0, np.inf))
    pair_cuts(many_stops.order_count, *island.market.master.used_tours(), 1)
    yield
    _exhaust(RouteBound(one_stop, _no_hurry).tighten())
    yield


_STAGES = 8


def warm_up(on_progress: Callable[[int, int], None] = lambda done, total: None) -> None:
    on_progress(0, _STAGES)
    for done, _ in enumerate(_rehearsals(), 1):
        on_progress(done, _STAGES)
