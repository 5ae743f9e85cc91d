"""Estimates for one order what every cart of a region would cost: its detour, the price of room and the delay.

All carts are compared at once, in arrays that vector instructions can read. The estimates only propose a move.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pickplan.jit import inlined, signed, subroutine, unsigned, vectorised
from pickplan.jit.reference import by_reference
from pickplan.solver.local_search.bin_choice import nth_choice_tried
from pickplan.solver.local_search.detour_table import DetourTable, detours_to
from pickplan.solver.local_search.lateness import begin_trial, cost_of_delay
from pickplan.solver.local_search.objective import load_cost, price_of_room
from pickplan.solver.local_search.tour_changes import is_used
from pickplan.solver.local_search.working_solution import BINS_TRIED, WorkingSolution, count_work
from pickplan.solver.model.problem import Floats32, Int32s
from pickplan.solver.model.search_data import NOWHERE, nth_visit, visit_count

NOISE_SAMPLES = 4_096
_CART_BITS = 10
MOST_CARTS = 1 << _CART_BITS
"""In one table. The orders of any further carts of a region stay where they are."""
_STEPS_PER_TEMPERATURE = 64  # Costs are rounded to such steps, so that a cost and its cart share an int32.
_LARGEST_COST = np.float32(2**19)  # in steps
_NEVER = np.float32(1e18)
_TYPICAL_DELAY_S = 10.0
_PAID_SHARE = np.float32(0.58)  # of the smaller of two detours. An order saves the rest by making both.


@by_reference
class CartArrays(NamedTuple):
    """What an order needs to know of each cart."""

    fill: Floats32  # (kinds, limits, carts): the load as a share of each limit
    share_of_a_unit: Floats32  # (kinds, limits)
    price: Floats32
    load_cost: Floats32
    end_s: Floats32
    delay_price: Floats32  # ticks for each second that the cart takes longer
    group: Int32s  # NOWHERE for a cart that is not open
    noise: Floats32  # Gumbel noise: with these added, the cheapest cart is a sample of the Boltzmann distribution
    room: Floats32  # what the cart charges for the load of the order at hand, or of any of its `load_class`
    cost: Floats32  # what else that order would cost there
    least: Floats32  # This and the next are scratch.
    most: Floats32


@cache
def _noise() -> Floats32:
    return -np.random.default_rng(0).gumbel(size=NOISE_SAMPLES + MOST_CARTS).astype(np.float32)


def make_cart_arrays(solution: WorkingSolution, table: DetourTable) -> CartArrays:
    """Empty arrays for as many carts as the table has."""
    carts, kinds = table.detour.shape[1], solution.data.kinds
    price, load_cost, end_s, delay_price, room, cost, least, most = np.zeros((8, carts), np.float32)
    return CartArrays(
        fill=np.zeros((*kinds.shape, carts), np.float32),
        share_of_a_unit=(1 / np.maximum(kinds, 0.5)).astype(np.float32),
        price=price,
        load_cost=load_cost,
        end_s=end_s,
        delay_price=delay_price,
        group=np.full(carts, NOWHERE, np.int32),
        noise=_noise(),
        room=room,
        cost=cost,
        least=least,
        most=most,
    )


@subroutine
def copy_cart(solution: WorkingSolution, columns: CartArrays, weights: np.record, cart: int) -> None:
    """Brings one cart's load and price up to date in the arrays."""
    record = solution.carts[cart]
    for kind in range(columns.fill.shape[0]):
        for limit in range(columns.fill.shape[1]):
            columns.fill[kind, limit, cart] = solution.load[cart, limit] * columns.share_of_a_unit[kind, limit]
    columns.price[cart], columns.load_cost[cart] = record.price, load_cost(weights, record.price, record.excess)
    columns.group[cart] = record.group if record.size else NOWHERE


@inlined
def copy_all_carts(solution: WorkingSolution, columns: CartArrays, weights: np.record) -> None:
    """Brings every cart up to date, with its place in the schedule."""
    for cart in range(len(columns.group)):
        columns.group[cart] = NOWHERE
    for slot in solution.slots[: solution.counts[0].open]:
        cart = signed(slot)
        if cart < len(columns.group):
            copy_cart(solution, columns, weights, cart)
            if solution.data.has_due_times:
                columns.end_s[cart] = solution.schedule[cart].end_s
                begin_trial(solution)
                delay = cost_of_delay(solution, cart, _TYPICAL_DELAY_S, np.inf)
                columns.delay_price[cart] = weights.lateness_price * delay / _TYPICAL_DELAY_S
    count_work(solution, 100 + 15 * solution.counts[0].open)


@inlined
def change_in_load_cost(
    solution: WorkingSolution, columns: CartArrays, weights: np.record, order: int, cart: int, sign: int
) -> float:
    """How the cart's `load_cost` would change with the order, or for sign -1 without it."""
    record, fill = solution.carts[unsigned(cart)], np.inf
    for kind in range(columns.fill.shape[0]):
        tightest = 0.0
        for limit in range(columns.fill.shape[1]):
            load = solution.load[unsigned(cart), limit] + sign * solution.data.demand[unsigned(order), limit]
            tightest = max(tightest, load * columns.share_of_a_unit[kind, limit])
        fill = min(fill, tightest)
    return load_cost(weights, record.price, fill - 1) - load_cost(weights, record.price, record.excess)


@inlined
def price_room_on(solution: WorkingSolution, columns: CartArrays, weights: np.record, order: int, cart: int) -> None:
    """Brings `columns.room` up to date for one cart of the order's group."""
    is_open = solution.carts[cart].size > 0
    columns.room[cart] = change_in_load_cost(solution, columns, weights, order, cart, signed(1)) if is_open else _NEVER


@vectorised
def price_room(solution: WorkingSolution, columns: CartArrays, weights: np.record, order: int) -> None:
    """Fills `columns.room` for the order. It is `change_in_load_cost` for all carts at once."""
    fill, room = columns.least, columns.room
    for cart in range(len(room)):
        room[cart] = _NEVER
    for kind in range(columns.fill.shape[0]):
        for cart in range(len(fill)):
            fill[cart] = 0
        for limit in range(columns.fill.shape[1]):
            before = columns.fill[kind, limit]
            added = np.float32(solution.data.demand[order, limit]) * columns.share_of_a_unit[kind, limit]
            for cart in range(len(fill)):
                fill[cart] = max(fill[cart], before[cart] + added)
        for cart in range(len(room)):
            room[cart] = min(room[cart], fill[cart])
    slope, half = np.float32(weights.stiffness * weights.orders_per_cart), np.float32(0.5 / weights.stiffness)
    group = np.int32(solution.data.orders[order].group)
    for cart in range(len(room)):
        marginal = price_of_room(columns.price[cart], slope, room[cart] - np.float32(1))  # type: ignore[arg-type]
        cost = marginal * marginal * half - columns.load_cost[cart]
        room[cart] = cost if columns.group[cart] == group else _NEVER
    count_work(solution, 30 + len(room) // 3)


@vectorised
def estimate_costs(
    solution: WorkingSolution, table: DetourTable, columns: CartArrays, weights: np.record, order: int
) -> None:
    """Writes into `columns.cost` about what the order adds to each cart's tour and lateness."""
    data, record, cost = solution.data, solution.data.orders[unsigned(order)], columns.cost
    for index in range(visit_count(record)):
        visit = unsigned(nth_visit(record, index))
        if not is_used(solution, visit):
            continue
        if len(data.lines) and data.visit_line[visit] != NOWHERE:
            _find_cheapest_bins(solution, table, columns, signed(visit))
            detours = columns.least
        else:
            point = solution.nodes[visit].point
            walks = table.detour[table.zones.of_point[point]]
            detours = detours_to(table, signed(point), walks, signed(0), columns.most)
        if index:
            for cart in range(len(cost)):
                cost[cart] = max(cost[cart], detours[cart]) + _PAID_SHARE * min(cost[cart], detours[cart])
        else:
            for cart in range(len(cost)):
                cost[cart] = detours[cart]
    if len(table.visits):
        _add_tolls(solution, table, cost, order)
    if data.has_due_times:
        _add_lateness(solution, columns, weights, order)
    count_work(solution, visit_count(record) * (12 + len(cost) // 8))


@vectorised
def _add_tolls(solution: WorkingSolution, table: DetourTable, cost: Floats32, order: int) -> None:
    """Adds the tolls of the order's fixed stops, for each cart that lacks them. Unlike detours, they never overlap."""
    data, record = solution.data, solution.data.orders[order]
    for index in range(visit_count(record)):
        visit = nth_visit(record, index)
        point = solution.nodes[visit].point
        if table.zones.toll[point] and not (len(data.lines) and data.visit_line[visit] != NOWHERE):
            toll, visits = np.float32(table.zones.toll[point]), table.visits[point]
            for cart in range(len(cost)):
                cost[cart] += np.float32(0) if visits[cart] else toll
    count_work(solution, visit_count(record) * (8 + len(cost) // 8))


@vectorised
def _find_cheapest_bins(solution: WorkingSolution, table: DetourTable, columns: CartArrays, visit: int) -> None:
    """Writes to `columns.least` each cart's least detour and toll, of the visit's bin or one that may replace it."""
    data, allocation, least = solution.data, solution.allocations[visit], columns.least
    for cart in range(len(least)):
        least[cart] = _NEVER
    _offer_bin(table, columns, signed(solution.nodes[visit].point))
    if data.choices[allocation.choice].must_empty:
        return
    line = data.lines[data.visit_line[visit]]
    for index in range(min(line.choices, BINS_TRIED)):
        choice = data.choices[nth_choice_tried(solution, line, index)]
        if solution.spare_stock[choice.bin] >= allocation.quantity:
            _offer_bin(table, columns, signed(choice.point))
            count_work(solution, 8 + len(least) // 16)


@vectorised
def _offer_bin(table: DetourTable, columns: CartArrays, point: int) -> None:
    walks, least = table.detour[table.zones.of_point[point]], columns.least
    detours = detours_to(table, point, walks, signed(table.zones.toll[point]), columns.most)
    for cart in range(len(least)):
        least[cart] = min(least[cart], detours[cart])


@vectorised
def _add_lateness(solution: WorkingSolution, columns: CartArrays, weights: np.record, order: int) -> None:
    record, cost = solution.data.orders[order], columns.cost
    due_s, price = np.float32(min(record.due_s, _NEVER)), np.float32(weights.lateness_price * record.priority)
    pick_s = np.float32(record.joining_seconds)
    per_tick = np.float32(solution.data.seconds_per_tick)
    for cart in range(len(cost)):
        delay = columns.delay_price[cart] * (pick_s + per_tick * cost[cart])
        cost[cart] += delay + price * max(np.float32(0), columns.end_s[cart] - due_s)


@vectorised
def cheapest_cart(columns: CartArrays, source: int, to_beat: float, temperature: float, noise: Floats32) -> int:
    """Returns the cart, other than `source`, whose cost, room and noise come to least. NOWHERE if none beats that."""
    cost, room = columns.cost, columns.room
    cost[unsigned(source)] = _NEVER
    heat, steps = np.float32(temperature), np.float32(_STEPS_PER_TEMPERATURE / temperature)
    # A steep price can make an overload dearer than `_NEVER`, but a cart that is ruled out must not win.
    best, own = np.int32(0), np.float32(min(to_beat, float(_NEVER) / 2))
    for cart in range(len(cost)):
        loss = (cost[cart] + room[cart] + heat * noise[cart] - own) * steps
        rounded = np.int32(max(-_LARGEST_COST, min(np.float32(0), loss)))
        best = min(best, np.int32((rounded << _CART_BITS) | cart))
    return signed(best) & (MOST_CARTS - 1) if best < 0 else NOWHERE
