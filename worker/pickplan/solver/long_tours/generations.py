"""The genetic loop over sequences: select, cross, cut, descend, repair and admit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.solver.long_tours.descent import descend
from pickplan.solver.long_tours.herd import Herd, admit
from pickplan.solver.long_tours.sequences import cut_into_carts, order_crossover, write_sequence
from pickplan.solver.long_tours.walks import Nodes, Walks
from pickplan.solver.model.problem import Floats, Int32s, Int64s
from pickplan.solver.model.rng import below
from pickplan.solver.proof.pool import Pool, remember

_REPAIR_FINE = 10.0
_FINE_STEP = 0.01
_FITTING_SHARE = 0.2  # The fine follows, so that this share of the children fit their carts.

RECORD = np.dtype([("children", np.int64), ("best_distance", np.int64), ("best_carts", np.int64)])


class Nursery(NamedTuple):
    fitting: Herd
    overloaded: Herd
    bearing: Floats  # of each node, seen from the depot
    keys: Int64s  # of each order
    parents: Nodes  # two sequences
    child: Nodes
    record: NDArray[np.void]
    best_orders: Int32s  # cart after cart
    best_start: Int64s
    best_length: Int64s
    batch: Int32s  # scratch
    numbers: Floats  # scratch


@inlined
def _choose_parent(nursery: Nursery, walks: Walks, into: Nodes) -> None:
    """The fitter of two."""
    fitting, least = nursery.fitting.tally[0], np.inf
    for _ in range(2):
        drawn = below(walks.random, fitting + nursery.overloaded.tally[0])
        herd, member = (nursery.fitting, drawn) if drawn < fitting else (nursery.overloaded, drawn - fitting)
        if herd.members[member].unfitness < least:
            least = herd.members[member].unfitness
            for place, node in enumerate(herd.sequences[member]):
                into[place] = node


@subroutine
def _take_in(nursery: Nursery, walks: Walks, pool: Pool) -> bool:
    """Gives the plan to its herd and its fitting carts to the pool. Returns whether all its carts fit."""
    distance, fines, record = 0, 0.0, nursery.record[0]
    for cart in range(walks.counts[0].carts):
        distance, fines = distance + walks.carts[cart].length, fines + walks.carts[cart].fine
    herd = nursery.overloaded if fines else nursery.fitting
    write_sequence(walks, nursery.bearing, herd.sequences[herd.tally[1]], nursery.numbers)
    admit(herd, walks, distance + fines / walks.counts[0].fine_factor)
    is_best = not fines and distance < record.best_distance
    if is_best:
        record.best_distance, record.best_carts = distance, 0
    for cart in range(walks.counts[0].carts):
        size, length, key = walks.carts[cart].size, walks.carts[cart].length, 0
        if size and not walks.carts[cart].fine:
            orders = nursery.best_orders[nursery.best_start[record.best_carts] :] if is_best else nursery.batch
            for place in range(size):
                orders[place] = walks.stops[cart, place + 1] - 1
                key ^= nursery.keys[orders[place]]
            remember(pool, orders[:size], key, length, False)
            if is_best:
                nursery.best_length[record.best_carts] = length
                nursery.best_start[record.best_carts + 1] = nursery.best_start[record.best_carts] + size
                record.best_carts += 1
    return not fines


@lean_kernel
def raise_children(nursery: Nursery, walks: Walks, pool: Pool, is_given: bool, work: int) -> None:
    """Until the work is done, and at least one. If `is_given`, the first is the sequence in `child` as it stands."""
    record, until = nursery.record[0], walks.counts[0].work + work
    while is_given or walks.counts[0].work < until:
        if not is_given:
            for parent in range(2):
                _choose_parent(nursery, walks, nursery.parents[parent])
            order_crossover(walks, nursery.parents[0], nursery.parents[1], nursery.child)
        cut_into_carts(walks, nursery.child, nursery.numbers)
        descend(walks, 1.0)
        fits = _take_in(nursery, walks, pool)
        if not fits and (is_given or below(walks.random, 2)):
            descend(walks, _REPAIR_FINE)
            fines = 0.0
            for cart in range(walks.counts[0].carts):
                fines += walks.carts[cart].fine
            if not fines:
                _take_in(nursery, walks, pool)
        for limit in range(len(walks.capacity)):
            fine = walks.fine_per_unit[limit] * (1 + _FINE_STEP * (_FITTING_SHARE - fits))
            walks.fine_per_unit[limit] = max(fine, 1 / walks.capacity[limit])
        record.children += 1
        is_given = False
