"""Cuts a floor into chains, and orders them for the programme that finds shortest tours.

A chain is a stretch of lane between two junctions with no branch on it, such as an aisle between two cross aisles.
"""

from collections import Counter, defaultdict
from itertools import accumulate
from typing import NamedTuple

from pickplan.solver.model.problem import DEPOT, Lanes

_LOOK_AHEAD = 10


class Chain(NamedTuple):
    start: int  # a junction, as is `end`
    end: int
    length: int
    stops: list[tuple[int, int]]  # (offset from the start, point), by offset


class Sweep(NamedTuple):
    width: int  # the most junctions that are half done at a time
    chains: list[Chain]


def chains_of(lanes: Lanes) -> list[Chain]:
    """Returns the chains that the depot reaches. The depot is a junction, and each point lies on exactly one chain."""
    exits = defaultdict(list)
    lengths = lanes.length.tolist()
    for edge, (one, other) in enumerate(lanes.ends.tolist()):
        if one != other:
            exits[one].append((edge, other))
            exits[other].append((edge, one))
    depot, *nodes = lanes.node_of_point.tolist()
    points_at = defaultdict(list)
    for point, node in enumerate(nodes, DEPOT + 1):
        points_at[node].append(point)

    def chain(path: list[int], steps: list[int]) -> Chain:
        offsets = list(accumulate(steps, initial=0))
        stops = [(at, point) for node, at in zip(path, offsets, strict=True) for point in points_at.pop(node, ())]
        return Chain(path[0], path[-1], offsets[-1], stops)

    chains, walked, junctions = [], set(), [depot]
    while junctions:
        junction = junctions.pop()
        for edge, node in exits[junction]:
            if edge in walked:
                continue
            path, steps = [junction, node], [lengths[edge]]
            walked.add(edge)
            while node != depot and len(exits[node]) == 2:
                edge, node = next(way for way in exits[node] if way[0] != edge)
                walked.add(edge)
                path.append(node)
                steps.append(lengths[edge])
            if node == junction:  # A loop is cut in two, so that a chain's ends always differ.
                chains += [chain(path[:2], steps[:1]), chain(path[1:], steps[1:])]
            else:
                chains.append(chain(path, steps))
                junctions.append(node)
    return chains


def sweep(chains: list[Chain], lanes: Lanes) -> Sweep:
    """Orders the chains across the floor, so that few junctions have some chains decided and others still open."""
    position = lanes.position.tolist()

    def along(axis: int) -> list[Chain]:
        def place(node: int) -> tuple[float, float, int]:
            return position[node][axis], position[node][1 - axis], node

        return sorted(chains, key=lambda chain: sorted((place(chain.start), place(chain.end)), reverse=True))

    return min((_narrowest_first(along(axis)) for axis in (0, 1)), key=lambda swept: swept.width)


def _narrowest_first(chains: list[Chain]) -> Sweep:
    """Takes chains in the given order, but one of the next few goes first if it leaves fewer junctions half done."""
    chains_left = Counter(junction for chain in chains for junction in (chain.start, chain.end))
    waiting, widest, half_done, ordered = list(chains), 0, set[int](), []

    def widening(chain: Chain) -> int:
        ends = {chain.start, chain.end}
        return len([end for end in ends if chains_left[end] > 1]) - len(ends & half_done)

    while waiting:
        chain = min(waiting[:_LOOK_AHEAD], key=widening)
        waiting.remove(chain)
        ordered.append(chain)
        chains_left.subtract((chain.start, chain.end))
        half_done = {junction for junction in half_done | {chain.start, chain.end} if chains_left[junction]}
        widest = max(widest, len(half_done))
    return Sweep(widest, ordered)
