"""Simulated annealing for carts that take many orders. A move takes one order to another cart.

Such carts are always full, so under hard limits an order could move only in exchange for another. Here a cart may be
too full for a while, and pays a price for room that rises while it is. An order weighs all carts at once, by the detour
table, the price of room and a random term, and moves if its real detour bears the estimate out.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed, subroutine, unsigned, vectorised
from pickplan.jit.reference import by_reference
from pickplan.solver.local_search.bin_choice import nth_choice_tried
from pickplan.solver.local_search.detour_table import DetourTable, count_visits, detours_to, tabulate_cart
from pickplan.solver.local_search.lateness import begin_trial, cost_of_delay
from pickplan.solver.local_search.objective import keep_if_within, load_cost, price_of_room, update_prices
from pickplan.solver.local_search.orders import insert_order, remove_order
from pickplan.solver.local_search.picker_schedule import reschedule
from pickplan.solver.local_search.tour_changes import is_used, reorder_tour, saved_length
from pickplan.solver.local_search.working_solution import BINS_TRIED, WorkingSolution, count_work
from pickplan.solver.model.problem import Floats32, Int32s
from pickplan.solver.model.rng import below
from pickplan.solver.model.search_data import NOWHERE, nth_visit, visit_count

_PRICE_STEP = 0.06  # of the stiffness, for each order too many, in each sweep
_ORDERS_PER_IDLE_UPDATE = 200  # so that carts which seldom change are looked at too
_TOUR_MOVES, _TOUR_HEAT = 10, 0.5  # in an update; the heat is a share of the temperature
_RESCHEDULES = 2  # in a sweep
_NOISE_SAMPLES = 4_096
_TYPICAL_DELAY_S = 10.0
_NEVER = np.float32(1e18)
_CART_BITS = 10
MOST_CARTS = 1 << _CART_BITS
"""In one table. The orders of any further carts of a region stay where they are."""
_LARGEST_COST = np.float32(2**20)  # in the steps to which costs are rounded, so that cost and cart share an int32
_STEPS_PER_TEMPERATURE = 64


@by_reference
class CartArrays(NamedTuple):
    """What an order needs to know of each cart, as arrays that vector instructions can read."""

    fill: Floats32  # (kinds, limits, carts): the load as a share of each limit
    share_of_a_unit: Floats32  # (kinds, limits)
    price: Floats32
    load_cost: Floats32
    end_s: Floats32
    delay_price: Floats32  # ticks for each second that the cart takes longer
    group: Int32s  # NOWHERE for a cart that is not open
    noise: Floats32  # Gumbel noise: with these added, the cheapest cart is a sample of the Boltzmann distribution
    cost: Floats32  # This and the rest are scratch.
    least: Floats32
    most: Floats32


@cache
def _noise() -> Floats32:
    return -np.random.default_rng(0).gumbel(size=_NOISE_SAMPLES + MOST_CARTS).astype(np.float32)


def make_cart_arrays(solution: WorkingSolution, table: DetourTable) -> CartArrays:
    """Empty arrays for as many carts as the table has."""
    carts, kinds = table.detour.shape[1], solution.data.kinds
    price, load_cost, end_s, delay_price, cost, least, most = np.zeros((7, carts), np.float32)
    return CartArrays(
        fill=np.zeros((*kinds.shape, carts), np.float32),
        share_of_a_unit=(1 / np.maximum(kinds, 0.5)).astype(np.float32),
        price=price,
        load_cost=load_cost,
        end_s=end_s,
        delay_price=delay_price,
        group=np.full(carts, NOWHERE, np.int32),
        noise=_noise(),
        cost=cost,
        least=least,
        most=most,
    )


@inlined
def _copy_cart(solution: WorkingSolution, columns: CartArrays, weights: np.record, cart: int) -> None:
    record = solution.carts[cart]
    for kind in range(columns.fill.shape[0]):
        for limit in range(columns.fill.shape[1]):
            columns.fill[kind, limit, cart] = solution.load[cart, limit] * columns.share_of_a_unit[kind, limit]
    columns.price[cart], columns.load_cost[cart] = record.price, load_cost(weights, record.price, record.excess)
    columns.group[cart] = record.group if record.size else NOWHERE


@subroutine
def _update_cart(solution: WorkingSolution, table: DetourTable, weights: np.record, cart: int) -> None:
    """Tries some moves on the cart's tour, and tabulates its detours again if it has changed."""
    if solution.carts[cart].size:
        reorder_tour(solution, cart, signed(_TOUR_MOVES), _TOUR_HEAT * weights.temperature)
        keep_if_within(solution, weights, np.inf)
        if solution.carts[cart].changes:
            tabulate_cart(table, solution, cart)


@vectorised
def _estimate_detours(solution: WorkingSolution, table: DetourTable, columns: CartArrays, order: int) -> None:
    """Writes into `columns.cost` about what the order adds to each cart's tour."""
    data, record, cost = solution.data, solution.data.orders[order], columns.cost
    paid_share = np.float32(1 - table.overlap)
    for index in range(visit_count(record)):
        visit = nth_visit(record, index)
        if not is_used(solution, visit):
            continue
        if len(data.lines) and data.visit_line[visit] != NOWHERE:
            _find_cheapest_bins(solution, table, columns, visit)
            detours = columns.least
        else:
            point = signed(solution.nodes[visit].point)
            detours = detours_to(table, point, table.detour[table.zones.of_point[point]], signed(0), columns.most)
        if index:
            for cart in range(len(cost)):
                cost[cart] = max(cost[cart], detours[cart]) + paid_share * min(cost[cart], detours[cart])
        else:
            for cart in range(len(cost)):
                cost[cart] = detours[cart]
    if len(table.visits):
        _add_tolls(solution, table, cost, order)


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
def _fill_with(solution: WorkingSolution, columns: CartArrays, order: int) -> None:
    """Writes into `columns.least` how full each cart would be with the order."""
    least, most = columns.least, columns.most
    for kind in range(columns.fill.shape[0]):
        target = most if kind else least
        for limit in range(columns.fill.shape[1]):
            fill = columns.fill[kind, limit]
            added = np.float32(solution.data.demand[order, limit]) * columns.share_of_a_unit[kind, limit]
            if limit:
                for cart in range(len(target)):
                    target[cart] = max(target[cart], fill[cart] + added)
            else:
                for cart in range(len(target)):
                    target[cart] = fill[cart] + added
        if kind:
            for cart in range(len(least)):
                least[cart] = min(least[cart], most[cart])


@inlined
def _cost_of_staying(
    solution: WorkingSolution, columns: CartArrays, weights: np.record, order: int, cart: int
) -> float:
    """What the order costs where it is: its share of the tour, of the cart's load and of the lateness."""
    data, record, lighter = solution.data, solution.data.orders[order], np.inf
    for kind in range(columns.fill.shape[0]):
        tightest = 0.0
        for limit in range(columns.fill.shape[1]):
            load = solution.load[cart, limit] - data.demand[order, limit]
            tightest = max(tightest, load * columns.share_of_a_unit[kind, limit])
        lighter = min(lighter, tightest)
    cost = float(saved_length(solution, order))
    if data.has_due_times:
        cost += columns.delay_price[cart] * (record.joining_seconds + data.seconds_per_tick * cost)
        cost += weights.lateness_price * record.priority * max(0.0, columns.end_s[cart] - record.due_s)
    return cost + columns.load_cost[cart] - load_cost(weights, columns.price[cart], lighter - 1)


@vectorised
def _cheapest_cart(
    columns: CartArrays, weights: np.record, fill: Floats32, noise: Floats32, group: int, own: float
) -> int:
    """Returns the cart of least cost if that is below `own`, and otherwise NOWHERE.

    A cart's cost is `columns.cost`, plus the `load_cost` of being as full as `fill`, plus its noise. Only carts of
    `group` count. Cost and cart share one int32, so that a vector minimum finds both.
    """
    slope, half = np.float32(weights.stiffness * weights.orders_per_cart), np.float32(0.5 / weights.stiffness)
    heat, steps = np.float32(weights.temperature), np.float32(_STEPS_PER_TEMPERATURE / weights.temperature)
    best, to_beat, wanted = np.int32(0), np.float32(own), np.int32(group)
    for cart in range(len(fill)):
        marginal = price_of_room(columns.price[cart], slope, fill[cart] - np.float32(1))  # type: ignore[arg-type]
        cost = columns.cost[cart] + marginal * marginal * half - columns.load_cost[cart] + heat * noise[cart]
        gain = max(-_LARGEST_COST, min(np.float32(0), (cost - to_beat) * steps))
        key = np.int32((np.int32(gain) << _CART_BITS) | cart)
        best = min(best, key if columns.group[cart] == wanted else np.int32(0))
    return signed(best) & (MOST_CARTS - 1) if best < 0 else NOWHERE


@inlined
def _try_relocation(
    solution: WorkingSolution,
    table: DetourTable,
    columns: CartArrays,
    weights: np.record,
    order: int,
) -> int:
    """Moves the order to the cart that looks cheapest, if the real cost bears that out. Returns it, or NOWHERE."""
    record, source = solution.data.orders[order], signed(solution.nodes[order].cart)
    noise = columns.noise[below(solution.random, _NOISE_SAMPLES) :]
    solution.counts[0].first_bin_tried = below(solution.random, 2**31) if len(solution.allocations) else 0
    _estimate_detours(solution, table, columns, order)
    if solution.data.has_due_times:
        _add_lateness(solution, columns, weights, order)
    allowed, home = weights.temperature * noise[source], NOWHERE
    if weights.home_bonus and record.home != NOWHERE:
        if solution.carts[source].label == record.home:
            allowed -= weights.home_bonus
        else:
            home = _cart_with_label(solution, record.home, len(columns.cost))
    if home != NOWHERE:
        columns.cost[home] -= weights.home_bonus
    columns.cost[source] = _NEVER
    own = allowed + _cost_of_staying(solution, columns, weights, order, source)
    _fill_with(solution, columns, order)
    target = _cheapest_cart(columns, weights, columns.least, noise, record.group, own)
    count_work(solution, 70 + len(columns.cost) * (2 + visit_count(record)) // 8 + 15 * visit_count(record))
    if target == NOWHERE:
        return NOWHERE
    remove_order(solution, order)
    insert_order(solution, order, target)
    count_work(solution, 150 + 100 * visit_count(record))
    bonus = weights.home_bonus if target == home else 0.0
    allowed += bonus - weights.temperature * noise[target]
    return target if keep_if_within(solution, weights, allowed) else NOWHERE


@inlined
def _cart_with_label(solution: WorkingSolution, label: int, carts: int) -> int:
    for cart in solution.slots[: solution.counts[0].open]:
        if solution.carts[cart].label == label and cart < carts:
            return signed(cart)
    return NOWHERE


@inlined
def _begin_sweep(solution: WorkingSolution, columns: CartArrays, weights: np.record) -> None:
    """Updates the carts' prices, and copies all that an order needs to know of them."""
    update_prices(solution, weights, _PRICE_STEP)
    for cart in range(len(columns.group)):
        columns.group[cart] = NOWHERE
    for slot in solution.slots[: solution.counts[0].open]:
        cart = signed(slot)
        if cart < len(columns.group):
            _copy_cart(solution, columns, weights, cart)
            if solution.data.has_due_times:
                columns.end_s[cart] = solution.schedule[cart].end_s
                begin_trial(solution)
                delay = cost_of_delay(solution, cart, _TYPICAL_DELAY_S, np.inf)
                columns.delay_price[cart] = weights.lateness_price * delay / _TYPICAL_DELAY_S
    count_work(solution, 100 + 15 * solution.counts[0].open)


@lean_kernel
def relocate(
    solution: WorkingSolution,
    table: DetourTable,
    columns: CartArrays,
    all_weights: NDArray[np.void],
    work: int,
) -> None:
    """Sweeps over the orders, giving each a chance to move, until `work` is done."""
    weights, counts = all_weights[0], solution.counts[0]
    until, room = solution.evaluator.work[0] + work, len(columns.cost)
    for cart in solution.slots[: counts.open]:
        if cart < room and solution.carts[cart].changes:
            tabulate_cart(table, solution, signed(cart))
    for member in solution.members[: counts.members]:
        if solution.nodes[unsigned(member)].cart < room:
            count_visits(table, solution, signed(member))
    while solution.evaluator.work[0] < until:
        _begin_sweep(solution, columns, weights)
        for member in solution.members[: counts.members]:
            order, source = signed(member), signed(solution.nodes[unsigned(member)].cart)
            if source >= room or solution.data.orders[order].is_pinned:
                continue
            target = _try_relocation(solution, table, columns, weights, order)
            if target != NOWHERE:
                count_visits(table, solution, order)
                for cart in (source, target):
                    _copy_cart(solution, columns, weights, cart)
                    if solution.carts[cart].changes >= table.changes_per_update:
                        _update_cart(solution, table, weights, cart)
        for _ in range(1 + counts.members // _ORDERS_PER_IDLE_UPDATE):
            cart = signed(solution.slots[below(solution.random, counts.open)])
            if cart < room:
                _update_cart(solution, table, weights, cart)
        if solution.data.has_due_times:
            for _ in range(_RESCHEDULES):
                reschedule(solution, signed(solution.slots[below(solution.random, counts.open)]))
