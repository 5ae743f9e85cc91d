"""Finds the tours of least reduced cost among ng-routes, for orders of one stop.

Finding the cheapest real tour is too hard, since a path must remember every order that it has met. An ng-route
(Baldacci, Mingozzi and Roberti, 2011) remembers an order only while each further stop counts it among its near
neighbours, and may come back to it after that. Every real tour is an ng-route, so a bound for all of those holds for
all tours.

A label is a path from the depot: its cost, last order, memory and the label that it extends. Labels are made load by
load, each from those that are lighter by its order's weight. One is dropped if another at the same order is no dearer,
no heavier and remembers no more.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, signed
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Floats, Int32s, Int64s

MEMORY = 7  # near neighbours of an order. A memory has a bit for each.
_NO_LABEL = -1

LABEL = np.dtype([("cost", np.float64), ("parent", np.int32), ("order", np.uint16), ("memory", np.uint16)])


@by_reference
class Labelling(NamedTuple):
    weight: Int64s  # of each order: at least 1
    remembered: Int32s  # (orders, MEMORY): each order's near neighbours
    bit_of: NDArray[np.uint8]  # [order, other]: the other's bit in the order's memory, or 0
    step_cost: Floats  # [to, from], reduced
    first_cost: Floats  # from the depot
    labels: NDArray[np.void]
    first_label: Int64s  # of each load, and one more
    cheapest: Floats  # [order, memory]: among the lighter labels that remember no more
    candidate_cost: Floats  # by memory
    candidate_parent: Int32s


@inlined
def _memory_at(labelling: Labelling, order: int, previous: int, memory: int) -> int:
    """Returns what a path remembers after it steps to `order` from `previous`, where it had this memory."""
    kept = signed(labelling.bit_of[order, previous])
    for bit in range(MEMORY):
        if memory >> bit & 1:
            kept |= labelling.bit_of[order, labelling.remembered[previous, bit]]
    return kept


@inlined
def _collect_candidates(labelling: Labelling, order: int, earlier_load: int, ignored: int) -> bool:
    """Notes for each memory the cheapest step to the order from a label of the earlier load. Says if there is any."""
    cheapest, step_cost, bit_of = labelling.cheapest[order], labelling.step_cost[order], labelling.bit_of[order]
    if earlier_load == 0:
        labelling.candidate_cost[0], labelling.candidate_parent[0] = labelling.first_cost[order], _NO_LABEL
        return True
    found = False
    for parent in range(labelling.first_label[earlier_load], labelling.first_label[earlier_load + 1]):
        label = labelling.labels[np.uint64(parent)]
        cost = label.cost + step_cost[label.order]
        may_be_cheapest = cost < cheapest[np.uint64(bit_of[label.order] | ignored)]
        if may_be_cheapest and not label.memory & labelling.bit_of[label.order, order]:
            memory = _memory_at(labelling, order, label.order, label.memory)
            if cost < min(cheapest[memory | ignored], labelling.candidate_cost[memory]):
                labelling.candidate_cost[memory], labelling.candidate_parent[memory], found = cost, parent, True
    return found


@lean_kernel
def extend_labels(labelling: Labelling, load: int, is_exact: bool, work: Int64s, quota: int) -> int:
    """Makes labels from this load on, for about `quota` work. Returns the next load to make, or -1 where they do not
    fit.

    Unless `is_exact`, a cheaper label rules out another whatever they remember. That is quick, but proves nothing.
    """
    ignored, until = 0 if is_exact else (1 << MEMORY) - 1, work[0] + quota
    while load < len(labelling.first_label) - 1 and work[0] < until:
        count = labelling.first_label[load]
        for order, weight in enumerate(labelling.weight):
            if weight > load:
                continue
            if count + (1 << MEMORY) > len(labelling.labels):
                return -1
            work[0] += 10 + 4 * (labelling.first_label[load - weight + 1] - labelling.first_label[load - weight])
            if not _collect_candidates(labelling, order, load - weight, ignored):
                continue
            for memory in range(1 << MEMORY):  # Ascending, so that a memory comes after its subsets.
                cost, labelling.candidate_cost[memory] = labelling.candidate_cost[memory], np.inf
                if cost < labelling.cheapest[order, memory | ignored]:
                    label = labelling.labels[count]
                    label.cost, label.order, label.memory = cost, order, memory
                    label.parent = labelling.candidate_parent[memory]
                    count += 1
                    superset = memory | ignored
                    while superset < 1 << MEMORY:
                        labelling.cheapest[order, superset] = min(labelling.cheapest[order, superset], cost)
                        superset = (superset + 1) | memory
                    work[0] += 200
            work[0] += 200
        load += 1
        labelling.first_label[load] = count
    return load
