"""Simulated annealing whose move is to ruin a few carts and recreate them."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed, subroutine
from pickplan.solver.local_search.loading import store
from pickplan.solver.local_search.objective import added_cost
from pickplan.solver.local_search.orders import remove_order
from pickplan.solver.local_search.picker_schedule import (
    TIE,
    copy_schedule,
    drop_empty_carts,
    reschedule,
    time_touched,
    total_lateness,
)
from pickplan.solver.local_search.recreate import recreate
from pickplan.solver.local_search.tour_changes import reorder_tour, saved_length
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, keep_move, list_orders, undo_move
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.rng import below, exponential, shuffle, uniform
from pickplan.solver.model.search_data import NOWHERE, TOURS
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
def _set_loose(solution: WorkingSolution, order: int) -> None:
    if not solution.data.orders[order].is_pinned:
        remove_order(solution, order)
        solution.loose[solution.counts[0].loose] = order
        solution.counts[0].loose += 1


@inlined
def _remove_string(solution: WorkingSolution, order: int, longest: float) -> None:
    """Removes a string of orders that holds this one. Half the time some orders in its middle stay."""
    random, members = solution.random, solution.scratch
    size = list_orders(solution, signed(solution.nodes[order].cart), members)
    if not solution.data.has_compact_orders:
        shuffle(random, members, size)
    position = 0
    while members[position] != order:
        position += 1
    removed = min(size, int(1 + uniform(random) * min(size, longest)))
    staying = 1 + below(random, size - removed) if 1 < removed < size and below(random, 2) else 0
    span = removed + staying
    earliest = max(0, position - span + 1)
    first = earliest + below(random, min(position, size - span) - earliest + 1)
    gap_at = 1 + below(random, removed - 1) if staying else removed
    for index in range(removed):
        _set_loose(solution, signed(members[first + index + (staying if index >= gap_at else 0)]))
    count_work(solution, 60 * removed + 12 * size)


@subroutine
def _ruin(solution: WorkingSolution, mean_removed: float, longest_string: float) -> None:
    """Removes strings from the carts around a random order, after Christiaens and Vanden Berghe 2020."""
    counts, random = solution.counts[0], solution.random
    longest = min(longest_string, counts.members / counts.open)
    carts = int(1 + uniform(random) * max(2.0, 4 * mean_removed / (1 + longest) - 1))
    neighbours = solution.data.neighbours[solution.members[below(random, counts.members)]]
    # Where the solution holds few of the neighbours, random orders make up the number.
    for rank in range(len(neighbours) + carts):
        order = neighbours[rank] if rank < len(neighbours) else solution.members[below(random, counts.members)]
        cart = solution.nodes[order].cart
        if cart != NOWHERE and not solution.carts[cart].is_saved:
            _remove_string(solution, signed(order), longest)
            if counts.touched >= carts:
                return


@subroutine
def _unload_overloaded_carts(solution: WorkingSolution) -> None:
    """Removes from each overloaded cart the orders that cost it most for the overload that they end, until it fits."""
    for cart in solution.slots[: solution.counts[0].open]:
        while solution.carts[cart].excess > 0:
            best, best_order = -np.inf, NOWHERE
            for order in solution.scratch[: list_orders(solution, signed(cart), solution.scratch)]:
                record = solution.data.orders[order]
                # Small orders are the easiest to place again.
                relief = min(record.size, solution.carts[cart].excess) / (record.size + 1e-9) ** 2
                worth = (saved_length(solution, signed(order)) + record.solo / 100 + 1) * relief
                if worth > best and not record.is_pinned:
                    best, best_order = worth, signed(order)
            _set_loose(solution, best_order)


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
            _ruin(solution, run.mean_removed, run.longest_string)
        elif weights.overload_price == np.inf and not weights.stiffness:
            _unload_overloaded_carts(solution)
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
