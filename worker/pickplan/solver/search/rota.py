"""Who walks which of the draft's carts when, and how late that makes the orders."""

import numpy as np

from pickplan.jit import inlined, subroutine
from pickplan.solver.model.rng import uniform
from pickplan.solver.search.draft import Draft, head_of

TIE = 1e-6
"""Weighted seconds of lateness that count as none: sums of the same times differ by their order."""


@inlined
def picker_head(draft: Draft, picker: int) -> int:
    return len(draft.carts) + picker


@inlined
def rota_entry(draft: Draft, index: int) -> int:
    """Counts through the open carts and then the pickers' heads."""
    open_carts = draft.counts[0].open
    return draft.slots[index] if index < open_carts else picker_head(draft, index - open_carts)


@inlined
def enqueue(draft: Draft, cart: int, following: int) -> None:
    """Puts the cart before another, or last where `following` is a picker's head."""
    rota = draft.rota
    before = rota[following].previous
    rota[cart].previous, rota[cart].next, rota[cart].picker = before, following, rota[following].picker
    rota[before].next = rota[following].previous = cart


@inlined
def dequeue(draft: Draft, cart: int) -> None:
    shift = draft.rota[cart]
    draft.rota[shift.previous].next = shift.next
    draft.rota[shift.next].previous = shift.previous


@subroutine
def time_cart(draft: Draft, cart: int) -> None:
    wave, shift, head = draft.wave, draft.rota[cart], head_of(draft, cart)
    shift.seconds = wave.seconds_per_batch if draft.carts[cart].size else 0.0
    shift.seconds += wave.seconds_per_tick * draft.carts[cart].length
    shift.earliest_due_s = np.inf
    node = draft.nodes[head].next
    while node != head:
        if node < len(wave.orders):
            shift.seconds += wave.orders[node].pick_seconds
            shift.earliest_due_s = min(shift.earliest_due_s, wave.orders[node].due_s)
        node = draft.nodes[node].next


@inlined
def _lateness_at(draft: Draft, cart: int, end_s: float) -> float:
    draft.gauge.work[0] += 5
    if end_s <= draft.rota[cart].earliest_due_s:
        return 0.0
    total, head, orders = 0.0, head_of(draft, cart), draft.wave.orders
    node = draft.nodes[head].next
    while node != head:
        if node < len(orders):
            total += orders[node].priority * max(0.0, end_s - orders[node].due_s)
        node = draft.nodes[node].next
        draft.gauge.work[0] += 4
    return total


@subroutine
def time_picker(draft: Draft, picker: int) -> None:
    rota, head = draft.rota, picker_head(draft, picker)
    clock, total, cart = 0.0, 0.0, rota[head].next
    while cart != head:
        clock += rota[cart].seconds
        rota[cart].end_s, rota[cart].lateness = clock, _lateness_at(draft, cart, clock)
        total += rota[cart].lateness
        cart = rota[cart].next
    rota[head].lateness = total
    slack, cart = np.inf, rota[head].previous
    while cart != head:
        slack = min(slack, rota[cart].earliest_due_s - rota[cart].end_s)
        rota[cart].slack_s = slack
        cart = rota[cart].previous


@inlined
def total_lateness(draft: Draft) -> float:
    total = 0.0
    for picker in range(draft.wave.pickers):
        total += draft.rota[picker_head(draft, picker)].lateness
    return total


@inlined
def cost_of_delay(draft: Draft, cart: int, seconds: float, enough: float) -> float:
    """The lateness added when this cart and all after it end later. Counting stops at `enough`."""
    added = 0.0
    while cart < len(draft.carts) and seconds > draft.rota[cart].slack_s and added < enough:
        added += _lateness_at(draft, cart, draft.rota[cart].end_s + seconds) - draft.rota[cart].lateness
        cart = draft.rota[cart].next
    return added


@subroutine
def best_place(draft: Draft, cart: int, enough: float) -> tuple[float, int]:
    """For a timed cart that is on no picker's list: the least lateness it adds, and the entry to put it before."""
    rota, seconds = draft.rota, draft.rota[cart].seconds
    best, best_entry = enough, picker_head(draft, 0)
    for index in range(draft.counts[0].open + draft.wave.pickers):
        following = rota_entry(draft, index)
        if following != cart:
            added = _lateness_at(draft, cart, rota[rota[following].previous].end_s + seconds)
            added += TIE * uniform(draft.random)  # Equal places take turns, which keeps the rota moving.
            added += cost_of_delay(draft, following, seconds, best - added)
            if added < best:
                best, best_entry = added, following
    return best, best_entry


@inlined
def _lateness_with(draft: Draft, picker: int, one: int, other: int) -> float:
    """The picker's lateness if the two carts changed places."""
    head = picker_head(draft, picker)
    clock, total, entry = 0.0, 0.0, draft.rota[head].next
    while entry != head:
        cart = other if entry == one else one if entry == other else entry
        clock += draft.rota[cart].seconds
        total += _lateness_at(draft, cart, clock)
        entry = draft.rota[entry].next
    return total - draft.rota[head].lateness


@subroutine
def _swap_with_best(draft: Draft, cart: int) -> None:
    rota, picker = draft.rota, draft.rota[cart].picker
    best, partner = -TIE, cart
    stride = 1 + draft.counts[0].open // 100  # A long rota is sampled, since each trial walks two pickers' lists.
    for slot in range(int(stride * uniform(draft.random)), draft.counts[0].open, stride):
        other = draft.slots[slot]
        theirs = rota[picker_head(draft, rota[other].picker)].lateness
        if rota[other].picker == picker or theirs + rota[picker_head(draft, picker)].lateness <= TIE:
            continue
        change = _lateness_with(draft, picker, cart, other)
        if change - theirs < best:
            change += _lateness_with(draft, rota[other].picker, cart, other)
            if change < best:
                best, partner = change, other
    if partner != cart:
        after_cart, after_partner = rota[cart].next, rota[partner].next
        dequeue(draft, cart)
        dequeue(draft, partner)
        enqueue(draft, cart, after_partner)
        enqueue(draft, partner, after_cart)
        time_picker(draft, picker)
        time_picker(draft, rota[cart].picker)


@subroutine
def reschedule(draft: Draft, cart: int) -> None:
    """Moves the cart to its best place, then tries it in exchange for other pickers' carts. Never adds lateness."""
    dequeue(draft, cart)
    time_picker(draft, draft.rota[cart].picker)
    enqueue(draft, cart, best_place(draft, cart, np.inf)[1])
    time_picker(draft, draft.rota[cart].picker)
    _swap_with_best(draft, cart)


@subroutine
def time_touched(draft: Draft) -> None:
    if draft.wave.pickers:
        for cart in draft.touched[: draft.counts[0].touched]:
            time_cart(draft, cart)
        for picker in range(draft.wave.pickers):
            time_picker(draft, picker)


@subroutine
def keep_rota(draft: Draft) -> None:
    """Comes before keep_carts, which forgets which carts were touched."""
    if draft.wave.pickers:
        for cart in draft.touched[: draft.counts[0].touched]:
            if draft.carts[cart].size == 0:
                dequeue(draft, cart)
        for index in range(draft.counts[0].open + draft.wave.pickers):
            draft.saved_rota[rota_entry(draft, index)] = draft.rota[rota_entry(draft, index)]


@subroutine
def undo_rota(draft: Draft) -> None:
    if draft.wave.pickers:
        for index in range(draft.counts[0].open + draft.wave.pickers):
            draft.rota[rota_entry(draft, index)] = draft.saved_rota[rota_entry(draft, index)]
