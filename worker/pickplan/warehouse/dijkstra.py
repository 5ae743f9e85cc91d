"""The distances from one node of a network to all others, by Dijkstra's algorithm with a binary heap."""

from typing import NamedTuple

import numpy as np

from pickplan.jit import inlined, kernel
from pickplan.solver.model.problem import Flags, Int32s, Int64s

UNREACHED = 2**62


class Arcs(NamedTuple):
    """A network's one-way steps. Those from node n lead to head[start[n]:start[n + 1]]."""

    start: Int32s
    head: Int32s
    length: Int64s


def arcs_of(node_count: int, ends: Int32s, length: Int64s, one_way: Flags) -> Arcs:
    """Turns edges into arcs: one for a one-way edge, and two for any other."""
    both_ways = np.concatenate((ends, ends[~one_way, ::-1]))
    by_tail = np.argsort(both_ways[:, 0], kind="stable")
    start = np.searchsorted(both_ways[by_tail, 0], np.arange(node_count + 1)).astype(np.int32)
    return Arcs(start, both_ways[by_tail, 1], np.concatenate((length, length[~one_way]))[by_tail])


@inlined
def _push(keys: Int64s, nodes: Int32s, size: int, key: int, node: int) -> None:
    """Adds a node to the heap of `size` entries that `keys` and `nodes` hold."""
    slot = size
    while slot and keys[(slot - 1) >> 1] > key:
        above = (slot - 1) >> 1
        keys[slot], nodes[slot] = keys[above], nodes[above]
        slot = above
    keys[slot], nodes[slot] = key, node


@inlined
def _drop_least(keys: Int64s, nodes: Int32s, new_size: int) -> None:
    """Removes the heap's first entry, by letting its last one sink from the top."""
    key, node = keys[new_size], nodes[new_size]
    slot, child = 0, 1
    while child < new_size:
        if child + 1 < new_size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[slot], nodes[slot] = keys[child], nodes[child]
        slot, child = child, 2 * child + 1
    keys[slot], nodes[slot] = key, node


@kernel
def distances_from(arcs: Arcs, source: int) -> Int64s:
    """Each node's distance from `source`, or UNREACHED."""
    start, head, length = arcs
    distance = np.empty(len(start) - 1, np.int64)
    for node in range(len(distance)):
        distance[node] = UNREACHED
    keys, nodes = np.empty(len(head) + 1, np.int64), np.empty(len(head) + 1, np.int32)
    keys[0], nodes[0], distance[source] = 0, source, 0
    size = 1
    while size:
        walked, node = keys[0], nodes[0]
        size -= 1
        _drop_least(keys, nodes, size)
        if walked > distance[node]:
            continue
        for arc in range(start[node], start[node + 1]):
            onward, further = head[arc], walked + length[arc]
            if further < distance[onward]:
                distance[onward] = further
                _push(keys, nodes, size, further, onward)
                size += 1
    return distance
