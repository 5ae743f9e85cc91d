"""Simulated annealing whose move is to ruin a few carts and recreate them."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed
from pickplan.solver.local_search.loading import store
from pickplan.solver.local_search.objective import added_cost
from pickplan.solver.local_search.picker_schedule import (
    TIE,
    copy_schedule,
    drop_empty_carts,
    reschedule,
    time_touched,
    total_lateness,
)
from pickplan.solver.local_search.recreate import recreate
from pickplan.solver.local_search.ruin import ruin, unload_overloaded_carts
from pickplan.solver.local_search.tour_changes import reorder_tour
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, keep_move, list_orders, undo_move
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.rng import below, exponential
from pickplan.solver.model.search_data import TOURS
from pickplan.solver.partitioning.pool import Pool, add_batch

RUN = np.dtype(
    [
        ("has_begun", np.int64),
        ("moves_left", np.int64),
        ("cooling", np.float64),  # the temperature's factor for each move
        ("lateness_rise", np.float64),  # the factor of the price on lateness for each move
        ("mean_removed", np.float64),
        ("longest_string", np.float64),
        ("fitting_share", np.float64),  # The overload price follows, so that the plan fits after this share of moves.
        ("tour_margin", np.float64),  # how far a move may miss and still have its tours shortened
        ("best_distance", np.int64),
        ("best_lateness", np.float64),  # infinite until a plan fits
        ("best_carts", np.int64),
    ]
)

_PRICE_STEP = 0.002


@inlined
def _has_new_orders(solution: WorkingSolution, cart: int) -> bool:
    return solution.carts[cart].size > 0 and solution.carts[cart].key != solution.saved_carts[cart].key


@inlined
def _is_accepted(solution: WorkingSolution, weights: np.record, run: np.record, old_lateness: float) -> bool:
    """Dearer repairs, of tours and of the schedule, are tried only on a move that they could save."""
    touched = solution.touched[: solution.counts[0].touched]
    allowed = weights.temperature * exponential(solution.random) + weights.lateness_price * old_lateness
    added = added_cost(solution, weights)
    if solution.data.costing == TOURS and added < allowed + run.tour_margin:
        for cart in touched:
            if _has_new_orders(solution, cart):
                reorder_tour(solution, signed(cart), signed(0), 0.0)
        time_touched(solution, len(touched))
        added = added_cost(solution, weights)
    for cart in touched:
        is_too_late = added < allowed <= added + weights.lateness_price * total_lateness(solution)
        if is_too_late and _has_new_orders(solution, cart):
            reschedule(solution, signed(cart))
    return added + weights.lateness_price * total_lateness(solution) < allowed


@inlined
def _offer_to_pool(solution: WorkingSolution, pool: Pool) -> None:
    if not len(pool.keys):
        return
    for cart in solution.touched[: solution.counts[0].touched]:
        record = solution.carts[cart]
        has_changed = _has_new_orders(solution, cart) or record.length < solution.saved_carts[cart].length
        if has_changed and record.size and record.excess <= 0:
            orders = solution.scratch[: list_orders(solution, signed(cart), solution.scratch)]
            add_batch(pool, orders, record.key, record.length, False)
            count_work(solution, 100)


@inlined
def _record_if_best(solution: WorkingSolution, run: np.record, best: Genes) -> None:
    counts, lateness = solution.counts[0], total_lateness(solution)
    is_better = lateness < run.best_lateness - TIE or counts.distance < run.best_distance
    if not counts.overloaded and lateness <= run.best_lateness + TIE and is_better:
        run.best_distance, run.best_lateness, run.best_carts = counts.distance, lateness, store(solution, best)


@lean_kernel
def anneal(
    solution: WorkingSolution, all_weights: NDArray[np.void], runs: NDArray[np.void], best: Genes, pool: Pool, work: int
) -> None:
    """Goes on with a run until `work` is done or its moves are. Its best plan that fits the carts goes into `best`.

    `all_weights` and `runs` hold one `WEIGHTS` and one `RUN`, which it updates as it cools. Accepted batches go into
    `pool`. A run's first step places the loose orders, and repairs overloaded carts where those are not allowed.
    """
    weights, run, counts = all_weights[0], runs[0], solution.counts[0]
    until = solution.evaluator.work[0] + work
    while not run.has_begun or (run.moves_left > 0 and solution.evaluator.work[0] < until):
        lateness, is_move = total_lateness(solution), run.has_begun > 0
        counts.first_bin_tried = below(solution.random, 2**31)
        if is_move:
            ruin(solution, run.mean_removed, run.longest_string)
        elif weights.overload_price == np.inf and not weights.stiffness:
            unload_overloaded_carts(solution)
        recreate(solution, weights, is_move)
        is_kept = not is_move or _is_accepted(solution, weights, run, lateness)
        if is_kept:
            _offer_to_pool(solution, pool)
            drop_empty_carts(solution)
            keep_move(solution)
            if solution.data.has_due_times:
                reschedule(solution, signed(solution.slots[below(solution.random, counts.open)]))
            _record_if_best(solution, run, best)
        else:
            undo_move(solution)
        copy_schedule(solution, is_kept)
        step = _PRICE_STEP * (run.fitting_share if counts.overloaded else run.fitting_share - 1)
        weights.overload_price = max(1.0, weights.overload_price * (1 + step))
        weights.temperature *= run.cooling
        weights.lateness_price *= run.lateness_rise
        if is_move:
            run.moves_left -= 1
        run.has_begun = 1
        count_work(solution, 200)
