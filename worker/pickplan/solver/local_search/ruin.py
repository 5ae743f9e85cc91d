"""Takes orders off their carts, for `recreate` to put back."""

import numpy as np

from pickplan.jit import inlined, signed, subroutine
from pickplan.solver.local_search.orders import remove_order
from pickplan.solver.local_search.tour_changes import saved_length
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, list_orders
from pickplan.solver.model.rng import below, shuffle, uniform
from pickplan.solver.model.search_data import NOWHERE


@inlined
def _set_loose(solution: WorkingSolution, order: int) -> None:
    if not solution.data.orders[order].is_pinned:
        remove_order(solution, order)
        solution.loose[solution.counts[0].loose] = order
        solution.counts[0].loose += 1


@inlined
def _remove_string(solution: WorkingSolution, order: int, longest: float) -> None:
    """Removes a string of orders that holds this one. Half the time some orders in its middle stay."""
    random, members = solution.random, solution.scratch
    size = list_orders(solution, signed(solution.nodes[order].cart), members)
    if not solution.data.has_compact_orders:
        shuffle(random, members, size)
    position = 0
    while members[position] != order:
        position += 1
    removed = min(size, int(1 + uniform(random) * min(size, longest)))
    staying = 1 + below(random, size - removed) if 1 < removed < size and below(random, 2) else 0
    span = removed + staying
    earliest = max(0, position - span + 1)
    first = earliest + below(random, min(position, size - span) - earliest + 1)
    gap_at = 1 + below(random, removed - 1) if staying else removed
    for index in range(removed):
        _set_loose(solution, signed(members[first + index + (staying if index >= gap_at else 0)]))
    count_work(solution, 60 * removed + 12 * size)


@subroutine
def ruin(solution: WorkingSolution, mean_removed: float, longest_string: float) -> None:
    """Removes strings from the carts around a random order, after Christiaens and Vanden Berghe 2020."""
    counts, random = solution.counts[0], solution.random
    longest = min(longest_string, counts.members / counts.open)
    carts = int(1 + uniform(random) * max(2.0, 4 * mean_removed / (1 + longest) - 1))
    neighbours = solution.data.neighbours[solution.members[below(random, counts.members)]]
    # Where the solution holds few of the neighbours, random orders make up the number.
    for rank in range(len(neighbours) + carts):
        order = neighbours[rank] if rank < len(neighbours) else solution.members[below(random, counts.members)]
        cart = solution.nodes[order].cart
        if cart != NOWHERE and not solution.carts[cart].is_saved:
            _remove_string(solution, signed(order), longest)
            if counts.touched >= carts:
                return


@subroutine
def unload_overloaded_carts(solution: WorkingSolution) -> None:
    """Removes from each overloaded cart the orders that cost it most for the overload that they end, until it fits."""
    for cart in solution.slots[: solution.counts[0].open]:
        while solution.carts[cart].excess > 0:
            best, best_order = -np.inf, NOWHERE
            for order in solution.scratch[: list_orders(solution, signed(cart), solution.scratch)]:
                record = solution.data.orders[order]
                # Small orders are the easiest to place again.
                relief = min(record.size, solution.carts[cart].excess) / (record.size + 1e-9) ** 2
                worth = (saved_length(solution, signed(order)) + record.solo / 100 + 1) * relief
                if worth > best and not record.is_pinned:
                    best, best_order = worth, signed(order)
            _set_loose(solution, best_order)
