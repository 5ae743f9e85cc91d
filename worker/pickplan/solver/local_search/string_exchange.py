"""For orders of one stop: two carts exchange strings of stops, which may run to the ends of their tours.

This is the CROSS-exchange of Taillard and others 1997, with 2-opt* as its longest case.
"""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed
from pickplan.solver.local_search.objective import keep_if_within, load_cost
from pickplan.solver.local_search.working_solution import (
    WorkingSolution,
    book_order,
    count_work,
    link_visit,
    touch,
    unlink_visit,
)
from pickplan.solver.model.problem import Int32s
from pickplan.solver.model.rng import below, exponential, uniform
from pickplan.solver.model.search_data import NOWHERE

_NEIGHBOURS = 20
_MEAN_STRING = 3  # orders, unless it runs to the end


@inlined
def _step(solution: WorkingSolution, node: int, is_forwards: bool) -> int:
    return signed(solution.nodes[node].next if is_forwards else solution.nodes[node].previous)


@inlined
def _between(solution: WorkingSolution, one: int, other: int) -> int:
    return solution.data.distance[solution.nodes[one].point, solution.nodes[other].point]


@inlined
def _list_string(
    solution: WorkingSolution, node: int, is_forwards: bool, wanted: float, string: Int32s
) -> tuple[int, float, int]:
    """Lists orders from `node` on, to about the size wanted. Returns their number, their size and the next node."""
    count, size, orders = 0, 0.0, solution.data.orders
    while node < len(orders) and size + orders[node].size / 2 <= wanted and not orders[node].is_pinned:
        string[count] = node
        count, size, node = count + 1, size + orders[node].size, _step(solution, node, is_forwards)
    return count, size, node


@inlined
def _link_string(solution: WorkingSolution, string: Int32s, anchor: int, is_forwards: bool, cart: int) -> None:
    """Puts the string next to the anchor, its first order nearest."""
    for listed in string:
        order = signed(listed)
        link_visit(solution, order, anchor if is_forwards else signed(solution.nodes[anchor].previous), cart)
        book_order(solution, order, cart, signed(1))
        anchor = order


@inlined
def _try_exchange(solution: WorkingSolution, weights: np.record, order: int, neighbour: int) -> None:
    """The neighbour's string comes next to the order, and the string that was there takes its place."""
    random, own_cart, cart = solution.random, signed(solution.nodes[order].cart), signed(solution.nodes[neighbour].cart)
    own_way, way, mean_size = below(random, 2) > 0, below(random, 2) > 0, 1 / weights.orders_per_cart
    is_to_the_end = below(random, 3) == 0
    wanted = (
        np.inf
        if is_to_the_end
        else solution.data.orders[neighbour].size + _MEAN_STRING * mean_size * exponential(random)
    )
    count, size, after = _list_string(solution, neighbour, way, wanted, solution.scratch)
    own, theirs = solution.carts[own_cart], solution.carts[cart]
    if not is_to_the_end:  # The string given back about evens the loads.
        wanted = size + (own.excess - theirs.excess) / 2 + mean_size * (2 * uniform(random) - 1)
    next_own, before = _step(solution, order, own_way), _step(solution, neighbour, not way)
    own_count, own_size, own_after = _list_string(solution, next_own, own_way, wanted, solution.walk)
    count_work(solution, 100 + 5 * (count + own_count))
    if not count:
        return
    string, own_string = solution.scratch[:count], solution.walk[:own_count]
    last, own_last = signed(string[-1]), signed(own_string[-1]) if own_count else NOWHERE
    # An estimate, which takes the floor to be two-way and the load to have one limit.
    added = float(_between(solution, order, neighbour) + _between(solution, last, own_after))
    added -= (
        _between(solution, order, next_own) + _between(solution, before, neighbour) + _between(solution, last, after)
    )
    is_turned = False
    if own_count:
        straight = _between(solution, before, next_own) + _between(solution, own_last, after)
        turned = _between(solution, before, own_last) + _between(solution, next_own, after)
        added, is_turned = added + min(straight, turned) - _between(solution, own_last, own_after), turned < straight
    else:
        added += _between(solution, before, after)
    for record, change in ((own, size - own_size), (theirs, own_size - size)):
        added += load_cost(weights, record.price, record.excess + change) - load_cost(
            weights, record.price, record.excess
        )
    allowed = weights.temperature * exponential(random)
    if added >= allowed:
        return
    for each, listed in ((own_cart, own_string), (cart, string)):
        touch(solution, each)
        for member in listed:
            unlink_visit(solution, signed(member))
            book_order(solution, signed(member), each, signed(-1))
    _link_string(solution, string, order, own_way, own_cart)
    _link_string(solution, own_string, after if is_turned else before, way != is_turned, cart)
    count_work(solution, 100 + 60 * (count + own_count))
    keep_if_within(solution, weights, allowed)


@lean_kernel
def exchange_strings(solution: WorkingSolution, all_weights: NDArray[np.void], work: int) -> None:
    """Makes random moves under simulated annealing until `work` is done."""
    data, nodes, until = solution.data, solution.nodes, solution.evaluator.work[0] + work
    while solution.evaluator.work[0] < until:
        count_work(solution, 20)
        order = signed(solution.members[below(solution.random, solution.counts[0].members)])
        neighbour = signed(data.neighbours[order, below(solution.random, min(_NEIGHBOURS, data.neighbours.shape[1]))])
        is_elsewhere = nodes[neighbour].cart != NOWHERE and nodes[neighbour].cart != nodes[order].cart
        if is_elsewhere and data.orders[neighbour].group == data.orders[order].group:
            _try_exchange(solution, all_weights[0], order, neighbour)
