"""The way from genes into a working solution, and back."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed
from pickplan.solver.local_search.picker_schedule import best_place, enqueue, picker_head, time_all_pickers, time_cart
from pickplan.solver.local_search.tour_changes import exact_length
from pickplan.solver.local_search.working_solution import (
    WorkingSolution,
    book_order,
    count_work,
    head_of,
    keep_move,
    link_visit,
    open_cart,
)
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.search_data import EXACT, NOWHERE, nth_visit, visit_count

SHIFT = np.dtype([("ready_s", np.float64), ("due_s", np.float64), ("priority", np.float64)])
"""The stretch of a picker's time that a working solution holds. Past `due_s`, their later carts begin to be late."""


@inlined
def _clear(solution: WorkingSolution) -> None:
    counts = solution.counts[0]
    for order in solution.members[: counts.members]:
        for index in range(visit_count(solution.data.orders[order])):
            visit = nth_visit(solution.data.orders[order], index)
            solution.nodes[visit].cart = NOWHERE
            if len(solution.allocations):
                solution.allocations[visit].quantity = 0
    for slot in range(len(solution.slots)):
        solution.slots[slot] = slot
    counts.open = counts.members = counts.loose = counts.distance = counts.overloaded = 0


@inlined
def _schedule_carts(solution: WorkingSolution, genes: Genes, shifts: NDArray[np.void]) -> None:
    solution.counts[0].pickers = len(shifts)
    for picker in range(len(shifts)):
        head = solution.schedule[picker_head(solution, picker)]
        head.next = head.previous = picker_head(solution, picker)
        head.picker, head.end_s = picker, shifts[picker].ready_s
        head.earliest_due_s, head.priority = shifts[picker].due_s, shifts[picker].priority
    solution.counts[0].open = 0  # best_place looks at the open carts, so they open as they are scheduled.
    for cart in range(len(genes.carts)):
        solution.schedule[cart].end_s = -np.inf
    for cart in range(len(genes.carts)):
        time_cart(solution, cart)
        if genes.carts[cart].picker == NOWHERE:
            time_all_pickers(solution)
            enqueue(solution, cart, best_place(solution, cart, np.inf)[1])
        else:
            enqueue(solution, cart, picker_head(solution, signed(genes.carts[cart].picker)))
        solution.counts[0].open += 1
    time_all_pickers(solution)


@lean_kernel
def load(solution: WorkingSolution, genes: Genes, shifts: NDArray[np.void]) -> None:
    """Sets the solution to these genes, with a `SHIFT` for each picker. Orders on no cart are left loose."""
    counts, data = solution.counts[0], solution.data
    _clear(solution)
    for place, visit in enumerate(genes.visits):
        if len(genes.allocations) and genes.allocations[place].quantity:
            solution.allocations[visit] = genes.allocations[place]
            solution.nodes[visit].point = data.choices[genes.allocations[place].choice].point
        if visit < len(data.orders):
            solution.members[counts.members] = visit
            counts.members += 1
            if place >= genes.start[-1]:
                solution.loose[counts.loose] = visit
                counts.loose += 1
    for cart in range(len(genes.carts)):
        open_cart(solution)
        solution.carts[cart].price, solution.carts[cart].label = genes.carts[cart].price, genes.carts[cart].label
        for visit in genes.visits[genes.start[cart] : genes.start[cart + 1]]:
            link_visit(solution, signed(visit), signed(solution.nodes[head_of(solution, cart)].previous), cart)
            if visit < len(data.orders):
                book_order(solution, signed(visit), cart, signed(1))
        if data.costing == EXACT:
            solution.carts[cart].length = exact_length(solution, cart, signed(NOWHERE))
    if data.has_due_times:
        _schedule_carts(solution, genes, shifts)
    keep_move(solution)
    count_work(solution, 40 * len(genes.visits) + len(solution.slots) // 4)


@inlined
def _write_cart(solution: WorkingSolution, cart: int, genes: Genes, index: int) -> None:
    place, head = genes.start[index], head_of(solution, cart)
    node = solution.nodes[head].next
    while node != head:
        genes.visits[place] = node
        if len(genes.allocations):
            genes.allocations[place] = solution.allocations[node]
        place, node = place + 1, solution.nodes[node].next
    genes.start[index + 1] = place
    record, own = genes.carts[index], solution.carts[cart]
    record.length, record.price, record.label, record.picker = own.length, own.price, own.label, NOWHERE
    record.excess = own.excess
    if solution.data.has_due_times:
        record.picker, record.seconds = solution.schedule[cart].picker, solution.schedule[cart].seconds


@lean_kernel
def store(solution: WorkingSolution, genes: Genes) -> int:
    """Writes the solution into genes that have room for any plan, and returns the number of carts."""
    counts, entry, picker = solution.counts[0], picker_head(solution, 0), 0
    for index in range(counts.open):
        if not solution.data.has_due_times:
            entry = signed(solution.slots[index])
        else:
            entry = signed(solution.schedule[entry].next)
            while entry >= len(solution.carts):  # This picker's list has ended.
                picker += 1
                entry = signed(solution.schedule[picker_head(solution, picker)].next)
        _write_cart(solution, entry, genes, index)
    count_work(solution, 4 * genes.start[counts.open])
    return counts.open
