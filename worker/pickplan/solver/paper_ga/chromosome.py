"""Decodes the paper's chromosome, a permutation of the orders and of separators, into the plan that it stands for.

Genes below the order count are orders. The rest are the paper's 0 genes, numbered so that crossover keeps their count.
A cart also ends before an order that does not fit, so every chromosome is a valid plan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.jit.reference import by_reference
from pickplan.solver.model.carts import fits
from pickplan.solver.model.problem import DEPOT, Int32s, Int64s, Problem, RoutedBatch
from pickplan.solver.paper_ga.operators import Chromosome
from pickplan.solver.routing.insertion import batch_as_listed, insert_points

_SPARE_SEPARATORS = 0.2
_REMEMBERED_TOURS = 2**18
_HASH_FACTOR = 0x9E3779B97F4A7C15


@by_reference
class Decoder(NamedTuple):
    """A problem laid out for scoring chromosomes, with scratch space and a cache of tours."""

    distance: Int32s
    order_start: Int32s
    order_points: Int32s
    group: Int32s
    kinds: Int64s
    demand: Int64s  # (genes, limits): a separator's is more than a cart holds
    point: Chromosome  # (genes,): an order's first, and the depot for a separator
    has_single_stops: bool  # and they are walked in the order of the genes
    first_demand: Int64s  # the first limit's column
    is_plain: bool  # One stop to an order, one limit and one group: the paper's own case.
    load: Int64s
    walk: Int32s  # The tour that was last routed, with the depot at both ends.
    remembered_key: NDArray[np.uint64]  # Of a cart's orders, since most carts pass unchanged from parent to child.
    remembered_length: Int64s


def separator_count(problem: Problem) -> int:
    """Returns the number of 0 genes: 20% more than the fewest tours that the loads allow."""
    return round(problem.fewest_carts * (1 + _SPARE_SEPARATORS))


def decoder_for(problem: Problem) -> Decoder:
    """Lays a problem out for scoring chromosomes."""
    separators, single = separator_count(problem), problem.has_single_stops and not problem.has_fixed_order
    demand = np.vstack([problem.demand, np.tile(problem.capacity + 1, (separators, 1))])
    remembered = 1 if single else _REMEMBERED_TOURS
    return Decoder(
        distance=problem.distance,
        order_start=problem.order_start,
        order_points=problem.order_points,
        group=problem.group,
        kinds=problem.kinds,
        demand=demand,
        first_demand=demand[:, 0].copy(),
        point=np.pad(problem.order_points[problem.order_start[:-1]], (0, separators)).astype(np.uint32),
        has_single_stops=single,
        is_plain=single and problem.kinds.size == 1 and len(np.unique(problem.group)) == 1,
        load=np.zeros_like(problem.capacity),
        walk=np.zeros(len(problem.distance) + 1, np.int32),
        remembered_key=np.zeros(remembered, np.uint64),
        remembered_length=np.zeros(remembered, np.int64),
    )


@lean_kernel
def _cart_end(decoder: Decoder, genes: Chromosome, first: int) -> int:
    """Where the cart that starts at `first` ends. A separator there makes it empty."""
    decoder.load[:] = 0
    for place in range(first, len(genes)):
        demand = decoder.demand[genes[place]]
        if not fits(decoder.kinds, decoder.load, demand) or decoder.group[genes[place]] != decoder.group[genes[first]]:
            return place
        for limit in range(len(demand)):
            decoder.load[limit] += demand[limit]
    return len(genes)


@lean_kernel
def _route_by_insertion(decoder: Decoder, orders: Chromosome) -> tuple[int, int]:
    stops, length = 0, 0
    decoder.walk[1] = DEPOT
    for order in orders:
        points = decoder.order_points[decoder.order_start[order] : decoder.order_start[order + 1]]
        stops, added = insert_points(decoder.distance, decoder.walk, stops, points)
        length += added
    return stops, length


@inlined
def _cart_distance(decoder: Decoder, orders: Chromosome) -> int:
    if decoder.has_single_stops:
        length, here = 0, DEPOT
        for order in orders:
            length += decoder.distance[here, decoder.point[order]]
            here = decoder.point[order]
        return length + decoder.distance[here, DEPOT]
    key = np.uint64(_HASH_FACTOR)
    for order in orders:
        key = (key + order) * np.uint64(_HASH_FACTOR)
        key ^= key >> np.uint64(32)
    slot = key % np.uint64(_REMEMBERED_TOURS)
    if decoder.remembered_key[slot] != key:
        decoder.remembered_key[slot] = key
        decoder.remembered_length[slot] = _route_by_insertion(decoder, orders)[1]
    return decoder.remembered_length[slot]


@subroutine
def _plain_distance(distance: Int32s, point: Chromosome, demand: Int64s, capacity: int, genes: Chromosome) -> int:
    """Scores the paper's own case. It does so without a branch, as a processor cannot predict where a cart ends."""
    total, room, here = 0, np.int64(capacity), np.uint32(DEPOT)
    for gene in genes:
        left = room - demand[gene]
        room = np.int64(min(np.uint64(left), np.uint64(capacity - demand[gene])))  # Unsigned, an overload is huge.
        via = np.uint32(point[gene] & ~(left >> 63))  # The depot, where a new cart starts.
        total += distance[here, via] + distance[via, point[gene]]
        here = point[gene]
    return total + distance[here, DEPOT]


@subroutine
def chromosome_distance(decoder: Decoder, genes: Chromosome) -> int:
    """Returns the length of the plan that the genes stand for."""
    if decoder.is_plain:
        return _plain_distance(decoder.distance, decoder.point, decoder.first_demand, decoder.kinds[0, 0], genes)
    total, first = 0, 0
    while first < len(genes):
        end = _cart_end(decoder, genes, first)
        if end > first:
            total += _cart_distance(decoder, genes[first:end])
        first = max(end, first + 1)
    return total


def batches_of(decoder: Decoder, genes: Chromosome) -> list[RoutedBatch]:
    """Returns the plan that the genes stand for."""
    batches, first = [], 0
    while first < len(genes):
        end = _cart_end(decoder, genes, first)
        if end > first:
            batches.append(_batch(decoder, genes[first:end]))
        first = max(end, first + 1)
    return batches


def _batch(decoder: Decoder, orders: Chromosome) -> RoutedBatch:
    if decoder.has_single_stops:
        return batch_as_listed(decoder.distance, orders.tolist(), decoder.point[orders].tolist())
    stops, length = _route_by_insertion(decoder, orders)
    return RoutedBatch(orders.tolist(), decoder.walk[1 : stops + 1].tolist(), length)
