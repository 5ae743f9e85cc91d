"""Simulated annealing for carts that take many orders. A move takes one order to another cart.

Such carts are always full, so under hard limits an order could move only in exchange for another. Here a cart may be
too full for a while, and pays a price for room that rises while it is. An order weighs all carts at once, by estimates
and a random term, and moves if the real cost bears the estimate out.

The estimates use a `guide`: the same weights, but with a price of room that rises more gently. So an order also finds
the carts that suit it and are full. If it cannot join such a cart outright, it sends one of its orders back.
"""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed, subroutine, unsigned
from pickplan.solver.local_search.cart_estimates import (
    NOISE_SAMPLES,
    CartArrays,
    change_in_load_cost,
    cheapest_cart,
    copy_all_carts,
    copy_cart,
    estimate_costs,
    price_room,
    price_room_on,
)
from pickplan.solver.local_search.detour_table import DetourTable, count_visits, tabulate_cart
from pickplan.solver.local_search.objective import added_cost, keep_if_within, update_prices
from pickplan.solver.local_search.orders import insert_order, remove_order
from pickplan.solver.local_search.picker_schedule import reschedule
from pickplan.solver.local_search.tour_changes import added_length, reorder_tour, saved_length
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, list_orders
from pickplan.solver.model.problem import DEPOT
from pickplan.solver.model.rng import below
from pickplan.solver.model.search_data import NOWHERE, nth_visit, visit_count

_ORDERS_PER_IDLE_UPDATE = 400  # so that carts which seldom change are looked at too
_TOUR_MOVES, _TOUR_HEAT = 16, 1.2  # in an update; the heat is a share of the temperature
_RESCHEDULES = 2  # in a sweep


@subroutine
def _update_cart(solution: WorkingSolution, table: DetourTable, weights: np.record, cart: int) -> None:
    """Tries some moves on the cart's tour, and tabulates its detours again if it has changed."""
    if solution.carts[cart].size:
        reorder_tour(solution, cart, signed(_TOUR_MOVES), _TOUR_HEAT * weights.temperature)
        keep_if_within(solution, weights, np.inf)
        if solution.carts[cart].changes:
            tabulate_cart(table, solution, cart)


@inlined
def _shared_detour(solution: WorkingSolution, table: DetourTable, order: int) -> int:
    """The walk that the order's cart would save besides, if the visits before and after each of its own left too.

    Where a few orders share an aisle, none saves anything by leaving first. A part of this pushes each of them out.
    """
    nodes, distance, toll, shared = solution.nodes, solution.data.distance, table.zones.toll, 0
    record = solution.data.orders[unsigned(order)]
    for index in range(visit_count(record)):
        node = nodes[unsigned(nth_visit(record, index))]
        before, after = nodes[node.previous], nodes[node.next]
        if node.cart != NOWHERE and before.point != DEPOT and after.point != DEPOT:
            first, last = nodes[before.previous], nodes[after.next]
            walk = first.leg + distance[before.point, after.point] + after.leg - toll[before.point] - toll[after.point]
            shared += max(0, walk - distance[first.point, last.point])
    count_work(solution, 10 * visit_count(record))
    return shared


@inlined
def _cost_of_staying(
    solution: WorkingSolution, columns: CartArrays, weights: np.record, order: int, cart: int
) -> float:
    """What the order costs where it is: its share of the tour, of the cart's load and of the lateness."""
    data, record = solution.data, solution.data.orders[unsigned(order)]
    cost = float(saved_length(solution, order))
    if data.has_due_times:
        cost += columns.delay_price[cart] * (record.joining_seconds + data.seconds_per_tick * cost)
        cost += weights.lateness_price * record.priority * max(0.0, columns.end_s[cart] - record.due_s)
    return cost - change_in_load_cost(solution, columns, weights, order, cart, signed(-1))


@subroutine
def _move(solution: WorkingSolution, order: int, cart: int) -> None:
    remove_order(solution, order)
    insert_order(solution, order, cart)
    count_work(solution, 80 + 50 * visit_count(solution.data.orders[order]))


@subroutine
def _best_to_send_back(
    solution: WorkingSolution, columns: CartArrays, weights: np.record, newcomer: int, source: int, to_beat: float
) -> int:
    """Of the orders on the newcomer's cart, the one that goes to `source` most cheaply. NOWHERE if none beats that."""
    best_order, full = NOWHERE, signed(solution.nodes[newcomer].cart)
    for listed in solution.scratch[: list_orders(solution, full, solution.scratch)]:
        order, record = signed(listed), solution.data.orders[listed]
        if order == newcomer or record.is_pinned:
            continue
        cost = change_in_load_cost(solution, columns, weights, order, source, signed(1))
        cost += change_in_load_cost(solution, columns, weights, order, full, signed(-1)) - saved_length(solution, order)
        count_work(solution, 30 + 15 * visit_count(record))
        if cost < to_beat:
            cost += added_length(solution, order, source, to_beat - cost)
            if cost < to_beat:
                to_beat, best_order = cost, order
    return best_order


@inlined
def _cart_with_label(solution: WorkingSolution, label: int, carts: int) -> int:
    for cart in solution.slots[: solution.counts[0].open]:
        if solution.carts[cart].label == label and cart < carts:
            return signed(cart)
    return NOWHERE


@inlined
def _choose_cart(
    solution: WorkingSolution, table: DetourTable, columns: CartArrays, weights: np.record, guide: np.record, order: int
) -> tuple[int, float]:
    """Draws a cart for the order. Returns it, or NOWHERE to stay, and how much the move may add to the real cost."""
    record, source = solution.data.orders[unsigned(order)], signed(solution.nodes[unsigned(order)].cart)
    noise, temperature = columns.noise[below(solution.random, NOISE_SAMPLES) :], weights.temperature * record.heat
    solution.counts[0].first_bin_tried = below(solution.random, 2**31) if len(solution.allocations) else 0
    estimate_costs(solution, table, columns, weights, order)
    allowed, home = temperature * noise[unsigned(source)], NOWHERE
    if weights.push:
        allowed += weights.push * _shared_detour(solution, table, order)
    if weights.home_bonus and record.home != NOWHERE:
        if solution.carts[source].label == record.home:
            allowed -= weights.home_bonus
        else:
            home = _cart_with_label(solution, record.home, len(columns.cost))
    if home != NOWHERE:
        columns.cost[home] -= weights.home_bonus
    # An overload must be felt in full, or no order would leave to end it.
    felt = weights if solution.carts[unsigned(source)].excess > 0 else guide
    own = allowed + _cost_of_staying(solution, columns, felt, order, source)
    target = cheapest_cart(columns, source, own, temperature, noise)
    count_work(solution, 70 + len(columns.cost) // 8 + 16 * visit_count(record))
    if target != NOWHERE:
        allowed += (weights.home_bonus if target == home else 0.0) - temperature * noise[target]
    return target, allowed


@inlined
def _try_relocation(
    solution: WorkingSolution, table: DetourTable, columns: CartArrays, weights: np.record, guide: np.record, order: int
) -> None:
    """Moves the order to the cart that looks cheapest, if the real cost bears that out."""
    target, allowed = _choose_cart(solution, table, columns, weights, guide, order)
    if target == NOWHERE:
        return
    source, sent_back = signed(solution.nodes[order].cart), NOWHERE
    _move(solution, order, target)
    added = added_cost(solution, weights)
    if added >= allowed and added_cost(solution, guide) < allowed:
        sent_back = _best_to_send_back(solution, columns, weights, order, source, allowed - added)
    if sent_back != NOWHERE:
        _move(solution, sent_back, source)
    if not keep_if_within(solution, weights, allowed):
        return
    for moved in (order, sent_back):
        if moved != NOWHERE:
            count_visits(table, solution, moved)
    for cart in (source, target):
        copy_cart(solution, columns, guide, cart)
        price_room_on(solution, columns, guide, order, cart)
        if solution.carts[cart].changes >= table.changes_per_update:
            _update_cart(solution, table, weights, cart)


@lean_kernel
def relocate(
    solution: WorkingSolution,
    table: DetourTable,
    columns: CartArrays,
    all_weights: NDArray[np.void],
    guides: NDArray[np.void],
    work: int,
) -> None:
    """Sweeps over the orders, giving each a chance to move, until `work` is done. Both arrays hold one `WEIGHTS`."""
    weights, guide, counts = all_weights[0], guides[0], solution.counts[0]
    until, width = solution.evaluator.work[0] + work, len(columns.cost)
    for cart in solution.slots[: counts.open]:
        if cart < width and solution.carts[cart].changes:
            tabulate_cart(table, solution, signed(cart))
    for member in solution.members[: counts.members]:
        if solution.nodes[unsigned(member)].cart < width:
            count_visits(table, solution, signed(member))
    while solution.evaluator.work[0] < until:
        update_prices(solution, weights)
        copy_all_carts(solution, columns, guide)
        priced_class = NOWHERE
        for member in solution.members[: counts.members]:
            record = solution.data.orders[unsigned(member)]
            if record.is_pinned or solution.nodes[unsigned(member)].cart >= width:
                continue
            if record.load_class != priced_class:
                price_room(solution, columns, guide, signed(member))
                priced_class = record.load_class
            _try_relocation(solution, table, columns, weights, guide, signed(member))
        for _ in range(1 + counts.members // _ORDERS_PER_IDLE_UPDATE):
            cart = signed(solution.slots[below(solution.random, counts.open)])
            if cart < width:
                _update_cart(solution, table, weights, cart)
        if solution.data.has_due_times:
            for _ in range(_RESCHEDULES):
                reschedule(solution, signed(solution.slots[below(solution.random, counts.open)]))
