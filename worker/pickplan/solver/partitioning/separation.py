"""Finds cuts that the relaxation's solution breaks. rows.py says what the two kinds are.

The solution is given as flattened tours, `members` and `start`, with the `usage` of each between 0 and 1.
"""

from typing import NamedTuple

import numpy as np

from pickplan.jit import kernel
from pickplan.solver.model.problem import Flags, Floats, Int32s, Int64s, Problem

_LEAST_VIOLATION = 0.05
_GROWTH_STEPS = 10_000_000


class FoundCuts(NamedTuple):
    inside: Flags  # [order, cut]
    needs: Floats


@kernel
def _grow_sets(flow: Floats, demand: Int64s, capacity: Int64s, seeds: Int64s) -> tuple[Flags, Floats, Floats]:
    """Grows a set from each seed, always by the order that the tours join to it most. `flow` says how often two are
    neighbours.

    Returns for each seed the stage that tours enter too seldom by most: its orders, the carts they fill, and the
    entries that it lacks.
    """
    count, limits = demand.shape
    inside, needs, violation = np.zeros((len(seeds), count), np.bool_), np.zeros(len(seeds)), np.zeros(len(seeds))
    added = np.empty(count, np.int64)
    for index, order in enumerate(seeds):
        joined, load, entries, best_size = np.zeros(count), np.zeros(limits, np.int64), 0.0, 0
        for size in range(1, count):
            added[size - 1] = order
            entries += flow[order, order] - joined[order]
            joined[order], carts = -np.inf, 1
            for limit in range(limits):
                load[limit] += demand[order, limit]
                carts = max(carts, -(-load[limit] // capacity[limit]))
            if carts - entries > violation[index] + 1e-6:
                needs[index], violation[index], best_size = carts, carts - entries, size
            last, strongest = order, -1.0
            for other in range(count):
                joined[other] += flow[last, other]
                if joined[other] > strongest:
                    order, strongest = other, joined[other]
        for order in added[:best_size]:
            inside[index, order] = True
    return inside, needs, violation


def capacity_cuts(problem: Problem, members: Int32s, start: Int64s, usage: Floats, most: int) -> FoundCuts:
    """Finds up to `most` sets of orders that the tours enter less often than the carts that those orders fill."""
    count = problem.order_count
    weight = np.repeat(usage, np.diff(start))
    steps = np.delete(np.arange(len(members)), start[:-1])
    flow = np.zeros((count, count))
    np.add.at(flow, (members[steps - 1], members[steps]), weight[steps])
    flow += flow.T + np.diag(np.bincount(members, weight, count))  # The diagonal holds how often an order is visited.
    seeds = np.arange(0, count, 1 + count**3 // _GROWTH_STEPS)
    inside, needs, violation = _grow_sets(flow, problem.demand, problem.capacity, seeds)
    chosen: list[int] = []
    for cut in np.lexsort((inside.sum(axis=1), -violation.round(2))).tolist():
        # Nearly equal sets cut off the same thing.
        differs = (inside[chosen] != inside[cut]).sum(axis=1) > 0.2 * inside[cut].sum()
        if violation[cut] > _LEAST_VIOLATION and len(chosen) < most and differs.all():
            chosen.append(cut)
    return FoundCuts(inside[chosen].T, needs[chosen])


@kernel
def _best_triples(count: int, members: Int32s, start: Int64s, usage: Floats) -> tuple[Int32s, Floats]:
    """For each pair of orders, the third with which batches hold two of the three most often, and how often."""
    together, holds = np.zeros((count, count)), np.zeros((count, len(usage)), np.bool_)
    for tour in range(len(usage)):
        for order in members[start[tour] : start[tour + 1]]:
            holds[order, tour] = True
            for other in members[start[tour] : start[tour + 1]]:
                together[order, other] += usage[tour]
    third, held, all_three = np.zeros((count, count), np.int32), np.zeros((count, count)), np.zeros(count)
    for first in range(count):
        for second in range(first):
            if not 0.1 < together[first, second] < 0.95:
                continue
            for tour in range(len(usage)):
                if holds[first, tour] and holds[second, tour]:
                    for order in members[start[tour] : start[tour + 1]]:
                        all_three[order] += usage[tour]
            for order in range(count):
                pairs = together[first, second] + together[first, order] + together[second, order]
                total = pairs - 2 * all_three[order]  # A batch with all three is in each pair, and counts once.
                all_three[order] = 0
                if total > held[first, second] and order != first and order != second:
                    third[first, second], held[first, second] = order, total
    return third, held


def subset_row_cuts(count: int, members: Int32s, start: Int64s, usage: Floats, most: int) -> FoundCuts:
    """Finds up to `most` triples of orders, where the batches that hold two of the three add up to more than one."""
    third, held = _best_triples(count, members, start, usage)
    firsts, seconds = np.nonzero(held > 1 + 2 * _LEAST_VIOLATION)
    cuts_of_order, triples = np.zeros(count, np.int64), list[list[int]]()
    for pair in np.argsort(-held[firsts, seconds], kind="stable").tolist():
        triple = sorted([firsts[pair], seconds[pair], third[firsts[pair], seconds[pair]]])
        if len(triples) < most and cuts_of_order[triple].max() < 2 and triple not in triples:
            cuts_of_order[triple] += 1
            triples.append(triple)
    inside = np.zeros((count, len(triples)), np.bool_)
    for cut, triple in enumerate(triples):
        inside[triple, cut] = True
    return FoundCuts(inside, np.full(len(triples), -1.0))
