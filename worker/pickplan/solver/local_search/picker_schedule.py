"""Which picker walks which of the working solution's carts when, and the moves that reorder them.

Each picker's carts form a ring in `solution.schedule`, which begins and ends at an entry for the picker: their head.
"""

import numpy as np

from pickplan.jit import inlined, signed, subroutine
from pickplan.solver.local_search.lateness import (
    begin_trial,
    charged_at,
    cost_of_delay,
    dues_of,
    lateness_at,
    time_splits,
)
from pickplan.solver.local_search.tour_changes import seconds_at_stops
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, head_of
from pickplan.solver.model.rng import uniform
from pickplan.solver.model.search_data import NOWHERE

TIE = 1e-6
"""Weighted seconds of lateness that count as none: sums of the same times differ by their order."""

_MOST_PARTNERS = 100  # A longer schedule is sampled, since each trial of a swap walks two pickers' lists.


@inlined
def picker_head(solution: WorkingSolution, picker: int) -> int:
    """The entry at which the picker's ring begins and ends."""
    return len(solution.carts) + picker


@inlined
def _nth_entry(solution: WorkingSolution, index: int) -> int:
    """Counts through the open carts and then the pickers' heads."""
    open_carts = solution.counts[0].open
    return signed(solution.slots[index]) if index < open_carts else picker_head(solution, index - open_carts)


@inlined
def _is_pinned(solution: WorkingSolution, entry: int) -> bool:
    return entry < len(solution.carts) and solution.carts[entry].pinned_orders > 0


@inlined
def enqueue(solution: WorkingSolution, cart: int, following: int) -> None:
    """Puts the cart before another, or last where `following` is a picker's head."""
    schedule = solution.schedule
    before = schedule[following].previous
    schedule[cart].previous, schedule[cart].next, schedule[cart].picker = before, following, schedule[following].picker
    schedule[before].next = schedule[following].previous = cart


@inlined
def dequeue(solution: WorkingSolution, cart: int) -> None:
    """Takes the cart off its picker's list."""
    entry = solution.schedule[cart]
    solution.schedule[entry.previous].next = entry.next
    solution.schedule[entry.next].previous = entry.previous
    entry.end_s = -np.inf  # Until it is timed again, it holds up no split order.


@subroutine
def time_cart(solution: WorkingSolution, cart: int) -> None:
    """Brings the cart's own duration and due times up to date."""
    data, entry, head = solution.data, solution.schedule[cart], head_of(solution, cart)
    seconds = data.seconds_per_batch if solution.carts[cart].size else 0.0
    earliest, latest, priority, weighted_due, split_due = np.inf, -np.inf, 0.0, 0.0, np.inf
    node = solution.nodes[head].next
    while node != head:
        if len(data.lines) and data.visit_line[node] != NOWHERE:
            seconds += data.seconds_per_allocation
        if node < len(data.orders):
            order = data.orders[node]
            seconds += order.pick_seconds
            for index in dues_of(solution, node):
                due = solution.data.dues[index]
                if due.split == NOWHERE:
                    earliest, latest = min(earliest, due.due_s), max(latest, due.due_s)
                    priority, weighted_due = priority + due.priority, weighted_due + due.priority * due.due_s
                else:
                    split_due = min(split_due, due.due_s)
        node = solution.nodes[node].next
    if len(data.stop_seconds):
        seconds += seconds_at_stops(solution, cart)
    entry.seconds = seconds + data.seconds_per_tick * solution.carts[cart].length
    entry.earliest_due_s, entry.latest_due_s, entry.split_due_s = earliest, latest, split_due
    entry.priority, entry.weighted_due_s = priority, weighted_due
    count_work(solution, 20 + 14 * solution.carts[cart].size)


@inlined
def _lateness_beyond(solution: WorkingSolution, head: int, end_s: float) -> float:
    """Estimates the lateness of the picker's later carts, which are not in this solution."""
    return solution.schedule[head].priority * max(0.0, end_s - solution.schedule[head].earliest_due_s)


@subroutine
def _time_list(solution: WorkingSolution, picker: int) -> None:
    """Brings the ends, lateness and slack of the picker's carts up to date."""
    schedule, head = solution.schedule, picker_head(solution, picker)
    clock, total, cart = schedule[head].end_s, 0.0, signed(schedule[head].next)
    while cart != head:
        clock += schedule[cart].seconds
        schedule[cart].end_s, schedule[cart].lateness = clock, lateness_at(solution, cart, clock)
        total += schedule[cart].lateness
        cart = schedule[cart].next
    schedule[head].lateness = total + _lateness_beyond(solution, head, clock)
    slack, cart = np.inf, schedule[head].previous
    while cart != head:
        slack = min(slack, min(schedule[cart].earliest_due_s, schedule[cart].split_due_s) - schedule[cart].end_s)
        schedule[cart].slack_s = slack
        cart = schedule[cart].previous


@inlined
def time_picker(solution: WorkingSolution, picker: int) -> None:
    """Brings the schedule up to date after a change to one picker's list."""
    _time_list(solution, picker)
    time_splits(solution)


@inlined
def time_all_pickers(solution: WorkingSolution) -> None:
    """Brings the schedule up to date, given that each cart is timed."""
    for picker in range(solution.counts[0].pickers):
        _time_list(solution, picker)
    time_splits(solution)


@subroutine
def time_touched(solution: WorkingSolution, count: int) -> None:
    """Brings the schedule up to date for the first `count` touched carts."""
    if not solution.data.has_due_times:
        return
    touched = solution.touched[:count]
    for cart in touched:
        time_cart(solution, signed(cart))
    for cart in touched:
        _time_list(solution, solution.schedule[cart].picker)
    time_splits(solution)


@inlined
def total_lateness(solution: WorkingSolution) -> float:
    """The weighted lateness of all pickers' carts, as they were last timed."""
    total = 0.0
    for picker in range(solution.counts[0].pickers):
        total += solution.schedule[picker_head(solution, picker)].lateness
    for split in solution.splits:
        total += split.priority * (split.done_s - split.due_s)
    return total


@subroutine
def best_place(solution: WorkingSolution, cart: int, enough: float) -> tuple[float, int]:
    """For a timed cart that is on no picker's list, returns the least lateness it adds and the entry to precede."""
    schedule, seconds = solution.schedule, solution.schedule[cart].seconds
    best, best_entry = enough, picker_head(solution, 0)
    for index in range(solution.counts[0].open + solution.counts[0].pickers):
        following = _nth_entry(solution, index)
        if following != cart and not _is_pinned(solution, following):
            begin_trial(solution)
            added = charged_at(solution, cart, schedule[schedule[following].previous].end_s + seconds)
            added += TIE * uniform(solution.random)  # Equal places take turns, which keeps the schedule moving.
            if added < best:
                added += cost_of_delay(solution, following, seconds, best - added)
            if added < best:
                best, best_entry = added, following
    return best, best_entry


@subroutine
def _change_by_swap(solution: WorkingSolution, picker: int, one: int, other: int) -> float:
    """How the picker's lateness would change if the two carts changed places. Split orders' gains are not seen."""
    schedule, head = solution.schedule, picker_head(solution, picker)
    clock, total, entry = schedule[head].end_s, 0.0, signed(schedule[head].next)
    while entry != head:
        cart = entry
        if entry == one:
            cart = other
        elif entry == other:
            cart = one
        clock += schedule[cart].seconds
        total += charged_at(solution, cart, clock)
        entry = schedule[entry].next
    return total + _lateness_beyond(solution, head, clock) - schedule[head].lateness


@inlined
def _swap_with_best(solution: WorkingSolution, cart: int) -> None:
    schedule, picker = solution.schedule, solution.schedule[cart].picker
    best, partner = -TIE, cart
    stride = 1 + solution.counts[0].open // _MOST_PARTNERS
    for slot in range(int(stride * uniform(solution.random)), solution.counts[0].open, stride):
        other = signed(solution.slots[slot])
        theirs = schedule[picker_head(solution, schedule[other].picker)].lateness
        is_on_time = theirs + schedule[picker_head(solution, picker)].lateness <= TIE
        if schedule[other].picker == picker or is_on_time or _is_pinned(solution, other):
            continue
        begin_trial(solution)
        change = _change_by_swap(solution, picker, cart, other)
        if change - theirs < best:
            change += _change_by_swap(solution, schedule[other].picker, cart, other)
            if change < best:
                best, partner = change, other
    if partner != cart:
        after_cart, after_partner = signed(schedule[cart].next), signed(schedule[partner].next)
        dequeue(solution, cart)
        dequeue(solution, partner)
        enqueue(solution, cart, after_partner)
        enqueue(solution, partner, after_cart)
        time_picker(solution, picker)
        time_picker(solution, schedule[cart].picker)


@subroutine
def reschedule(solution: WorkingSolution, cart: int) -> None:
    """Moves the cart to its best place, then tries it in exchange for other pickers' carts. It adds no lateness."""
    if _is_pinned(solution, cart):
        return
    entry, before = solution.schedule[cart], total_lateness(solution)
    old_place = signed(entry.next)
    dequeue(solution, cart)
    time_picker(solution, entry.picker)
    enqueue(solution, cart, best_place(solution, cart, np.inf)[1])
    time_picker(solution, entry.picker)
    if total_lateness(solution) > before + TIE:  # The best place is blind to carts outside this solution.
        dequeue(solution, cart)
        time_picker(solution, entry.picker)
        enqueue(solution, cart, old_place)
        time_picker(solution, entry.picker)
    _swap_with_best(solution, cart)


@inlined
def drop_empty_carts(solution: WorkingSolution) -> None:
    """Takes the carts that a move has emptied off the schedule. Call it before `keep_move`, which forgets them."""
    if not solution.data.has_due_times:
        return
    for cart in solution.touched[: solution.counts[0].touched]:
        if solution.carts[cart].size == 0:
            dequeue(solution, signed(cart))


@subroutine
def copy_schedule(solution: WorkingSolution, is_saving: bool) -> None:
    """Saves the whole schedule before a move that reorders carts, or restores it afterwards."""
    if solution.data.has_due_times:
        source, target = solution.schedule, solution.saved_schedule
        if not is_saving:
            source, target = target, source
        for index in range(solution.counts[0].open + solution.counts[0].pickers):
            target[_nth_entry(solution, index)] = source[_nth_entry(solution, index)]
        if not is_saving:
            time_splits(solution)
        count_work(solution, 5 * solution.counts[0].open)
