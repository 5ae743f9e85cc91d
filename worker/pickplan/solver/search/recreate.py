"""Puts the loose orders back one by one, each where it costs least."""

import numpy as np

from pickplan.jit import inlined, signed, subroutine, unsigned
from pickplan.solver.model.rng import below, shuffle
from pickplan.solver.routing import shorten_walk
from pickplan.solver.search.draft import (
    NOWHERE,
    Draft,
    book_order,
    exact_length,
    head_of,
    join,
    link_visit,
    open_cart,
    remeasure_touched,
    touch,
)
from pickplan.solver.search.rota import best_place, cost_of_delay, enqueue, time_cart, time_picker, time_touched
from pickplan.solver.search.wave import EXACT

_BLINK_ONE_IN = 50  # A cart that would win is now and then passed over, so that greed does not repeat itself.
_LONGEST_TOUR_SHORTENED = 400  # points: beyond, one pass would outlast many iterations


@inlined
def _cheapest_gap(draft: Draft, visit: int, cart: int) -> tuple[int, int]:
    """The least added length, and the node to follow."""
    nodes, head = draft.nodes, unsigned(head_of(draft, cart))
    towards, away = draft.wave.distance_to[nodes[visit].point], draft.wave.distance[nodes[visit].point]
    best, best_node, node, steps = 2**60, head, head, 4
    while True:
        here = nodes[node]
        added = towards[here.point] + away[nodes[here.next].point] - here.leg
        if added < best:
            best, best_node = added, node
        node = here.next
        steps += 1
        if node == head:
            draft.gauge.work[0] += 4 * steps
            return best, signed(best_node)


@inlined
def _added_length(draft: Draft, order: int, cart: int, enough: float) -> int:
    """Where tours are kept this is an estimate: each point is priced as if it came alone."""
    if draft.wave.costing == EXACT:
        return exact_length(draft, cart, order) - draft.carts[cart].length
    added = _cheapest_gap(draft, order, cart)[0]
    for visit in range(draft.wave.orders[order].more_from, draft.wave.orders[order].more_to):
        if added >= enough:
            break
        added += _cheapest_gap(draft, visit, cart)[0]
    return added


@inlined
def _added_overload(draft: Draft, order: int, cart: int) -> float:
    added = 0.0
    for limit in range(len(draft.wave.capacity)):
        demand, capacity = draft.wave.demand[order, limit], draft.wave.capacity[limit]
        over = draft.load[cart, limit] + demand - capacity
        if over > 0:
            added += min(over, demand) / capacity
    return added


@subroutine
def _added_lateness(draft: Draft, order: int, cart: int, added_length: int, enough: float) -> float:
    record = draft.wave.orders[order]
    seconds = record.pick_seconds + added_length * draft.wave.seconds_per_tick
    own = record.priority * max(0.0, draft.rota[cart].end_s + seconds - record.due_s)
    return own + cost_of_delay(draft, cart, seconds, enough - own)


@inlined
def _best_cart(draft: Draft, order: int, overload_price: float, lateness_price: float) -> tuple[float, int]:
    wave, record = draft.wave, draft.wave.orders[order]
    # A cart of its own is the fallback, but neither lateness nor estimates can be weighed against its length.
    best, best_cart = np.inf if wave.pickers or record.more_to > record.more_from else record.solo + 1.0, NOWHERE
    for slot in range(draft.counts[0].open):
        cart = unsigned(draft.slots[slot])
        over = _added_overload(draft, order, cart)
        cost = overload_price * over if over else 0.0
        if cost >= best or draft.carts[cart].group != record.group or draft.carts[cart].size == 0:
            continue
        added = _added_length(draft, order, cart, best - cost)
        cost += added
        if wave.pickers and cost < best:
            cost += lateness_price * _added_lateness(draft, order, cart, added, (best - cost) / lateness_price)
        if cost < best and below(draft.random, _BLINK_ONE_IN):
            best, best_cart = cost, signed(cart)
    draft.gauge.work[0] += 100 + 5 * draft.counts[0].open
    return best, best_cart


@subroutine
def _put_on(draft: Draft, order: int, cart: int) -> None:
    touch(draft, cart)
    if draft.wave.costing == EXACT:
        draft.carts[cart].length = exact_length(draft, cart, order)
    link_visit(draft, order, _cheapest_gap(draft, order, cart)[1], cart)
    for visit in range(draft.wave.orders[order].more_from, draft.wave.orders[order].more_to):
        link_visit(draft, visit, _cheapest_gap(draft, visit, cart)[1], cart)
    book_order(draft, order, cart, 1)


@subroutine
def _own_cart_is_cheaper(draft: Draft, order: int, cost: float, lateness_price: float) -> bool:
    """If so, the order is now on it, and the cart on a picker's list."""
    counts, solo = draft.counts[0], draft.wave.orders[order].solo
    if solo >= cost:
        return False
    cart = open_cart(draft)
    _put_on(draft, order, cart)
    time_cart(draft, cart)
    enough = (cost - solo) / lateness_price
    lateness, following = best_place(draft, cart, enough)
    if lateness >= enough:
        counts.open, counts.touched, counts.journal = counts.open - 1, counts.touched - 1, counts.journal - 1
        return False
    enqueue(draft, cart, following)
    time_picker(draft, draft.rota[cart].picker)
    return True


@inlined
def _rank(draft: Draft, order: int, rule: int) -> float:
    record = draft.wave.orders[order]
    if rule >= 11:
        return record.due_s
    return -record.size if rule < 8 else -float(record.solo) if rule < 10 else float(record.solo)


@subroutine
def _sort_loose(draft: Draft) -> None:
    """At random, largest first, farthest first, nearest first or most urgent first, with odds 4:4:2:1:4."""
    loose, count = draft.loose, draft.counts[0].loose
    shuffle(draft.random, loose, count)
    rule = below(draft.random, 15 if draft.wave.pickers else 11)
    for index in range(1, count if rule >= 4 else 0):
        order = loose[index]
        while index > 0 and _rank(draft, loose[index - 1], rule) > _rank(draft, order, rule):
            loose[index] = loose[index - 1]
            index -= 1
        loose[index] = order


@subroutine
def recreate(draft: Draft, overload_price: float, lateness_price: float) -> None:
    remeasure_touched(draft)
    time_touched(draft)
    _sort_loose(draft)
    for order in draft.loose[: draft.counts[0].loose]:
        cost, cart = _best_cart(draft, order, overload_price, lateness_price)
        if not draft.wave.pickers:
            _put_on(draft, order, open_cart(draft) if cart == NOWHERE else cart)
        elif not _own_cart_is_cheaper(draft, order, cost, lateness_price):
            _put_on(draft, order, cart)
            time_cart(draft, cart)
            time_picker(draft, draft.rota[cart].picker)
    draft.counts[0].loose = 0


@subroutine
def shorten_tour(draft: Draft, cart: int) -> None:
    """Local search on a touched cart's walk. Visits to one point go through it as one stop."""
    nodes, walk, head = draft.nodes, draft.walk, head_of(draft, cart)
    first_visit, next_visit = draft.visit_at_point, draft.scratch
    count, node = 1, nodes[head].next
    while node != head:
        point = nodes[node].point
        if first_visit[point] == NOWHERE:
            walk[count] = point
            count += 1
        next_visit[node], first_visit[point] = first_visit[point], node
        node = nodes[node].next
    walk[0] = walk[count] = nodes[head].point
    if count <= _LONGEST_TOUR_SHORTENED:
        shorten_walk(draft.wave.distance, walk[: count + 1])
        draft.gauge.work[0] += 25 * count * count
    length, before = 0, head
    for point in walk[1:count]:
        visit, first_visit[point] = first_visit[point], NOWHERE
        while visit != NOWHERE:
            join(draft, before, visit)
            length += nodes[before].leg
            before, visit = visit, next_visit[visit]
    join(draft, before, head)
    draft.carts[cart].length = length + nodes[before].leg
