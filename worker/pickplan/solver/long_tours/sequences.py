"""A plan as one sequence of all its orders: how two are crossed, and how one is cut into carts."""

import numpy as np

from pickplan.jit import subroutine, unsigned
from pickplan.solver.long_tours.walks import Nodes, Walks, fine_for, survey
from pickplan.solver.model.problem import DEPOT, Floats
from pickplan.solver.model.rng import below

_FULLEST = 1.5  # carts


@subroutine
def order_crossover(walks: Walks, one: Nodes, other: Nodes, child: Nodes) -> None:
    """A stretch stays where the one has it, and the rest follow the other. So each group's orders stay together."""
    ends = below(walks.random, len(one) + 1), below(walks.random, len(one) + 1)
    first, end, is_kept = min(ends), max(ends), walks.marks
    is_inside_kept = below(walks.random, 2) == 0
    for place, node in enumerate(one):
        child[place], is_kept[node] = node, (first <= place < end) == is_inside_kept
    place = 0
    for node in other:
        if not is_kept[node]:
            while is_kept[one[place]]:
                place += 1
            child[place] = node
            place += 1


@subroutine
def cut_into_carts(walks: Walks, sequence: Nodes, least: Floats) -> None:
    """At the best places, by Prins's shortest path. `least` is scratch."""
    count, counts = len(sequence), walks.counts[0]
    cart_end, load_before = walks.scratch[0], walks.load_before[0]
    counts.fine_factor = 1
    for limit in range(len(walks.capacity)):
        for place, node in enumerate(sequence):
            load_before[place + 1, limit] = load_before[place, limit] + walks.demand[node, limit]
    least[count] = 0
    for first in range(count - 1, -1, -1):
        least[first], length, here = np.inf, 0, unsigned(DEPOT)
        for last in range(first, count):
            node, fine, is_too_full = sequence[last], 0.0, False
            for limit in range(len(walks.capacity)):
                load = load_before[last + 1, limit] - load_before[first, limit]
                fine += fine_for(walks, load, limit)
                is_too_full |= load > _FULLEST * walks.capacity[limit]
            if is_too_full or walks.nodes[node].group != walks.nodes[sequence[first]].group:
                break
            length, here = length + walks.distance[here, node], node
            cost = length + walks.distance[node, DEPOT] + fine + least[last + 1]
            if cost < least[first]:
                least[first], cart_end[first] = cost, last + 1
            counts.work += 8
    first = counts.carts = 0
    while first < count:
        size = cart_end[first] - first
        for place in range(size):
            walks.stops[counts.carts, place + 1] = sequence[first + place]
            walks.nodes[sequence[first + place]].tried_at = 0
        survey(walks, counts.carts, size)
        first, counts.carts = first + size, counts.carts + 1


@subroutine
def write_sequence(walks: Walks, bearing: Floats, sequence: Nodes, of_cart: Floats) -> None:
    """The carts go by their mean bearing, so that two plans' sequences sweep the floor alike. `of_cart` is scratch."""
    carts, written = walks.counts[0].carts, 0
    for cart in range(carts):
        size = walks.carts[cart].size
        of_cart[cart] = 0.0 if size else np.inf
        for node in walks.stops[cart, 1 : size + 1]:
            of_cart[cart] += bearing[node] / size
    while written < len(sequence):
        first = 0
        for cart in range(carts):
            if of_cart[cart] < of_cart[first]:
                first = cart
        of_cart[first] = np.inf
        for node in walks.stops[first, 1 : walks.carts[first].size + 1]:
            sequence[written] = node
            written += 1
