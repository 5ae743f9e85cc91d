"""Mutation: lifts runs of orders off the carts around a random order, after Christiaens and Vanden Berghe."""

from pickplan.jit import subroutine
from pickplan.solver.model.rng import below, shuffle, uniform
from pickplan.solver.search.draft import NOWHERE, Draft, lift_order, list_orders


@subroutine
def _lift_run(draft: Draft, order: int, longest: float) -> None:
    """A run that holds the order. Half the time some orders in its middle stay."""
    random, members = draft.random, draft.scratch
    size = list_orders(draft, draft.nodes[order].cart, members)
    if not draft.wave.has_compact_orders:
        shuffle(random, members, size)
    position = 0
    while members[position] != order:
        position += 1
    lifted = min(size, int(1 + uniform(random) * min(size, longest)))
    staying = 1 + below(random, size - lifted) if 1 < lifted < size and below(random, 2) else 0
    span = lifted + staying
    earliest = max(0, position - span + 1)
    first = earliest + below(random, min(position, size - span) - earliest + 1)
    gap_at = 1 + below(random, lifted - 1) if staying else lifted
    for index in range(lifted):
        lift_order(draft, members[first + index + (staying if index >= gap_at else 0)])
    draft.gauge.work[0] += 60 * lifted + 12 * size


@subroutine
def ruin(draft: Draft, mean_lifted: float, longest_run: float) -> None:
    wave, counts = draft.wave, draft.counts[0]
    longest = min(longest_run, len(wave.orders) / counts.open)
    carts = int(1 + uniform(draft.random) * max(2.0, 4 * mean_lifted / (1 + longest) - 1))
    for order in wave.neighbours[below(draft.random, len(wave.orders))]:
        cart = draft.nodes[order].cart
        if cart != NOWHERE and not draft.carts[cart].touched:
            _lift_run(draft, order, longest)
            if counts.touched >= carts:
                return
