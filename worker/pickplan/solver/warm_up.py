"""Takes tiny problems through every kernel, so that a worker has compiled or loaded them all before its first wave."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.bounds.enumeration import enumerate_batches
from pickplan.solver.bounds.route_bound import RouteBound
from pickplan.solver.construction.nearest_bins import fix_nearest_bins
from pickplan.solver.construction.savings import clarke_wright
from pickplan.solver.genetic.lp_heuristics import LpHeuristics
from pickplan.solver.genetic.short_run_island import ShortRunIsland
from pickplan.solver.local_search.configuration import Configuration
from pickplan.solver.local_search.long_run import LongRunner
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import TICKS_PER_M, Lanes, Problem, Settings, Stock
from pickplan.solver.paper_ga.evolution import paper_ga
from pickplan.solver.partitioning.insertion_pricing import offer_insertions
from pickplan.solver.partitioning.separation import subset_row_cuts
from pickplan.solver.partitioning.simplex_master import SimplexMaster
from pickplan.solver.partitioning.sinkhorn_master import SinkhornMaster, Softness
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.programme import programme_for

_POINTS = 20


def _no_hurry() -> float:
    return np.inf


def _exhaust(steps: Iterator[int]) -> None:
    deque(steps, maxlen=0)


def _corridor(order_start: list[int], orders_per_cart: int = 2) -> Problem:
    """Points in a row, with each order at the next few."""
    places, orders = np.arange(_POINTS + 1, dtype=np.int32), len(order_start) - 1
    ends = np.column_stack([places[:-1], places[1:]])
    return Problem(
        distance=TICKS_PER_M * np.abs(places[:, None] - places),
        order_start=np.array(order_start, np.int32),
        order_points=places[1 : order_start[-1] + 1].copy(),
        demand=np.ones((orders, 1), np.int64),
        capacity=np.array([orders_per_cart]),
        group=np.zeros(orders, np.int32),
        lanes=Lanes(ends, np.full(_POINTS, TICKS_PER_M), places, np.zeros((len(places), 2))),
    )


def _paper_methods() -> None:
    for problem in (_corridor([0, 1, 2, 3, 4]), _corridor([0, 2, 3, 4])):
        clarke_wright(problem)
        paper_ga(problem, Settings(population=4), Limits(iterations=1))


def _long_runs() -> None:
    one, two = np.ones(1, np.int32), np.arange(2, dtype=np.int32)
    stock = Stock(one, np.ones(1, np.int64), one - 1, 2 * two, two, 1 + two, np.ones(2, np.int64), two > 1)
    problem = replace(_corridor([*range(_POINTS + 1)], _POINTS // 2), stock=stock)
    bins = fix_nearest_bins(problem)
    batches, router = bins.with_draws(clarke_wright(bins.problem)), Router(problem, programme_for(problem.lanes))
    configuration = Configuration(problem, bins.problem, router, router.routed(batches))
    runner = LongRunner(configuration, 0, 1, lambda: True)
    next(runner.run(configuration.genes_of(batches), strategy.LONG_FOUNDER, lambda: 1))


def _short_runs() -> None:
    problem = _corridor([0, 2, 3, 4])
    router, batches = Router(problem, programme_for(problem.lanes)), clarke_wright(problem)
    configuration = Configuration(problem, problem, router, batches)
    island = ShortRunIsland(configuration, [configuration.genes_of(batches)], 0, _no_hurry)
    _exhaust(LpHeuristics(island).turn())
    generation = island.generation
    assert generation.prices is not None
    _exhaust(enumerate_batches(generation, generation.prices, 0.0, np.inf))
    subset_row_cuts(problem.order_count, *generation.master.used_tours(), 1)
    nothing = np.empty(0, np.int64)
    offer_insertions(configuration.data, generation.evaluator, generation.pool, nothing, generation.prices, 0.0)


def _route_bound() -> None:
    problem = _corridor([0, 1, 2, 3, 4])
    for master in (SimplexMaster(problem), SinkhornMaster(problem, np.ones(4), Softness(1e5, 1e5, 10))):
        _exhaust(RouteBound(problem, master, _no_hurry).tighten())


STAGES = (_paper_methods, _long_runs, _short_runs, _route_bound)


def warm_up(on_progress: Callable[[int, int], None] = lambda done, total: None) -> None:
    with ThreadPoolExecutor(1) as executor:  # HiGHS must stay off the caller's thread.
        for done, stage in enumerate(STAGES):
            on_progress(done, len(STAGES))
            executor.submit(stage).result()
    on_progress(len(STAGES), len(STAGES))
