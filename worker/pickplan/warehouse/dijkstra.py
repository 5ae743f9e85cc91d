"""Shortest walks on a network, by Dijkstra's algorithm with a binary heap."""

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
def shortest_tree(arcs: Arcs, source: int, targets: Int32s) -> tuple[Int64s, Int32s]:
    """Finds each node's distance from `source`, and the node before it on that walk.

    The search ends once it has reached all `targets`, so only their results are final.
    """
    start, head, length = arcs
    count = len(start) - 1
    distance, previous, wanted = np.empty(count, np.int64), np.empty(count, np.int32), np.empty(count, np.int32)
    for node in range(count):
        distance[node], previous[node], wanted[node] = UNREACHED, -1, 0
    for node in targets:
        wanted[node] += 1
    keys, nodes = np.empty(len(head) + 1, np.int64), np.empty(len(head) + 1, np.int32)
    keys[0], nodes[0], distance[source] = 0, source, 0
    size, unsettled = 1, len(targets)
    while size and unsettled:
        walked, node = keys[0], nodes[0]
        size -= 1
        _drop_least(keys, nodes, size)
        if walked > distance[node]:
            continue
        unsettled -= wanted[node]
        for arc in range(start[node], start[node + 1]):
            onward, further = head[arc], walked + length[arc]
            if further < distance[onward]:
                distance[onward], previous[onward] = further, node
                _push(keys, nodes, size, further, onward)
                size += 1
    return distance, previous


@kernel
def trace(previous: Int32s, target: int) -> Int32s:
    """The nodes from the tree's source to the target, both included."""
    count, node = 0, target
    while node >= 0:
        count, node = count + 1, previous[node]
    walk, node = np.empty(count, np.int32), target
    for step in range(count):
        walk[count - 1 - step], node = node, previous[node]
    return walk
