"""The plan that the search is working on: carts as rings of visits, with a journal to undo one move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, subroutine, unsigned
from pickplan.solver.exact.lengths import UNKNOWN, Gauge, measure_and_remember, remembered_length
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.model.rng import RandomState
from pickplan.solver.search.wave import EXACT, Wave

NOWHERE = -1

# Unsigned links spare numba its check for negative indices.
_NODE = np.dtype(
    [("next", np.uint32), ("previous", np.uint32), ("point", np.uint32), ("leg", np.int32), ("cart", np.int32)]
)
_CART = np.dtype(
    [("length", np.int64), ("key", np.int64), ("size", np.int32), ("group", np.int32), ("touched", np.int64)]
)
_SHIFT = np.dtype(
    [
        ("next", np.int32),
        ("previous", np.int32),
        ("picker", np.int64),
        ("seconds", np.float64),  # the cart's own
        ("end_s", np.float64),
        ("earliest_due_s", np.float64),
        ("slack_s", np.float64),  # the delay that neither this cart nor the picker's later ones would feel
        ("lateness", np.float64),  # of the cart, or on a picker's head of all their carts
    ]
)
_COUNTS = np.dtype([(name, np.int64) for name in ("open", "saved_open", "touched", "journal", "loose")])


class Draft(NamedTuple):
    wave: Wave
    gauge: Gauge
    nodes: NDArray[np.void]  # the visits, then one head for each cart, which stands at the depot
    carts: NDArray[np.void]
    load: Int64s  # (carts, limits)
    slots: Int32s  # the open carts first
    rota: NDArray[np.void]  # each picker's carts as a ring: an entry for each cart, then a head for each picker
    loose: Int32s  # the orders that are on no cart
    counts: NDArray[np.void]  # one record
    touched: Int32s  # the carts that this move has changed
    journal: Int32s  # their visits as they were, each cart's closed by its head
    saved_carts: NDArray[np.void]
    saved_load: Int64s
    saved_rota: NDArray[np.void]
    scratch: Int32s
    walk: Int32s
    visit_at_point: Int32s  # scratch, NOWHERE between uses
    random: RandomState


def make_draft(wave: Wave, gauge: Gauge, random: RandomState) -> Draft:
    visits = len(wave.visit_point)
    carts = 2 * len(wave.orders) + 1  # A move can empty every cart and open as many new ones.
    nodes = np.zeros(visits + carts, _NODE)
    nodes["point"][:visits] = wave.visit_point
    return Draft(
        wave=wave,
        gauge=gauge,
        nodes=nodes,
        carts=np.zeros(carts, _CART),
        load=np.zeros((carts, len(wave.capacity)), np.int64),
        slots=np.arange(carts, dtype=np.int32),
        rota=np.zeros(carts + wave.pickers, _SHIFT),
        loose=np.zeros(len(wave.orders), np.int32),
        counts=np.zeros(1, _COUNTS),
        touched=np.zeros(carts, np.int32),
        journal=np.zeros(len(nodes), np.int32),
        saved_carts=np.zeros(carts, _CART),
        saved_load=np.zeros((carts, len(wave.capacity)), np.int64),
        saved_rota=np.zeros(carts + wave.pickers, _SHIFT),
        scratch=np.zeros(len(nodes), np.int32),
        walk=np.zeros(len(nodes), np.int32),
        visit_at_point=np.full(len(wave.distance), NOWHERE, np.int32),
        random=random,
    )


@inlined
def head_of(draft: Draft, cart: int) -> int:
    return len(draft.wave.visit_point) + cart


@inlined
def join(draft: Draft, before: int, after: int) -> None:
    node = draft.nodes[unsigned(before)]
    following = draft.nodes[unsigned(after)]
    node.next, following.previous = after, before
    node.leg = draft.wave.distance[node.point, following.point]


@inlined
def list_orders(draft: Draft, cart: int, into: Int32s) -> int:
    """Writes the cart's orders in walking order, and returns their number."""
    count, head = 0, head_of(draft, cart)
    node = draft.nodes[head].next
    while node != head:
        if node < len(draft.wave.orders):
            into[count] = node
            count += 1
        node = draft.nodes[node].next
    return count


@inlined
def touch(draft: Draft, cart: int) -> None:
    """Saves the cart before a move first changes it."""
    if draft.carts[cart].touched:
        return
    counts = draft.counts[0]
    draft.saved_carts[cart] = draft.carts[cart]
    for limit in range(len(draft.wave.capacity)):
        draft.saved_load[cart, limit] = draft.load[cart, limit]
    draft.carts[cart].touched = 1
    draft.touched[counts.touched] = cart
    counts.touched += 1
    head = node = head_of(draft, cart)
    while True:
        node = draft.nodes[node].next
        draft.journal[counts.journal] = node
        counts.journal += 1
        if node == head:
            return


@subroutine
def undo_carts(draft: Draft) -> None:
    counts, entry = draft.counts[0], 0
    for cart in draft.touched[: counts.touched]:
        draft.carts[cart] = draft.saved_carts[cart]
        for limit in range(len(draft.wave.capacity)):
            draft.load[cart, limit] = draft.saved_load[cart, limit]
        head = before = head_of(draft, cart)
        while True:
            node = draft.journal[entry]
            entry += 1
            join(draft, before, node)
            draft.nodes[node].cart = cart
            before = node
            if node == head:
                break
    counts.open = counts.saved_open
    counts.touched = counts.journal = counts.loose = 0


@subroutine
def keep_carts(draft: Draft) -> None:
    """Ends a move for good, and closes the carts that it left empty."""
    counts = draft.counts[0]
    for cart in draft.touched[: counts.touched]:
        draft.carts[cart].touched = 0
    for slot in range(counts.open - 1, -1, -1):
        if draft.carts[draft.slots[slot]].size == 0:
            counts.open -= 1
            draft.slots[slot], draft.slots[counts.open] = draft.slots[counts.open], draft.slots[slot]
    counts.saved_open = counts.open
    counts.touched = counts.journal = 0


@inlined
def open_cart(draft: Draft) -> int:
    counts = draft.counts[0]
    cart = draft.slots[counts.open]
    counts.open += 1
    record = draft.carts[cart]
    record.length = record.key = record.size = record.touched = 0
    for limit in range(len(draft.wave.capacity)):
        draft.load[cart, limit] = 0
    join(draft, head_of(draft, cart), head_of(draft, cart))
    touch(draft, cart)
    return cart


@inlined
def link_visit(draft: Draft, visit: int, before: int, cart: int) -> None:
    after, old_leg = draft.nodes[before].next, draft.nodes[before].leg
    join(draft, before, visit)
    join(draft, visit, after)
    draft.nodes[visit].cart = cart
    draft.carts[cart].length += draft.nodes[before].leg + draft.nodes[visit].leg - old_leg


@inlined
def _unlink_visit(draft: Draft, visit: int) -> None:
    node = draft.nodes[visit]
    before = draft.nodes[node.previous]
    old_legs = before.leg + node.leg
    join(draft, node.previous, node.next)
    draft.carts[node.cart].length += before.leg - old_legs
    node.cart = NOWHERE


@inlined
def book_order(draft: Draft, order: int, cart: int, sign: int) -> None:
    """Adds the order to the cart's totals, or with sign -1 takes it off."""
    record = draft.carts[cart]
    record.size += sign
    record.key ^= draft.wave.orders[order].key
    record.group = draft.wave.orders[order].group
    for limit in range(len(draft.wave.capacity)):
        draft.load[cart, limit] += sign * draft.wave.demand[order, limit]


@inlined
def lift_order(draft: Draft, order: int) -> None:
    cart = draft.nodes[order].cart
    touch(draft, cart)
    _unlink_visit(draft, order)
    for visit in range(draft.wave.orders[order].more_from, draft.wave.orders[order].more_to):
        _unlink_visit(draft, visit)
    book_order(draft, order, cart, -1)
    draft.loose[draft.counts[0].loose] = order
    draft.counts[0].loose += 1


@inlined
def exact_length(draft: Draft, cart: int, extra_order: int) -> int:
    """Of the cart's orders, and one more unless that is NOWHERE."""
    key = draft.carts[cart].key ^ (0 if extra_order == NOWHERE else draft.wave.orders[extra_order].key)
    length = remembered_length(draft.gauge, key) if key else 0
    if length != UNKNOWN:
        return length
    count = list_orders(draft, cart, draft.walk)
    draft.walk[count] = extra_order
    return measure_and_remember(draft.gauge, draft.walk[: count + (extra_order != NOWHERE)], key)


@subroutine
def remeasure_touched(draft: Draft) -> None:
    """Tours follow each change by themselves. Exact lengths wait until all the changes are in."""
    if draft.wave.costing == EXACT:
        for cart in draft.touched[: draft.counts[0].touched]:
            draft.carts[cart].length = exact_length(draft, cart, NOWHERE)


@inlined
def overload(wave: Wave, load: Int64s, cart: int) -> float:
    """In carts, summed over the limits."""
    total = 0.0
    for limit in range(len(wave.capacity)):
        if load[cart, limit] > wave.capacity[limit]:
            total += (load[cart, limit] - wave.capacity[limit]) / wave.capacity[limit]
    return total
