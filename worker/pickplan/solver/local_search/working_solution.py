"""The plan that the local search is changing: each cart is a ring of visits, and a journal can undo one move.

It may hold only some of a plan's carts. The orders of the others are then on no cart and are not loose either.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, signed, subroutine, unsigned
from pickplan.jit.reference import by_reference
from pickplan.solver.model.carts import excess
from pickplan.solver.model.genes import ALLOCATION
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.model.rng import RandomState
from pickplan.solver.model.search_data import NOWHERE, SearchData
from pickplan.solver.routing.evaluator import RouteEvaluator

BINS_TRIED = 16
"""How many of a line's choices one move looks at. Each move takes another stretch of the list."""

# Unsigned links spare numba its check for negative indices.
_NODE = np.dtype(
    [
        ("next", np.uint32),
        ("previous", np.uint32),
        ("point", np.uint32),
        ("leg", np.int32),  # to the next
        ("cart", np.int32),
        ("is_saved", np.int32),
    ]
)
_CART = np.dtype(
    [
        ("length", np.int64),
        ("key", np.int64),
        ("excess", np.float64),  # see model.carts
        ("price", np.float64),
        *((name, np.int32) for name in ("size", "group", "label", "pinned_orders", "is_saved")),
        ("changes", np.int32),  # of its length, since its detours were last tabulated
    ]
)
_SCHEDULE_ENTRY = np.dtype(
    [
        ("next", np.int32),
        ("previous", np.int32),
        ("picker", np.int64),
        ("seconds", np.float64),  # the cart's own
        ("end_s", np.float64),  # on a picker's head: when they come free
        ("earliest_due_s", np.float64),  # on a head: when their carts outside this solution begin to be late
        ("latest_due_s", np.float64),
        ("priority", np.float64),  # summed over the orders that have a due time and are not split
        ("weighted_due_s", np.float64),
        ("split_due_s", np.float64),  # the earliest of its split orders, which the four fields above leave out
        ("slack_s", np.float64),  # the delay that neither this cart nor the picker's later ones would feel
        ("lateness", np.float64),  # on a head: of all the picker's carts
    ]
)
_SPLIT = np.dtype(
    [
        ("due_s", np.float64),  # or the end of its parts outside this solution, if that is later
        ("priority", np.float64),
        ("done_s", np.float64),  # the end of its last part, or `due_s` if that is later
        ("charged_s", np.float64),  # how far the trial below has been charged for delaying it
        ("trial", np.int64),
    ]
)
_OFFER = np.dtype([("choice", np.int64), ("available", np.int64), ("taken", np.int64), ("cost", np.float64)])
_COUNTS = ["open", "saved_open", "touched", "journal", "loose", "members", "pickers", "first_bin_tried", "trial"]
_TOTALS = ["distance", "overloaded"]  # as of the last move that was kept


@by_reference
class WorkingSolution(NamedTuple):
    """One thread's plan, with what it takes to undo a move.

    A move calls `touch` on a cart and `journaled` on a node before it changes them, and ends with `keep_move` or
    `undo_move`.
    """

    data: SearchData
    evaluator: RouteEvaluator
    counts: NDArray[np.void]  # one record
    nodes: NDArray[np.void]  # the visits, then one head for each cart, which stands at the depot
    carts: NDArray[np.void]
    load: Int64s  # (carts + 1, limits): the last row stays empty
    slots: Int32s  # the open carts first
    members: Int32s  # the orders that this solution holds
    loose: Int32s  # those of them that are on no cart
    allocations: NDArray[np.void]  # by visit; none without stock
    spare_stock: Int64s  # by bin
    schedule: NDArray[np.void]  # each picker's carts as a ring: an entry for each cart, then a head for each picker
    splits: NDArray[np.void]  # the split orders that have a due time
    touched: Int32s  # the carts that this move has changed
    journal: Int32s  # the nodes that it has changed
    saved_nodes: NDArray[np.void]  # beside `journal`
    saved_allocations: NDArray[np.void]  # beside `journal`
    saved_carts: NDArray[np.void]
    saved_load: Int64s
    saved_schedule: NDArray[np.void]
    scratch: Int32s
    walk: Int32s
    visit_at_point: Int32s  # scratch, NOWHERE between uses
    offers: NDArray[np.void]  # scratch, for the bins of one line
    random: RandomState


def make_working_solution(
    data: SearchData, evaluator: RouteEvaluator, pickers: int, bins: int, random: RandomState
) -> WorkingSolution:
    """An empty solution with room for any plan, since kernels allocate nothing."""
    visits, orders = len(data.visit_point), len(data.orders)
    carts = 2 * orders + 1  # A move can empty every cart and open as many new ones.
    nodes = np.zeros(visits + carts, _NODE)
    nodes["point"][:visits], nodes["cart"] = data.visit_point, NOWHERE
    entries = carts + pickers if pickers else 0
    most_visits_of_a_line = 1 + int((data.lines["more_to"] - data.lines["more_from"]).max(initial=0))
    splits = np.zeros(data.split_parts["split"].max(initial=-1) + 1, _SPLIT)
    for name in ("due_s", "priority"):
        splits[name][data.split_parts["split"]] = data.split_parts[name]
    return WorkingSolution(
        data=data,
        evaluator=evaluator,
        counts=np.zeros(1, [(name, np.int64) for name in _COUNTS + _TOTALS]),
        nodes=nodes,
        carts=np.zeros(carts, _CART),
        load=np.zeros((carts + 1, data.kinds.shape[1]), np.int64),
        slots=np.arange(carts, dtype=np.int32),
        members=np.zeros(orders, np.int32),
        loose=np.zeros(orders, np.int32),
        allocations=np.zeros(len(data.visit_line), ALLOCATION),
        spare_stock=np.zeros(bins, np.int64),
        schedule=np.zeros(entries, _SCHEDULE_ENTRY),
        splits=splits,
        touched=np.zeros(carts, np.int32),
        journal=np.zeros(len(nodes), np.int32),
        saved_nodes=np.zeros(len(nodes), _NODE),
        saved_allocations=np.zeros(len(nodes) if bins else 0, ALLOCATION),
        saved_carts=np.zeros(carts, _CART),
        saved_load=np.zeros((carts, data.kinds.shape[1]), np.int64),
        saved_schedule=np.zeros(entries, _SCHEDULE_ENTRY),
        scratch=np.zeros(len(nodes), np.int32),
        walk=np.zeros(len(nodes), np.int32),
        visit_at_point=np.full(len(data.distance), NOWHERE, np.int32),
        offers=np.zeros(most_visits_of_a_line + BINS_TRIED, _OFFER),
        random=random,
    )


@inlined
def count_work(solution: WorkingSolution, steps: int) -> None:
    """Bills work to the budget, in steps of about a nanosecond."""
    solution.evaluator.work[0] += steps


@inlined
def head_of(solution: WorkingSolution, cart: int) -> int:
    """The node at which the cart's ring begins and ends."""
    return len(solution.data.visit_point) + cart


@inlined
def journaled(solution: WorkingSolution, node: int) -> np.record:
    """Returns the node, saved so that the move may change it."""
    record = solution.nodes[unsigned(node)]
    if not record.is_saved:
        entry = unsigned(solution.counts[0].journal)
        solution.counts[0].journal += 1
        solution.journal[entry], solution.saved_nodes[entry] = node, record
        if node < len(solution.allocations):
            solution.saved_allocations[entry] = solution.allocations[unsigned(node)]
        record.is_saved = 1
    return record


@inlined
def join(solution: WorkingSolution, before: int, after: int) -> int:
    """Makes one node follow another, and returns the leg between them."""
    node, following = journaled(solution, before), journaled(solution, after)
    node.next, following.previous = after, before
    node.leg = solution.data.distance[node.point, following.point]
    return signed(node.leg)


@inlined
def touch(solution: WorkingSolution, cart: int) -> None:
    """Saves the cart before a move first changes it."""
    if not solution.carts[cart].is_saved:
        solution.saved_carts[cart] = solution.carts[cart]
        for limit in range(solution.load.shape[1]):
            solution.saved_load[cart, limit] = solution.load[cart, limit]
        solution.carts[cart].is_saved = 1
        solution.touched[solution.counts[0].touched] = cart
        solution.counts[0].touched += 1


@inlined
def book_stock(solution: WorkingSolution, visit: int, sign: int) -> None:
    """Takes the visit's allocation out of the spare stock, or with sign -1 puts it back."""
    allocation = solution.allocations[visit]
    solution.spare_stock[solution.data.choices[allocation.choice].bin] -= sign * allocation.quantity


@subroutine
def undo_move(solution: WorkingSolution) -> None:
    """Restores all that the move has changed, but for the schedule."""
    counts = solution.counts[0]
    for entry in range(counts.journal):
        node = unsigned(solution.journal[entry])
        solution.nodes[node] = solution.saved_nodes[entry]
        if node < len(solution.allocations):
            book_stock(solution, node, -1)
            solution.allocations[node] = solution.saved_allocations[entry]
            book_stock(solution, node, 1)
    for cart in solution.touched[: counts.touched]:
        solution.carts[cart] = solution.saved_carts[cart]
        for limit in range(solution.load.shape[1]):
            solution.load[cart, limit] = solution.saved_load[cart, limit]
    counts.open = counts.saved_open
    counts.touched = counts.journal = counts.loose = 0


@subroutine
def keep_move(solution: WorkingSolution) -> None:
    """Ends a move for good, and closes the carts that it left empty."""
    counts, has_emptied = solution.counts[0], False
    for node in solution.journal[: counts.journal]:
        solution.nodes[unsigned(node)].is_saved = 0
    for cart in solution.touched[: counts.touched]:
        now, before = solution.carts[cart], solution.saved_carts[cart]
        counts.distance += now.length - before.length
        if now.excess > 0:
            counts.overloaded += 1
        if before.excess > 0:
            counts.overloaded -= 1
        if now.length != before.length:
            now.changes += 1
        if now.size == 0:
            has_emptied = True
        now.is_saved = 0
    if has_emptied:
        for slot in range(counts.open - 1, -1, -1):
            if solution.carts[solution.slots[slot]].size == 0:
                counts.open -= 1
                solution.slots[slot], solution.slots[counts.open] = solution.slots[counts.open], solution.slots[slot]
    counts.saved_open = counts.open
    counts.touched = counts.journal = 0


@subroutine
def open_cart(solution: WorkingSolution) -> int:
    """Adds an empty cart, and returns it."""
    counts = solution.counts[0]
    cart = solution.slots[counts.open]
    counts.open += 1
    record = solution.carts[cart]
    record.length = record.key = record.size = record.pinned_orders = 0
    record.excess, record.price, record.label, record.changes = -1.0, 0.0, NOWHERE, 2**30
    for limit in range(solution.load.shape[1]):
        solution.load[cart, limit] = 0
    join(solution, head_of(solution, cart), head_of(solution, cart))
    touch(solution, cart)
    return cart


@inlined
def _pick_toll(solution: WorkingSolution, visit: int) -> int:
    """What the visit pays for being a further bin of its line."""
    data = solution.data
    if not data.further_pick_toll or data.visit_line[visit] == NOWHERE:
        return 0
    return 0 if data.lines[data.visit_line[visit]].first_visit == visit else data.further_pick_toll


@inlined
def link_visit(solution: WorkingSolution, visit: int, before: int, cart: int) -> None:
    """Puts the visit into the cart's tour, after the node `before`."""
    after, old_leg = solution.nodes[before].next, solution.nodes[before].leg
    solution.carts[cart].length += join(solution, before, visit) + join(solution, visit, after) - old_leg
    solution.carts[cart].length += _pick_toll(solution, visit)
    solution.nodes[visit].cart = cart


@inlined
def unlink_visit(solution: WorkingSolution, visit: int) -> None:
    """Takes the visit out of its tour."""
    node = journaled(solution, visit)
    old_legs = solution.nodes[node.previous].leg + node.leg
    solution.carts[node.cart].length += (
        join(solution, node.previous, node.next) - old_legs - _pick_toll(solution, visit)
    )
    node.cart = NOWHERE


@inlined
def book_order(solution: WorkingSolution, order: int, cart: int, sign: int) -> None:
    """Adds the order to the cart's totals, or with sign -1 takes it off."""
    record, own, load = solution.carts[cart], solution.data.orders[order], solution.load[cart]
    record.size += sign
    record.pinned_orders += sign * own.is_pinned
    record.key ^= own.key
    record.group = own.group
    for limit in range(len(load)):
        load[limit] += sign * solution.data.demand[order, limit]
    record.excess = excess(solution.data.kinds, load, solution.load[-1])


@inlined
def list_orders(solution: WorkingSolution, cart: int, into: Int32s) -> int:
    """Writes the cart's orders in walking order, and returns their number."""
    count, head = 0, head_of(solution, cart)
    node = solution.nodes[head].next
    while node != head:
        if node < len(solution.data.orders):
            into[count] = node
            count += 1
        node = solution.nodes[node].next
    return count
