"""Shortest walks to many nodes of a network at once.

A floor is mostly aisles: long runs of nodes with two or three neighbours. Such nodes are eliminated round by round,
and the walks through each become shortcuts between its neighbours, until only a core of junctions is left. A shortest
walk then climbs from its start to the core, crosses it and descends to its end. So one pass over the arcs in the right
order finds every distance, with no heap, and the processor does that for many targets in one instruction.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import kernel, lean_kernel
from pickplan.solver.model.problem import Flags, Int32s, Int64s
from pickplan.warehouse.dijkstra import Arcs

FAR = 2**31 - 1
"""Stands for no walk, or one too long for the matrix. Two of them still fit an unsigned 32-bit sum."""
TARGETS_AT_ONCE = 64  # The table for these stays in the processor's cache.
_MOST_NEIGHBOURS = 8  # A node with more would leave more shortcuts than its elimination saves.

Table = NDArray[np.uint32]
"""The distance from each node (a row) to each target (a column)."""


class _Links(NamedTuple):
    """The pairs of neighbours, each in both orders and sorted by `node`. A way that is closed is FAR."""

    node: Int64s
    other: Int64s
    out: Int64s  # from node to other
    back: Int64s


class Distances:
    """Prepares a network's arcs once, and then gives the table for any targets."""

    def __init__(self, arcs: Arcs) -> None:
        count = len(arcs.start) - 1
        self._table = np.empty((count, TARGETS_AT_ONCE), np.uint32)
        tail, head = np.repeat(np.arange(count), np.diff(arcs.start)), arcs.head.astype(np.int64)
        length, closed = np.minimum(arcs.length, FAR), np.full(len(tail), FAR)
        links = _joined(count, _Links(tail, head, length, closed), _Links(head, tail, closed, length))
        lots = np.random.default_rng(0).permutation(count)
        descents, climbs = [np.empty((0, 3), np.uint32)], [np.empty((0, 3), np.uint32)]
        while (is_gone := _next_to_go(links, lots)).any():
            gone = _some(links, is_gone[links.node])
            descents.append(_steps(gone.other, gone.node, gone.back))
            climbs.append(_steps(gone.node, gone.other, gone.out))
            links = _joined(count, _some(links, ~is_gone[links.node] & ~is_gone[links.other]), _shortcuts(gone))
        # Distances spread from the targets, so they meet a walk's arcs last to first.
        self._descents, self._climbs = np.concatenate(descents), np.concatenate(climbs[::-1])
        core = _steps(links.node, links.other, links.out)
        self._core = core, core[::-1].copy()

    def to(self, targets: Int32s) -> Table:
        """The table for up to TARGETS_AT_ONCE targets. The next call overwrites it."""
        table, is_reached = self._table, np.zeros(len(self._table), np.bool_)
        table.fill(FAR)
        table[targets, np.arange(len(targets))], is_reached[targets] = 0, True
        _relax(self._descents, table, is_reached)
        sweep = 0
        while _relax(self._core[sweep % 2], table, is_reached):
            sweep += 1
        _relax(self._climbs, table, is_reached)
        return table


def _some(links: _Links, chosen: Flags | Int64s) -> _Links:
    return _Links(*(column[chosen] for column in links))


def _joined(count: int, *parts: _Links) -> _Links:
    """All these links, with the shortest lengths where a pair comes several times."""
    links = _Links(*map(np.concatenate, zip(*parts, strict=True)))
    pairs = links.node * count + links.other
    order = np.argsort(pairs, kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    out, back = (np.minimum.reduceat(lengths[order], firsts) for lengths in (links.out, links.back))
    return _Links(links.node[order[firsts]], links.other[order[firsts]], out, back)


def _next_to_go(links: _Links, lots: Int64s) -> Flags:
    """The nodes that have fewer neighbours than any of those has, with `lots` to settle ties. No two are linked."""
    neighbours = np.bincount(links.node, minlength=len(lots))
    turn = neighbours * len(lots) + lots
    is_next = (neighbours > 0) & (neighbours <= _MOST_NEIGHBOURS)
    is_next[links.node[turn[links.other] < turn[links.node]]] = False
    return is_next


def _shortcuts(gone: _Links) -> _Links:
    """A link for each two neighbours of a node that goes."""
    parts = []
    for apart in range(1, _MOST_NEIGHBOURS):
        firsts = np.flatnonzero(gone.node[apart:] == gone.node[:-apart])
        parts += [(firsts, firsts + apart), (firsts + apart, firsts)]
    one, two = (_some(gone, np.concatenate(indices)) for indices in zip(*parts, strict=True))
    return _Links(one.other, two.other, np.minimum(one.back + two.out, FAR), np.minimum(two.back + one.out, FAR))


def _steps(tail: Int64s, head: Int64s, length: Int64s) -> NDArray[np.uint32]:
    return np.column_stack((tail, head, length))[length < FAR].astype(np.uint32)


@lean_kernel
def _relax(steps: NDArray[np.uint32], table: Table, is_reached: Flags) -> bool:
    """Lets the tail of each step in turn reach the targets by way of its head. Says whether `table` changed.

    `is_reached` marks the rows that hold any distance yet.
    """
    changes = np.uint32(0)
    for step in range(len(steps)):
        tail, head, length = steps[step, 0], steps[step, 1], steps[step, 2]
        if not is_reached[head]:
            continue
        is_reached[tail] = True
        from_tail, from_head = table[tail], table[head]
        for target in range(len(from_tail)):
            shortest = min(from_tail[target], np.uint32(from_head[target] + length))
            changes = np.uint32(changes | (shortest ^ from_tail[target]))
            from_tail[target] = shortest
    return bool(changes)


@kernel
def walk_to(arcs: Arcs, table: Table, column: int, source: int, target: int) -> Int32s:
    """The nodes of a shortest walk, both ends included. `column` is the target's in the table.

    It follows arcs that bring the target nearer by their whole length, and backs out of dead ends of length 0.
    """
    start, head, length = arcs
    is_seen, walk = np.zeros(len(table), np.bool_), np.empty(len(table), np.int32)
    walk[0], is_seen[source], last = source, True, 0
    while walk[last] != target:
        node, onward = walk[last], -1
        for arc in range(start[node], start[node + 1]):
            if not is_seen[head[arc]] and table[head[arc], column] + length[arc] == table[node, column]:
                onward = head[arc]
                break
        if onward < 0:
            last -= 1
        else:
            last += 1
            walk[last], is_seen[onward] = onward, True
    return walk[: last + 1].copy()
