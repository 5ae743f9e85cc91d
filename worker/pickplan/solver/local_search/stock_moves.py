"""Moves that change which bins a cart visits, and leave its orders where they are."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed
from pickplan.solver.local_search.bin_choice import choose_bins, trade_bin
from pickplan.solver.local_search.objective import added_cost, keep_if_within
from pickplan.solver.local_search.orders import insert_visit, unlink_visits
from pickplan.solver.local_search.tour_changes import reorder_tour
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, head_of, touch
from pickplan.solver.model.rng import below, exponential, shuffle, uniform
from pickplan.solver.model.search_data import NOWHERE, nth_visit, visit_count

_MOST_LINES = 30  # in one stretch
_TRADES_PER_STRETCH = 4
_TOUR_MOVES = 6
_TOUR_MARGIN = 10  # temperatures: how far a move may miss and still have its tour reordered


@inlined
def _insert_line(solution: WorkingSolution, line: int, cart: int) -> None:
    for index in range(visit_count(solution.data.lines[line])):
        insert_visit(solution, nth_visit(solution.data.lines[line], index), cart)


@inlined
def _reallocate_stretch(solution: WorkingSolution, visit: int) -> None:
    """Takes the lines of a stretch of the tour out, and lets them choose their bins again in random order."""
    data, random, cart = solution.data, solution.random, signed(solution.nodes[visit].cart)
    lines, count, wanted = solution.scratch, 0, 1 + int(_MOST_LINES * uniform(random) ** 3)
    node, head = visit, head_of(solution, cart)
    while count < wanted:
        if node != head and data.visit_line[node] != NOWHERE:
            lines[count] = data.visit_line[node]
            count += 1
        node = signed(solution.nodes[node].next)
        if node == visit:
            break
    touch(solution, cart)
    for line in lines[:count]:
        unlink_visits(solution, data.lines[line])
    shuffle(random, lines, count)
    noise = (0.0, 0.5, 3.0, 30.0)[below(random, 4)]
    for line in lines[:count]:
        if solution.nodes[data.lines[line].first_visit].cart == NOWHERE:
            solution.counts[0].first_bin_tried = below(random, 2**31)
            choose_bins(solution, signed(line), cart, noise)
            _insert_line(solution, signed(line), cart)
            noise = min(noise, 0.5)  # The first line may go far afield, and the others follow it.


@inlined
def _trade_bins(solution: WorkingSolution, visit: int) -> bool:
    """Swaps some of the visit's allocation with another line of its SKU. Returns whether the move is whole."""
    data, random = solution.data, solution.random
    line = signed(data.visit_line[visit])
    own = data.lines[line]
    partner = signed(data.lines_by_list[own.alike_from + below(random, own.alike_to - own.alike_from)])
    other = nth_visit(data.lines[partner], below(random, visit_count(data.lines[partner])))
    given, received = solution.allocations[visit].choice, solution.allocations[other].choice
    if partner == line or solution.nodes[other].cart == NOWHERE or given == received:
        return False
    quantity = min(solution.allocations[visit].quantity, solution.allocations[other].quantity)
    for each, at, old, new in ((line, visit, given, received), (partner, other, received, given)):
        cart = signed(solution.nodes[at].cart)
        touch(solution, cart)
        unlink_visits(solution, data.lines[each])
        if not trade_bin(solution, each, old, new, quantity):
            return False
        _insert_line(solution, each, cart)
    return True


@lean_kernel
def change_bins(solution: WorkingSolution, all_weights: NDArray[np.void], work: int) -> None:
    """Anneals the choice of bins until `work` is done. `all_weights` holds one `WEIGHTS`."""
    weights, data, random = all_weights[0], solution.data, solution.random
    until = solution.evaluator.work[0] + work
    while solution.evaluator.work[0] < until:
        count_work(solution, 200)
        order = data.orders[solution.members[below(random, solution.counts[0].members)]]
        visit = nth_visit(order, below(random, visit_count(order)))
        cart = signed(solution.nodes[visit].cart)
        if cart == NOWHERE or data.visit_line[visit] == NOWHERE:
            continue
        allowed = weights.temperature * exponential(random)
        if not below(random, 1 + _TRADES_PER_STRETCH):
            _reallocate_stretch(solution, visit)
            if 0 < added_cost(solution, weights) < allowed + _TOUR_MARGIN * weights.temperature:
                reorder_tour(solution, cart, signed(_TOUR_MOVES), 0.0)
        elif not _trade_bins(solution, visit):
            allowed = -np.inf
        keep_if_within(solution, weights, allowed)
