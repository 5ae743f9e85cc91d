"""Takes tiny problems through every kernel, to compile or load them ahead of a wave."""

import gc
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from pickplan.solver.bounds.enumeration import enumerate_batches
from pickplan.solver.bounds.route_bound import RouteBound
from pickplan.solver.construction.savings import clarke_wright
from pickplan.solver.local_search.annealer import Annealer
from pickplan.solver.local_search.cart_estimates import make_cart_arrays
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.local_search.detour_table import make_detour_table, make_zones
from pickplan.solver.local_search.relocation import relocate
from pickplan.solver.local_search.stock_moves import change_bins
from pickplan.solver.local_search.working_solution import WorkingSolution
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import TICKS_PER_M, Lanes, Problem, SearchSettings
from pickplan.solver.paper_ga.evolution import paper_ga
from pickplan.solver.partitioning.insertion_pricing import offer_insertions
from pickplan.solver.partitioning.pool import extract
from pickplan.solver.partitioning.repartition import Dive, Repartitioner
from pickplan.solver.partitioning.separation import subset_row_cuts
from pickplan.solver.partitioning.simplex_master import SimplexMaster
from pickplan.solver.partitioning.sinkhorn_master import SinkhornMaster, Softness
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.insertion import batch_by_insertion
from pickplan.solver.routing.programme import programme_for
from pickplan.solver.routing.tours import best_tour
from pickplan.solver.search.short_run_island import new_column_generation

_POINTS = 20


def _no_hurry() -> float:
    return np.inf


def _exhaust(steps: Iterator[int]) -> None:
    deque(steps, maxlen=0)


def _corridor(order_start: list[int]) -> Problem:
    """Points in a row, with each order at the next few, for carts that take two orders."""
    places, orders = np.arange(_POINTS + 1, dtype=np.int32), len(order_start) - 1
    ends = np.column_stack([places[:-1], places[1:]])
    return Problem(
        distance=TICKS_PER_M * np.abs(places[:, None] - places),
        order_start=np.array(order_start, np.int32),
        order_points=places[1 : order_start[-1] + 1].copy(),
        demand=np.ones((orders, 1), np.int64),
        capacity=np.array([2]),
        group=np.zeros(orders, np.int32),
        lanes=Lanes(ends, np.full(_POINTS, TICKS_PER_M), places, np.zeros((len(places), 2))),
    )


def _paper_methods() -> None:
    for problem in (_corridor([0, 1, 2, 3, 4]), _corridor([0, 2, 3, 4])):
        clarke_wright(problem)
        paper_ga(problem, SearchSettings(population=4), Limits(iterations=1))


def _configured(problem: Problem) -> tuple[SearchContext, Genes]:
    batches = [batch_by_insertion(problem, [order]) for order in range(problem.order_count)]
    context = SearchContext(problem, problem, Router(problem, programme_for(problem.lanes)), batches)
    return context, context.genes_of(batches)


def _ruin_and_recreate() -> None:
    context, genes = _configured(_corridor([0, _POINTS]))
    annealer = Annealer(context, context.new_evaluator(), 0, None)
    annealer.load(genes, context.whole_shifts())
    annealer.ruin_and_recreate(annealer.new_weights(1, 1), 0)
    points = context.points_of(annealer.current())
    context.router.tour(context.problem.order_points)
    best_tour(context.problem.distance, points, 0)


def _empty_solution() -> tuple[WorkingSolution, NDArray[np.void]]:
    context = _configured(_corridor([0, 2, 4]))[0]
    annealer = Annealer(context, context.new_evaluator(), 0, None)
    return annealer.solution, annealer.new_weights(1, 1)


def _relocation() -> None:
    solution, weights = _empty_solution()
    table = make_detour_table(make_zones(_corridor([0, 2, 4]), 1), 1, len(solution.data.visit_point))
    relocate(solution, table, make_cart_arrays(solution, table), weights, weights, 0)


def _stock_moves() -> None:
    change_bins(*_empty_solution(), 0)


def _linear_programming() -> None:
    context, genes = _configured(_corridor([0, 2, 3, 4]))
    generation, random = new_column_generation(context, _no_hurry), np.random.default_rng(0)
    _exhaust(generation.settle())
    assert generation.prices is not None
    plan = generation.add_plan(genes)
    _exhaust(Repartitioner(generation, random).improve(plan, Dive(3, 10, 1, np.inf)))
    sinkhorn = SinkhornMaster(context.problem, np.ones(3), Softness(1e5, 1e5, 1, 10))
    sinkhorn.add(*extract(generation.pool, plan))
    _exhaust(sinkhorn.solve(_no_hurry))
    subset_row_cuts(3, *generation.master.used_tours(), 1)


def _pricing_of_many_stops() -> None:
    generation = new_column_generation(_configured(_corridor([0, 2, 3, 4]))[0], _no_hurry)
    _exhaust(generation.settle())
    assert generation.prices is not None
    _exhaust(enumerate_batches(generation, generation.prices, 0.0, np.inf))
    offer_insertions(
        generation.data, generation.evaluator, generation.pool, np.empty(0, np.int64), generation.prices, 0.0
    )


def _route_bound() -> None:
    problem = _corridor([0, 1, 2, 3, 4])
    for master in (SimplexMaster(problem), SinkhornMaster(problem, np.ones(4), Softness(1e5, 1e5, 1, 10))):
        _exhaust(RouteBound(problem, master, _no_hurry).tighten())


STAGES = {
    "ruin and recreate": _ruin_and_recreate,
    "paper methods": _paper_methods,
    "route bound": _route_bound,
    "pricing of many stops": _pricing_of_many_stops,
    "linear programming": _linear_programming,
    "stock moves": _stock_moves,
    "relocation": _relocation,
}
"""Two processes that begin at either end each start on one of the two longest, and meet among the short ones."""


def warm_up(stages: Sequence[str], on_progress: Callable[[int, int], None] = lambda done, total: None) -> None:
    """Compiles or loads the kernels of these `STAGES`."""
    with ThreadPoolExecutor(1) as executor:  # HiGHS must stay off the caller's thread.
        for done, stage in enumerate(stages):
            on_progress(done, len(stages))
            executor.submit(STAGES[stage]).result()
    on_progress(len(stages), len(stages))


if __name__ == "__main__":
    os.nice(10)  # It only fills the cache for another process, which must not wait for a core.
    gc.set_threshold(200_000)  # The compiler makes millions of objects, and collecting them would slow it.
    warm_up(sys.argv[1:])
