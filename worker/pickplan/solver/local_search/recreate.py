"""Puts the loose orders back one by one, each where it costs least."""

import numpy as np

from pickplan.jit import inlined, signed, subroutine, unsigned
from pickplan.solver.local_search.lateness import cost_of_joining
from pickplan.solver.local_search.objective import load_cost
from pickplan.solver.local_search.orders import insert_order, remove_order
from pickplan.solver.local_search.picker_schedule import (
    best_place,
    enqueue,
    time_cart,
    time_picker,
    time_touched,
)
from pickplan.solver.local_search.tour_changes import added_length, exact_length
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, open_cart
from pickplan.solver.model.carts import excess, fits
from pickplan.solver.model.rng import below, shuffle
from pickplan.solver.model.search_data import EXACT, NOWHERE

_BLINK_ONE_IN = 50  # A cart that would win is now and then passed over, so that greed does not repeat itself.
# The rules for sorting loose orders, each as the first of the random numbers that select it.
_LARGEST_FIRST, _FARTHEST_FIRST, _NEAREST_FIRST, _URGENT_FIRST, _ALL_RULES = 4, 8, 10, 11, 15


@inlined
def _cost_of_room(solution: WorkingSolution, weights: np.record, order: int, cart: int) -> float:
    data, record = solution.data, solution.carts[cart]
    if weights.overload_price == np.inf and not weights.stiffness:
        return 0.0 if fits(data.kinds, solution.load[cart], data.demand[order]) else np.inf
    grown = excess(data.kinds, solution.load[cart], data.demand[order])
    return load_cost(weights, record.price, grown) - load_cost(weights, record.price, record.excess)


@inlined
def _added_lateness(solution: WorkingSolution, order: int, cart: int, added: int, enough: float) -> float:
    record = solution.data.orders[order]
    seconds = record.joining_seconds + added * solution.data.seconds_per_tick
    return cost_of_joining(solution, order, cart, seconds, enough)


@inlined
def _may_open_cart(solution: WorkingSolution, weights: np.record) -> bool:
    carts = solution.counts[0].open
    if carts >= weights.most_carts:
        for cart in solution.touched[: solution.counts[0].touched]:
            if solution.carts[cart].size == 0:
                carts -= 1
    return carts < weights.most_carts


@inlined
def _best_cart(
    solution: WorkingSolution, weights: np.record, order: int, may_open: bool, may_blink: bool
) -> tuple[float, int]:
    """Returns the least cost of putting the order on an open cart, and that cart or NOWHERE."""
    data, record = solution.data, solution.data.orders[order]
    # A cart of its own is the fallback, but neither lateness nor estimates can be weighed against its length.
    best = record.solo + 1.0 if may_open and not data.has_due_times and record.more_to == record.more_from else np.inf
    best_cart, overestimate = NOWHERE, 0
    for slot in range(solution.counts[0].open):
        cart = unsigned(solution.slots[slot])
        cost = _cost_of_room(solution, weights, order, cart)
        if cost >= best or solution.carts[cart].group != record.group or solution.carts[cart].size == 0:
            continue
        added = added_length(solution, order, signed(cart), best - cost)
        cost += added
        if data.has_due_times and cost < best:
            enough = (best - cost) / weights.lateness_price
            cost += weights.lateness_price * _added_lateness(solution, order, cart, added, enough)
        if cost < best and (not may_blink or below(solution.random, _BLINK_ONE_IN)):
            best, best_cart, overestimate = cost, signed(cart), max(0, added - record.solo)
    count_work(solution, 100 + 6 * solution.counts[0].open)
    return best - overestimate, best_cart


@inlined
def _put_on(solution: WorkingSolution, order: int, cart: int) -> None:
    insert_order(solution, order, cart)
    if solution.data.costing == EXACT:
        solution.carts[cart].length = exact_length(solution, cart, signed(NOWHERE))
    if solution.data.has_due_times:
        time_cart(solution, cart)


@inlined
def _try_own_cart(solution: WorkingSolution, weights: np.record, order: int, cost: float) -> bool:
    """Puts the order on a new cart, unless the lateness of that makes it dearer than `cost`."""
    cart = signed(open_cart(solution))
    _put_on(solution, order, cart)
    if not solution.data.has_due_times:
        return True
    enough = (cost - solution.carts[cart].length) / weights.lateness_price
    lateness, following = best_place(solution, cart, enough)
    if lateness >= enough:
        remove_order(solution, order)
        solution.carts[cart].is_saved = 0
        solution.counts[0].open -= 1
        solution.counts[0].touched -= 1
        return False
    enqueue(solution, cart, following)
    time_picker(solution, solution.schedule[cart].picker)
    return True


@inlined
def _rank(solution: WorkingSolution, order: int, rule: int) -> float:
    record = solution.data.orders[order]
    if rule >= _URGENT_FIRST:
        return record.due_s
    if rule >= _NEAREST_FIRST:
        return float(record.solo)
    if rule >= _FARTHEST_FIRST:
        return -float(record.solo)
    return -record.size


@inlined
def _sort_loose(solution: WorkingSolution) -> None:
    """Sorts at random, largest first, farthest first, nearest first or most urgent first, with odds 4:4:2:1:4."""
    loose, count = solution.loose, solution.counts[0].loose
    shuffle(solution.random, loose, count)
    rule = below(solution.random, _ALL_RULES if solution.data.has_due_times else _URGENT_FIRST)
    if rule < _LARGEST_FIRST:
        return
    for index in range(1, count):
        order = loose[index]
        while index > 0 and _rank(solution, loose[index - 1], rule) > _rank(solution, order, rule):
            loose[index] = loose[index - 1]
            index -= 1
        loose[index] = order


@subroutine
def recreate(solution: WorkingSolution, weights: np.record, may_blink: bool) -> None:
    """Puts each loose order on the cart where it costs least, or on a new one. To blink is to pass a cart over."""
    counts = solution.counts[0]
    # Tours follow each change by themselves. Exact lengths wait until all the removals are in.
    if solution.data.costing == EXACT:
        for cart in solution.touched[: counts.touched]:
            solution.carts[cart].length = exact_length(solution, signed(cart), signed(NOWHERE))
    time_touched(solution, counts.touched)
    _sort_loose(solution)
    for loose in solution.loose[: counts.loose]:
        order = signed(loose)
        may_open = _may_open_cart(solution, weights)
        cost, cart = _best_cart(solution, weights, order, may_open, may_blink)
        is_dearer = cart == NOWHERE or (may_open and cost > solution.data.orders[order].solo)
        if is_dearer and _try_own_cart(solution, weights, order, cost):
            continue
        _put_on(solution, order, cart)
        if solution.data.has_due_times:
            time_picker(solution, solution.schedule[cart].picker)
    counts.loose = 0
