"""What a stop or an order adds to a cart's tour, and the reordering of a tour."""

from pickplan.jit import inlined, signed, subroutine, unsigned
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, head_of, join, list_orders, touch
from pickplan.solver.model.rng import exponential
from pickplan.solver.model.search_data import EXACT, NOWHERE, nth_visit, visit_count
from pickplan.solver.routing.evaluator import UNKNOWN, list_stops, measure_and_remember, remembered_length
from pickplan.solver.routing.tour_moves import NO_MOVE, random_tour_move, shorten_walk

_LONGEST_TOUR_SHORTENED = 400  # points: beyond, one descent would outlast many iterations


@inlined
def is_used(solution: WorkingSolution, visit: int) -> bool:
    """Whether the visit is part of its order's tour. A line of stock uses only as many as it has allocations."""
    return (
        not len(solution.allocations)
        or solution.allocations[visit].quantity > 0
        or solution.data.visit_line[visit] == NOWHERE
    )


@inlined
def cheapest_gap(solution: WorkingSolution, point: int, cart: int) -> tuple[int, int]:
    """Returns the least length that the point adds to the cart's tour, and the node that it should follow."""
    nodes, head = solution.nodes, unsigned(head_of(solution, cart))
    towards, away = solution.data.distance_to[unsigned(point)], solution.data.distance[unsigned(point)]
    best, best_node, node, steps = 2**60, head, head, 4
    if solution.data.has_fixed_order:  # There is only one place for it.
        following = nodes[head].next
        while following != head and nodes[following].point < point:
            node, following, steps = following, nodes[following].next, steps + 1
        count_work(solution, 8 + 3 * steps)
        return towards[nodes[node].point] + away[nodes[following].point] - nodes[node].leg, signed(node)
    while True:
        here = nodes[node]
        added = towards[here.point] + away[nodes[here.next].point] - here.leg
        if added < best:
            best, best_node = added, node
        node = here.next
        steps += 1
        if node == head:
            count_work(solution, 4 * steps)
            return best, signed(best_node)


@subroutine
def exact_length(solution: WorkingSolution, cart: int, extra_order: int) -> int:
    """Returns the shortest tour of the cart's orders, with one more unless that is NOWHERE."""
    key = solution.carts[cart].key ^ (0 if extra_order == NOWHERE else solution.data.orders[extra_order].key)
    length = remembered_length(solution.evaluator, key) if key else 0
    if length != UNKNOWN:
        return length
    count = list_orders(solution, cart, solution.walk)
    solution.walk[count] = extra_order
    if extra_order != NOWHERE:
        count += 1
    return measure_and_remember(solution.evaluator, solution.walk[:count], key)


@subroutine
def seconds_at_stops(solution: WorkingSolution, cart: int) -> float:
    """Adds up `stop_seconds` over the cart's points, each once."""
    data, nodes, head, seconds = solution.data, solution.nodes, head_of(solution, cart), 0.0
    count_work(solution, 20 + 20 * solution.carts[cart].size)
    if data.costing == EXACT:  # There are no tours then, and only the evaluator knows the orders' points.
        evaluator = solution.evaluator
        count = list_stops(evaluator, solution.walk[: list_orders(solution, cart, solution.walk)])
        for stop in evaluator.points[:count]:
            seconds += data.stop_seconds[evaluator.stops[stop].point]
        return seconds
    node = nodes[head].next
    while node != head:
        solution.visit_at_point[nodes[node].point] = node
        node = nodes[node].next
    node = nodes[head].next
    while node != head:
        if solution.visit_at_point[nodes[node].point] != NOWHERE:
            solution.visit_at_point[nodes[node].point] = NOWHERE
            seconds += data.stop_seconds[nodes[node].point]
        node = nodes[node].next
    return seconds


@inlined
def added_length(solution: WorkingSolution, order: int, cart: int, enough: float) -> int:
    """What the order would add to the cart's tour. Counting stops at `enough`.

    For an order of several visits this is an estimate, since each is priced as if it came alone.
    """
    if solution.data.costing == EXACT:
        return exact_length(solution, cart, order) - solution.carts[cart].length
    added, record = 0, solution.data.orders[order]
    for index in range(visit_count(record)):
        visit = nth_visit(record, index)
        if added < enough and is_used(solution, visit):
            added += cheapest_gap(solution, solution.nodes[visit].point, cart)[0]
    return added


@inlined
def saved_length(solution: WorkingSolution, order: int) -> int:
    """What the tour of the order's cart would lose without it."""
    nodes, data, saved = solution.nodes, solution.data, 0
    for index in range(visit_count(data.orders[order])):
        node = nodes[unsigned(nth_visit(data.orders[order], index))]
        # Visits that follow each other leave one gap, which is counted at the first of them.
        if node.cart != NOWHERE and not _belongs_to(solution, node.previous, order):
            before = nodes[node.previous]
            saved += before.leg + node.leg
            while _belongs_to(solution, node.next, order):
                node = nodes[node.next]
                saved += node.leg
            saved -= data.distance[before.point, nodes[node.next].point]
    return saved


@inlined
def _belongs_to(solution: WorkingSolution, node: int, order: int) -> bool:
    record = solution.data.orders[order]
    return node == record.first_visit or record.more_from <= node < record.more_to


@subroutine
def reorder_tour(solution: WorkingSolution, cart: int, moves: int, temperature: float) -> None:
    """Tries some random moves on the cart's tour, or with no `moves` shortens it until no move helps.

    The visits to one point go as one stop. So the ring is written out as a walk over points, with each point's visits
    chained in `next_visit`, and is linked again in the new order.
    """
    nodes, data, head = solution.nodes, solution.data, head_of(solution, cart)
    if data.has_fixed_order:
        return
    first_visit, next_visit = solution.visit_at_point, solution.scratch
    count, node, old_length = 1, nodes[head].next, signed(nodes[head].leg)
    while node != head:
        point = nodes[node].point
        old_length += nodes[node].leg
        if first_visit[point] == NOWHERE:
            solution.walk[count] = point
            count += 1
        next_visit[node], first_visit[point] = first_visit[point], node
        node = nodes[node].next
    walk = solution.walk[: count + 1]
    walk[0] = walk[count] = nodes[head].point
    has_changed = not moves
    for _ in range(moves):
        allowed = int(temperature * exponential(solution.random))
        if random_tour_move(data.distance, walk, allowed, data.is_symmetric, solution.random) != NO_MOVE:
            has_changed = True
    count_work(solution, (moves + 3) * (80 + 5 * count))
    if not moves and count <= _LONGEST_TOUR_SHORTENED:
        shorten_walk(data.distance, walk, data.is_symmetric)
        count_work(solution, 20 * count * count)
    length, before = 0, head
    for point in walk[1:count]:
        visit, first_visit[point] = first_visit[point], NOWHERE
        if not has_changed:
            continue
        while visit != NOWHERE:
            length += nodes[before].leg if nodes[before].next == visit else join(solution, before, visit)
            before, visit = visit, next_visit[visit]
    if has_changed:
        touch(solution, cart)
        solution.carts[cart].length += length + join(solution, before, head) - old_length
