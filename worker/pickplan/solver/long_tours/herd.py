"""A population of sequences that values being unlike the others as well as being short."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, subroutine
from pickplan.solver.long_tours.walks import Nodes, Walks
from pickplan.solver.model.problem import DEPOT, Floats, Int64s

_ELITE = 4
_CLOSEST = 5

_MEMBER = np.dtype([("cost", np.float64), ("novelty", np.float64), ("unfitness", np.float64)])


class Herd(NamedTuple):
    tally: Int64s  # the members, and the place for the next
    members: NDArray[np.void]
    sequences: Nodes
    following: Nodes  # [member, node]: the next stop
    preceding: Nodes
    unshared_legs: Floats  # [member, member]
    closest: Floats  # scratch


def make_herd(size: int, orders: int) -> Herd:
    return Herd(
        tally=np.zeros(2, np.int64),
        members=np.zeros(size + 1, _MEMBER),
        sequences=np.zeros((size + 1, orders), np.uint32),
        following=np.zeros((size + 1, orders + 1), np.uint32),
        preceding=np.zeros((size + 1, orders + 1), np.uint32),
        unshared_legs=np.zeros((size + 1, size + 1)),
        closest=np.zeros(_CLOSEST),
    )


@inlined
def _unshared_legs(herd: Herd, one: int, other: int) -> int:
    following, preceding = herd.following[one], herd.preceding[one]
    theirs, their_preceding, count = herd.following[other], herd.preceding[other], 0
    for node in range(1, len(following)):
        count += (following[node] != theirs[node]) & (following[node] != their_preceding[node])
        count += (preceding[node] == DEPOT) & (their_preceding[node] != DEPOT) & (theirs[node] != DEPOT)
    return count


@inlined
def _novelty(herd: Herd, member: int, count: int) -> float:
    """How unlike its closest few it is: next to nothing where it has a twin."""
    closest = herd.closest
    for rank in range(_CLOSEST):
        closest[rank] = herd.following.shape[1]
    for other in range(count):
        legs, rank = herd.unshared_legs[member, other], _CLOSEST - 1
        if other != member and legs < closest[rank]:
            while rank and closest[rank - 1] > legs:
                closest[rank], rank = closest[rank - 1], rank - 1
            closest[rank] = legs
    total = 0.0
    for legs in closest:
        total += legs
    return total if closest[0] else 0.0


@subroutine
def admit(herd: Herd, walks: Walks, cost: float) -> None:
    """Takes in the plan whose sequence is in the vacant place. In a full herd the least fit then leaves that vacant."""
    newcomer, members = herd.tally[1], herd.members
    count = herd.tally[0] = min(herd.tally[0] + 1, len(members))
    for node in range(1, len(walks.nodes)):
        cart, place = walks.nodes[node].cart, walks.nodes[node].place
        herd.following[newcomer, node], herd.preceding[newcomer, node] = (
            walks.stops[cart, place + 1],
            walks.stops[cart, place - 1],
        )
    members[newcomer].cost = cost
    for other in range(count):
        herd.unshared_legs[newcomer, other] = herd.unshared_legs[other, newcomer] = _unshared_legs(
            herd, newcomer, other
        )
    for member in range(count):
        members[member].novelty = _novelty(herd, member, count)
    worst = 0
    for member in range(count):
        own, shorter, newer = members[member], 0, 0
        for other in range(count):
            shorter += members[other].cost < own.cost
            newer += members[other].novelty > own.novelty
        own.unfitness = (shorter + max(0.0, 1 - _ELITE / count) * newer) / count
        if not own.novelty:
            own.unfitness += 2
        if own.unfitness > members[worst].unfitness:
            worst = member
    herd.tally[1] = count if count < len(members) else worst
    walks.counts[0].work += count * (len(walks.nodes) + 8 * count)
