"""Measures a set of orders' best tour: by the floor's programme, over subsets of a few points, or in a fixed order."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from pickplan.jit import inlined, signed, subroutine, unsigned
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import DEPOT, EXACT_POINTS, Int32s, Int64s, Problem
from pickplan.solver.routing.programme import (
    ARC,
    FROM_BOTH,
    FROM_END,
    FROM_START,
    SKIP,
    THROUGH,
    THROUGH_TWICE,
    WAYS,
    Programme,
)
from pickplan.solver.routing.tours import fill_subset_table, subset_table, tour_length

UNKNOWN = -1
_NEVER = 2**52

_STOP = np.dtype([("offset", np.int64), ("chain", np.uint32), ("point", np.int32), ("toll", np.int64)])
_REMEMBERED = np.dtype([("key", np.int64), ("length", np.int64)])


@by_reference
class RouteEvaluator(NamedTuple):
    """Measures batches exactly. It holds scratch space and a cache, so each thread has its own."""

    distance: Int32s
    has_fixed_order: bool
    measures_any_batch: bool
    cart_toll: int
    bits: NDArray[np.uint64]  # (orders, words): the stops of each order
    stops: NDArray[np.void]  # one for each bit, by chain and then by offset
    arcs: NDArray[np.void]  # empty where the floor has no programme
    empty_cost: Int64s  # of each choice, for a chain with nothing to pick
    cost: Int64s  # of each choice, for the batch last measured
    shortest: Int64s  # to each state, for the batch last measured
    points: Int32s
    subsets: Int64s
    cache: NDArray[np.void]  # direct-mapped, by the batch's key
    work: Int64s  # one counter, in steps of about a nanosecond


def make_evaluator(problem: Problem, programme: Programme | None, cache_bits: int | None) -> RouteEvaluator:
    """Makes an evaluator with a cache of 2 ** `cache_bits` batches. With None it knows no orders, only points."""
    empty_cost = np.full((len(programme.chains) if programme else 0, WAYS), _NEVER, np.int64)
    if programme:
        listed = [(at, index, point, 0) for index, chain in enumerate(programme.chains) for at, point in chain.stops]
        lengths = np.array([chain.length for chain in programme.chains])
        empty_cost[:, SKIP], empty_cost[:, THROUGH], empty_cost[:, THROUGH_TWICE] = 0, lengths, 2 * lengths
    else:
        listed = [(0, 0, point, 0) for point in range(len(problem.distance))]
    stops = np.array(listed, _STOP)
    stops["toll"] = problem.point_tolls[stops["point"]]
    bit_of_point = np.zeros(len(problem.distance), np.uint64)
    bit_of_point[stops["point"]] = np.arange(len(stops))
    bits = np.zeros((0 if cache_bits is None else problem.order_count, len(stops) // 64 + 1), np.uint64)
    if len(bits):
        word, bit = np.divmod(bit_of_point[problem.order_points], np.uint64(64))
        np.bitwise_or.at(bits, (problem.order_of_visit, word), np.uint64(1) << bit)
    arcs = programme.arcs if programme else np.empty(0, ARC)
    return RouteEvaluator(
        distance=problem.distance,
        has_fixed_order=problem.has_fixed_order,
        measures_any_batch=problem.has_fixed_order or programme is not None,
        cart_toll=int(problem.point_tolls[DEPOT]),
        bits=bits,
        stops=stops,
        arcs=arcs,
        empty_cost=empty_cost.ravel(),
        cost=np.empty(empty_cost.size, np.int64),
        shortest=np.empty(int(arcs["target"].max(initial=0)) + 1, np.int64),
        points=np.empty(len(stops), np.int32),
        subsets=subset_table(),
        cache=np.zeros(1 << (cache_bits or 0), _REMEMBERED),
        work=np.zeros(1, np.int64),
    )


@inlined
def list_stops(evaluator: RouteEvaluator, orders: Int32s) -> int:
    """Writes the orders' stops to `evaluator.points`, each once and in order, and returns their number."""
    count = 0
    for word in range(evaluator.bits.shape[1]):
        union = np.uint64(0)
        for order in orders:
            union |= evaluator.bits[unsigned(order), word]
        while union:
            evaluator.points[count] = 64 * word + signed(trailing_zeros(union))
            union &= union - np.uint64(1)
            count += 1
    return count


@inlined
def _price_chains(evaluator: RouteEvaluator, count: int) -> None:
    """Writes to `evaluator.cost` what each way to use each chain costs, given the listed stops."""
    cost = evaluator.cost
    for choice in range(len(cost)):
        cost[choice] = evaluator.empty_cost[choice]
    index = 0
    while index < count:
        stop = evaluator.stops[unsigned(evaluator.points[index])]
        first, last, widest_gap = stop.offset, stop.offset, 0
        index += 1
        while index < count and evaluator.stops[unsigned(evaluator.points[index])].chain == stop.chain:
            offset = evaluator.stops[unsigned(evaluator.points[index])].offset
            widest_gap, last = max(widest_gap, offset - last), offset
            index += 1
        base = stop.chain * WAYS
        length = cost[base + THROUGH]
        cost[base + SKIP] = _NEVER
        cost[base + FROM_START] = 2 * last
        cost[base + FROM_END] = 2 * (length - first)
        cost[base + FROM_BOTH] = 2 * (length - widest_gap)


@inlined
def _tolls(evaluator: RouteEvaluator, count: int) -> int:
    """What the listed stops and their cart pay. The programme knows only the lanes."""
    total = evaluator.cart_toll if count else 0
    for index in range(count):
        total += evaluator.stops[unsigned(evaluator.points[index])].toll
    return total


@subroutine
def measure(evaluator: RouteEvaluator, orders: Int32s) -> int:
    """Returns the best tour's length. It is UNKNOWN for too many points, unless `measures_any_batch`."""
    count = list_stops(evaluator, orders)
    if evaluator.has_fixed_order:
        evaluator.work[0] += 30 + len(orders) * evaluator.bits.shape[1] + 6 * count
        return tour_length(evaluator.distance, evaluator.points[:count])
    if len(evaluator.arcs):
        return run_programme(evaluator, count) + _tolls(evaluator, count)
    if count > EXACT_POINTS:
        return UNKNOWN
    evaluator.work[0] += 100 + (count * count << count)
    return fill_subset_table(evaluator.distance, evaluator.points[:count], evaluator.subsets)


@inlined
def run_programme(evaluator: RouteEvaluator, count: int) -> int:
    """Returns the length of the shortest tour through the first `count` stops in `evaluator.points`."""
    _price_chains(evaluator, count)
    shortest, cost = evaluator.shortest, evaluator.cost
    for state in range(len(shortest)):
        shortest[state] = _NEVER
    shortest[0] = 0
    for index in range(len(evaluator.arcs)):
        arc = evaluator.arcs[index]
        shortest[arc.target] = min(shortest[arc.target], shortest[arc.source] + cost[arc.choice])
    evaluator.work[0] += 2 * len(evaluator.arcs) + 8 * count
    return shortest[-1]


@inlined
def remembered_length(evaluator: RouteEvaluator, key: int) -> int:
    """Returns the length that was measured for the batch with this key, or UNKNOWN."""
    slot = evaluator.cache[key & (len(evaluator.cache) - 1)]
    evaluator.work[0] += 60
    return slot.length if slot.key == key else UNKNOWN


@inlined
def measure_and_remember(evaluator: RouteEvaluator, orders: Int32s, key: int) -> int:
    """Measures a batch, and keeps its length under its key."""
    slot = evaluator.cache[key & (len(evaluator.cache) - 1)]
    slot.key, slot.length = key, measure(evaluator, orders)
    return slot.length
