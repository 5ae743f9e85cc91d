"""A plan as rows of stops, and the two ways in which they change. Node 0 is the depot, and node i + 1 is order i."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, subroutine, unsigned
from pickplan.solver.model.problem import DEPOT, Flags, Floats, Int32s, Int64s, Problem
from pickplan.solver.model.rng import RandomState
from pickplan.solver.routing import reverse

Nodes = NDArray[np.uint32]

_NODE = np.dtype(
    [
        ("cart", np.uint32),
        ("place", np.uint32),
        ("group", np.int32),
        ("gap", np.int32),  # scratch: the cheapest place on another cart
        ("gap_cost", np.int64),
        ("tried_at", np.int64),
    ]
)
_CART = np.dtype(
    [
        ("size", np.int64),
        ("length", np.int64),
        ("fine", np.float64),  # for its overload
        ("changed_at", np.int64),
        ("tried_at", np.int64),
    ]
)
_COUNTS = np.dtype([("carts", np.int64), ("changes", np.int64), ("work", np.int64), ("fine_factor", np.float64)])


class Walks(NamedTuple):
    distance: Int32s
    demand: Int64s
    capacity: Int64s
    fine_per_unit: Floats
    is_two_way: bool  # between orders, so that a stretch may be turned round at no cost
    neighbours: Nodes
    stops: Nodes  # (carts, places): the depot, the cart's orders, and the depot again
    load_before: Int64s  # (carts, places, limits)
    nodes: NDArray[np.void]
    carts: NDArray[np.void]
    counts: NDArray[np.void]  # one record
    turns: Nodes  # the order in which nodes are tried
    marks: Flags  # scratch
    scratch: Nodes
    random: RandomState


def make_walks(problem: Problem, neighbours: Int32s, random: RandomState) -> Walks:
    count, limits = problem.demand.shape
    points = np.append(DEPOT, problem.order_points)
    distance = problem.distance[np.ix_(points, points)]
    nodes = np.zeros(count + 1, _NODE)
    nodes["group"][1:] = problem.group
    return Walks(
        distance=distance,
        demand=np.pad(problem.demand, ((1, 0), (0, 0))),
        capacity=problem.capacity,
        fine_per_unit=np.zeros(limits),
        is_two_way=np.array_equal(distance[1:, 1:], distance[1:, 1:].T),
        neighbours=np.pad(neighbours + 1, ((1, 0), (0, 0))).astype(np.uint32),
        stops=np.zeros((count + 1, count + 3), np.uint32),
        load_before=np.zeros((count + 1, count + 3, limits), np.int64),
        nodes=nodes,
        carts=np.zeros(count + 1, _CART),
        counts=np.zeros(1, _COUNTS),
        turns=np.arange(1, count + 1, dtype=np.uint32),
        marks=np.zeros(count + 1, np.bool_),
        scratch=np.zeros((2, count + 3), np.uint32),
        random=random,
    )


@inlined
def stop_at(walks: Walks, cart: int, place: int) -> int:
    return walks.stops[unsigned(cart), unsigned(place)]


@inlined
def load_of(walks: Walks, cart: int, first: int, size: int, limit: int) -> int:
    before = walks.load_before[unsigned(cart)]
    return before[unsigned(first + size), limit] - before[unsigned(first), limit]


@inlined
def fine_for(walks: Walks, load: int, limit: int) -> float:
    return max(0, load - walks.capacity[limit]) * walks.fine_per_unit[limit] * walks.counts[0].fine_factor


@subroutine
def survey(walks: Walks, cart: int, size: int) -> None:
    """Brings all that is known about a cart up to date with its stops."""
    stops, record, counts = walks.stops[cart], walks.carts[cart], walks.counts[0]
    stops[size + 1], length, fine = DEPOT, 0, 0.0
    for place in range(1, size + 2):
        length += walks.distance[stops[place - 1], stops[place]]
        walks.nodes[stops[place]].cart, walks.nodes[stops[place]].place = cart, place
    for limit in range(len(walks.capacity)):
        load = 0
        for place in range(1, size + 2):
            walks.load_before[cart, place, limit] = load
            load += walks.demand[stops[place], limit]
        fine += fine_for(walks, load, limit)
    counts.changes += 1
    counts.work += 60 + 8 * size
    record.size, record.length, record.fine, record.changed_at = size, length, fine, counts.changes


@inlined
def _splice(into: Nodes, own: Nodes, first: int, size: int, stretch: Nodes, is_turned: bool) -> int:
    """Writes `own` with the stretch in place of its stops from `first`, and returns how many stops that makes."""
    for place in range(first):
        into[place] = own[place]
    for place in range(len(stretch)):
        into[first + place] = stretch[len(stretch) - 1 - place if is_turned else place]
    for place in range(first + size, len(own)):
        into[place - size + len(stretch)] = own[place]
    return len(own) - 1 - size + len(stretch)


@subroutine
def exchange(
    walks: Walks, cart: int, first: int, size: int, other: int, other_first: int, other_size: int, is_turned: bool
) -> None:
    """Two carts trade a stretch of stops each. Either stretch may be empty."""
    own, theirs = walks.stops[cart, : walks.carts[cart].size + 1], walks.stops[other, : walks.carts[other].size + 1]
    given, taken = own[first : first + size], theirs[other_first : other_first + other_size]
    sizes = (
        _splice(walks.scratch[0], own, first, size, taken, is_turned),
        _splice(walks.scratch[1], theirs, other_first, other_size, given, is_turned),
    )
    for side in range(2):
        changed = other if side else cart
        for place in range(sizes[side] + 1):
            walks.stops[changed, place] = walks.scratch[side, place]
        survey(walks, changed, sizes[side])


@subroutine
def turn_round(walks: Walks, cart: int, first: int, end: int) -> None:
    """Reverses the stops from `first` up to `end`, and leaves the survey to the caller."""
    reverse(walks.stops[cart], first, end - 1)
