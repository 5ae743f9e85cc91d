"""Takes an order off its cart and puts it on another. Every move of orders is made of these two steps."""

import numpy as np

from pickplan.jit import inlined, signed, subroutine
from pickplan.solver.local_search.bin_choice import choose_bins
from pickplan.solver.local_search.tour_changes import cheapest_gap, is_used
from pickplan.solver.local_search.working_solution import WorkingSolution, book_order, link_visit, touch, unlink_visit
from pickplan.solver.model.search_data import NOWHERE, nth_visit, visit_count


@inlined
def unlink_visits(solution: WorkingSolution, record: np.record) -> None:
    """Takes the visits of an order or a line out of their tour."""
    for index in range(visit_count(record)):
        if solution.nodes[nth_visit(record, index)].cart != NOWHERE:
            unlink_visit(solution, nth_visit(record, index))


@inlined
def insert_visit(solution: WorkingSolution, visit: int, cart: int) -> None:
    """Puts the visit where it adds least to the cart's tour, unless it is unused."""
    if is_used(solution, visit):
        link_visit(solution, visit, cheapest_gap(solution, solution.nodes[visit].point, cart)[1], cart)


@subroutine
def remove_order(solution: WorkingSolution, order: int) -> None:
    """Takes the order off its cart. It keeps its allocations."""
    cart = signed(solution.nodes[order].cart)
    touch(solution, cart)
    unlink_visits(solution, solution.data.orders[order])
    book_order(solution, order, cart, signed(-1))


@subroutine
def insert_order(solution: WorkingSolution, order: int, cart: int) -> None:
    """Puts each of the order's visits where it adds least. A line of stock first chooses its bins for this cart."""
    data, record = solution.data, solution.data.orders[order]
    touch(solution, cart)
    for index in range(visit_count(record)):
        visit = nth_visit(record, index)
        line = signed(data.visit_line[visit]) if len(data.lines) else NOWHERE
        if line != NOWHERE and data.lines[line].first_visit == visit:
            choose_bins(solution, line, cart, 0.0)
        insert_visit(solution, visit, cart)
    book_order(solution, order, cart, signed(1))
