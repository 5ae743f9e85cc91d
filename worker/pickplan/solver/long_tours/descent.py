"""Local search: makes moves between neighbouring stops until none gains."""

from pickplan.jit import inlined, signed, subroutine
from pickplan.solver.long_tours.moves import try_best_swap, try_between, try_within
from pickplan.solver.long_tours.walks import Walks, survey
from pickplan.solver.model.rng import shuffle

_NEAR = 12  # neighbours


@inlined
def _spare_cart(walks: Walks) -> int:
    counts = walks.counts[0]
    for cart in range(counts.carts):
        if walks.carts[cart].size == 0:
            return cart
    counts.carts += 1
    survey(walks, counts.carts - 1, signed(0))
    return counts.carts - 1


@subroutine
def _try_node(walks: Walks, node: int) -> None:
    """Only pairs of carts that changed since its last turn can have anything new."""
    own, counts = walks.nodes[node], walks.counts[0]
    tried_at, own.tried_at, neighbours = own.tried_at, counts.changes, walks.neighbours[node]
    for rank in range(len(neighbours) + 1):
        if rank < len(neighbours):
            neighbour = walks.nodes[neighbours[rank]]
            other, other_place = signed(neighbour.cart), signed(neighbour.place)
            if (
                neighbour.group != own.group
                or max(walks.carts[own.cart].changed_at, walks.carts[neighbour.cart].changed_at) <= tried_at
            ):
                continue
        elif walks.carts[own.cart].fine and tried_at:  # An early split of a cart would rarely be undone.
            other, other_place = _spare_cart(walks), 0
        else:
            break
        cart, place = signed(own.cart), signed(own.place)
        for target in range(other_place, -1 if other_place == 1 else other_place - 1, -1):  # Before a first stop too.
            counts.work += 45
            if (
                try_within(walks, cart, place, target)
                if cart == other
                else try_between(walks, cart, place, other, target)
            ):
                break
    counts.work += 4 * len(neighbours)


@subroutine
def _try_swaps(walks: Walks, cart: int) -> None:
    """With each later cart that holds a near neighbour of one of its stops."""
    record, is_near = walks.carts[cart], walks.marks
    tried_at, record.tried_at = record.tried_at, walks.counts[0].changes
    for other in range(walks.counts[0].carts):
        is_near[other] = False
    for node in walks.stops[cart, 1 : record.size + 1]:
        for neighbour in walks.neighbours[node, :_NEAR]:
            is_near[walks.nodes[neighbour].cart] |= walks.nodes[neighbour].group == walks.nodes[node].group
    for other in range(cart + 1, walks.counts[0].carts):
        if is_near[other] and max(record.changed_at, walks.carts[other].changed_at) > tried_at:
            try_best_swap(walks, cart, other)


@subroutine
def descend(walks: Walks, fine_factor: float) -> None:
    counts = walks.counts[0]
    counts.fine_factor = fine_factor
    for cart in range(counts.carts):
        if fine_factor == 1 or walks.carts[cart].fine:
            survey(walks, cart, walks.carts[cart].size)
    shuffle(walks.random, walks.turns, len(walks.turns))
    changes = -1
    while counts.changes != changes:
        changes = counts.changes
        for node in walks.turns:
            _try_node(walks, signed(node))
        if counts.changes == changes:
            for cart in range(counts.carts):
                _try_swaps(walks, cart)
