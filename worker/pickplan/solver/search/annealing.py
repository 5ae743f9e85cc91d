"""Local search: ruin and recreate under simulated annealing, in slices of equal work."""

import math

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.solver.model.rng import below, uniform
from pickplan.solver.proof.pool import Pool, remember
from pickplan.solver.search.draft import Draft, keep_carts, list_orders, overload, undo_carts
from pickplan.solver.search.genes import Genes, express, transcribe
from pickplan.solver.search.recreate import recreate, shorten_tour
from pickplan.solver.search.rota import TIE, keep_rota, reschedule, time_touched, total_lateness, undo_rota
from pickplan.solver.search.ruin import ruin
from pickplan.solver.search.wave import TOURS

RUN = np.dtype(
    [
        ("moves_left", np.int64),
        ("temperature", np.float64),  # ticks
        ("cooling", np.float64),  # the temperature's factor for each move
        ("mean_lifted", np.float64),
        ("longest_run", np.float64),
        ("overload_price", np.float64),  # ticks for a whole cart too much, or infinite
        ("fitting_share", np.float64),  # the price follows, so that the plan fits after this share of the moves
        ("lateness_price", np.float64),  # ticks for a weighted second
        ("lateness_rise", np.float64),  # its factor for each move
        ("tour_margin", np.float64),  # how far a move may miss and still have its tours shortened
        ("distance", np.int64),
        ("overload", np.float64),
        ("lateness", np.float64),
        ("best_distance", np.int64),
        ("best_lateness", np.float64),  # infinite until a plan fits
        ("best_carts", np.int64),
    ]
)

_PRICE_STEP = 0.002


@inlined
def _totals(draft: Draft) -> tuple[int, float]:
    distance, overloaded = 0, 0.0
    for cart in draft.slots[: draft.counts[0].open]:
        distance += draft.carts[cart].length
        overloaded += overload(draft.wave, draft.load, cart)
    return distance, overloaded


@inlined
def _added_cost(draft: Draft, overload_price: float) -> float:
    added = 0.0
    for cart in draft.touched[: draft.counts[0].touched]:
        added += draft.carts[cart].length - draft.saved_carts[cart].length
        over = overload(draft.wave, draft.load, cart) - overload(draft.wave, draft.saved_load, cart)
        added += overload_price * over if over else 0.0
    return added


@inlined
def _has_new_orders(draft: Draft, cart: int) -> bool:
    return draft.carts[cart].size > 0 and draft.carts[cart].key != draft.saved_carts[cart].key


@subroutine
def _is_accepted(draft: Draft, runs: NDArray[np.void]) -> bool:
    """Dearer repairs, of tours and of the rota, are tried only on a move that they could save."""
    run, touched = runs[0], draft.touched[: draft.counts[0].touched]
    allowed = -run.temperature * math.log(uniform(draft.random))
    allowed_with_no_lateness = allowed + run.lateness_price * run.lateness
    added = _added_cost(draft, run.overload_price)
    if draft.wave.costing == TOURS and added < allowed_with_no_lateness + run.tour_margin:
        for cart in touched:
            if _has_new_orders(draft, cart):
                shorten_tour(draft, cart)
        time_touched(draft)
        added = _added_cost(draft, run.overload_price)
    if not draft.wave.pickers or added >= allowed_with_no_lateness:
        return added < allowed
    for cart in touched:
        if _has_new_orders(draft, cart) and total_lateness(draft) > TIE:
            if added + run.lateness_price * total_lateness(draft) < allowed_with_no_lateness:
                break
            reschedule(draft, cart)
    return added + run.lateness_price * total_lateness(draft) < allowed_with_no_lateness


@subroutine
def _take_stock(draft: Draft, runs: NDArray[np.void], best: Genes) -> None:
    run = runs[0]
    run.distance, run.overload = _totals(draft)
    run.lateness = total_lateness(draft)
    no_later = run.lateness <= run.best_lateness + TIE
    if run.overload == 0 and no_later and (run.lateness < run.best_lateness - TIE or run.distance < run.best_distance):
        run.best_distance, run.best_lateness = run.distance, run.lateness
        run.best_carts = transcribe(draft, best)


@subroutine
def _offer_to_pool(draft: Draft, pool: Pool) -> None:
    for cart in draft.touched[: draft.counts[0].touched]:
        record = draft.carts[cart]
        changed = _has_new_orders(draft, cart) or record.length < draft.saved_carts[cart].length
        if changed and record.size and overload(draft.wave, draft.load, cart) == 0:
            remember(pool, draft.scratch[: list_orders(draft, cart, draft.scratch)], record.key, record.length, False)
            draft.gauge.work[0] += 100


@lean_kernel
def anneal(draft: Draft, runs: NDArray[np.void], start: Genes, best: Genes, pool: Pool, work: int) -> None:
    """Goes on with a run until `work` is done or its moves are. A run that has no plan yet begins from `start`."""
    run, until = runs[0], draft.gauge.work[0] + work
    if run.distance < 0:
        express(draft, start, run.overload_price, run.lateness_price)
        _take_stock(draft, runs, best)
    while run.moves_left > 0 and draft.gauge.work[0] < until:
        ruin(draft, run.mean_lifted, run.longest_run)
        recreate(draft, run.overload_price, run.lateness_price)
        if _is_accepted(draft, runs):
            _offer_to_pool(draft, pool)
            if draft.wave.pickers:
                reschedule(draft, draft.slots[below(draft.random, draft.counts[0].open)])
            keep_rota(draft)
            keep_carts(draft)
            _take_stock(draft, runs, best)
        else:
            undo_carts(draft)
            undo_rota(draft)
        run.overload_price = max(
            1.0, run.overload_price * (1 + _PRICE_STEP * (run.fitting_share - (run.overload == 0)))
        )
        run.temperature *= run.cooling
        run.lateness_price *= run.lateness_rise
        run.moves_left -= 1
        draft.gauge.work[0] += 200
