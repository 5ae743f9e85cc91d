"""Chooses the bins that a line of stock is picked from.

A line keeps its stock while its order is off a cart, so it can always fall back on the bins that it had. Its allocation
from a bin that must be emptied changes only by a trade with another line. An offer is a bin that the line could use,
with what is available there and what the line takes.
"""

import numpy as np

from pickplan.jit import inlined, signed, subroutine
from pickplan.solver.local_search.tour_changes import cheapest_gap
from pickplan.solver.local_search.working_solution import BINS_TRIED, WorkingSolution, book_stock, count_work, journaled
from pickplan.solver.model.problem import TICKS_PER_M
from pickplan.solver.model.rng import uniform
from pickplan.solver.model.search_data import NOWHERE, nth_visit, visit_count

_COST_OF_A_PICK = TICKS_PER_M // 10  # Of equally short walks, the one with fewer picks is better.


@inlined
def nth_choice_tried(solution: WorkingSolution, line: np.record, index: int) -> int:
    """One of the choices that this move looks at. A long list is entered at a random place."""
    if line.choices <= BINS_TRIED:
        return line.first_choice + index
    return line.first_choice + (solution.counts[0].first_bin_tried + index) % line.choices


@inlined
def _add_offer(solution: WorkingSolution, count: int, choice: int, available: int, taken: int) -> int:
    """Lists a bin, or adds to what is taken from it if it is listed. Returns the new number of offers."""
    for offer in solution.offers[:count]:
        if offer.choice == choice:
            offer.taken += taken
            return count
    offer = solution.offers[count]
    offer.choice, offer.available, offer.taken = choice, available, taken
    return count + 1


@inlined
def _list_allocations(solution: WorkingSolution, line: np.record) -> int:
    """Lists the line's present bins as offers, and returns their number."""
    count = signed(0)
    for index in range(visit_count(line)):
        allocation = solution.allocations[nth_visit(line, index)]
        if allocation.quantity:
            spare = solution.spare_stock[solution.data.choices[allocation.choice].bin]
            count = _add_offer(solution, count, allocation.choice, spare + allocation.quantity, allocation.quantity)
    return count


@subroutine
def _write_allocations(solution: WorkingSolution, line: int, count: int) -> bool:
    """Allocates to the line what is taken from the offers. Returns False, with no change, if it has too few visits."""
    record, offers, needed = solution.data.lines[line], solution.offers[:count], 0
    for offer in offers:
        if offer.taken > 0:
            offers[needed] = offer
            needed += 1
    if needed > visit_count(record):
        return False
    for index in range(visit_count(record)):
        visit = nth_visit(record, index)
        if index < needed or solution.allocations[visit].quantity:
            node, allocation = journaled(solution, visit), solution.allocations[visit]
            book_stock(solution, visit, -1)
            allocation.quantity = 0
            if index < needed:
                allocation.choice, allocation.quantity = offers[index].choice, offers[index].taken
                node.point = solution.data.choices[allocation.choice].point
                book_stock(solution, visit, 1)
    return True


@subroutine
def choose_bins(solution: WorkingSolution, line: int, cart: int, noise: float) -> None:
    """For a line that is on no tour, takes the bins with the least detour for each unit that they give.

    Each detour is raised by a random share of up to `noise`.
    """
    record, choices, wanted = solution.data.lines[line], solution.data.choices, 0
    count = _list_allocations(solution, record)
    for index in range(min(record.choices, BINS_TRIED)):
        choice = nth_choice_tried(solution, record, index)
        if solution.spare_stock[choices[choice].bin] > 0:
            count = _add_offer(solution, count, choice, solution.spare_stock[choices[choice].bin], signed(0))
    offers = solution.offers[:count]
    count_work(solution, 150 + 100 * count)
    for offer in offers:
        offer.cost = np.inf
        if not choices[offer.choice].must_empty:
            wanted, offer.taken = wanted + offer.taken, 0
            detour = cheapest_gap(solution, choices[offer.choice].point, cart)[0] + max(
                _COST_OF_A_PICK, solution.data.further_pick_toll
            )
            offer.cost = detour * (1 + (noise + 1e-3) * uniform(solution.random))
    chosen, missing, picked = solution.walk, wanted, 0
    while missing > 0:
        best, best_cost = NOWHERE, np.inf
        for index, offer in enumerate(offers):
            if offer.cost / min(offer.available, missing) < best_cost:
                best, best_cost = index, offer.cost / min(offer.available, missing)
        chosen[picked], offers[best].cost = best, np.inf
        missing, picked = missing - offers[best].available, picked + 1
    # The last bin chosen may hold enough to spare a pick at the earlier ones.
    for index in range(picked - 1, -1, -1):
        offer = offers[chosen[index]]
        offer.taken = min(offer.available, wanted)
        wanted -= offer.taken
    _write_allocations(solution, line, count)


@subroutine
def trade_bin(solution: WorkingSolution, line: int, given: int, received: int, quantity: int) -> bool:
    """Moves a quantity of a line that is on no tour from one choice to another. Returns whether it had the visits."""
    count = _list_allocations(solution, solution.data.lines[line])
    count = _add_offer(solution, count, given, signed(0), -quantity)
    return _write_allocations(solution, line, _add_offer(solution, count, received, signed(0), quantity))
