"""Savings for orders of one stop: tours are joined end to end, down a sorted list of pairs.

No pair saves more than the round trip to either of its orders. So a large wave is worked in bands, farthest orders
first, and each band lists only the pairs that no later order can beat. That gives the full list's merges without it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pickplan.jit import inlined, lean_kernel
from pickplan.jit.reference import by_reference
from pickplan.solver.model.carts import fits
from pickplan.solver.model.problem import DEPOT, Int32s, Int64s, Problem, RoutedBatch
from pickplan.solver.model.rng import RandomState, below
from pickplan.solver.routing.insertion import batch_as_listed

_BAND_ORDERS = 500
_MOST_PAIRS = 1_000_000
_PAIRS_PER_CALL = 10_000_000
_FREE = -1
_BEFORE, _AFTER = 0, 1
_RANK, _TAIL, _HEAD = range(3)  # the columns of a list of pairs


@by_reference
class _Tours(NamedTuple):
    point: Int32s
    group: Int32s
    kinds: Int64s
    reversible: bool  # Whether a tour is as long backwards. If so, the two sides of `link` mean the same.
    link: Int32s  # (orders, 2): the orders before and after
    other_end: Int32s  # This and `load` hold only at the ends of a tour.
    load: Int64s


@inlined
def _free_side(tours: _Tours, order: int, side: int) -> int:
    """Returns the side at which the order can be joined, if need be by turning its tour round, or -1."""
    if tours.link[order, side] == _FREE:
        return side
    return 1 - side if tours.reversible and tours.link[order, 1 - side] == _FREE else -1


@inlined
def _can_join(tours: _Tours, tail: int, head: int) -> bool:
    if _free_side(tours, tail, _AFTER) < 0 or _free_side(tours, head, _BEFORE) < 0 or tours.other_end[tail] == head:
        return False
    return fits(tours.kinds, tours.load[tail], tours.load[head])


@lean_kernel
def _list_pairs(
    distance: Int32s, tours: _Tours, ends: Int32s, rows: int, limit: int, most: int, least_saving: int, pairs: Int64s
) -> tuple[int, bool]:
    """Pairs each of the first `rows` ends with those after it. `ends` is sorted by group, then by load in `limit`.

    No cart holds more than `most` of that. Writes (rank, tail, head). Returns their number, and whether a
    row had more than its share of `pairs`.
    """
    count, overflowed = 0, False
    for row in range(rows):
        one, row_end = ends[row], count + len(pairs) // rows
        room = most - tours.load[one, limit]
        for other in ends[row + 1 :]:
            if tours.group[other] != tours.group[one] or tours.load[other, limit] > room:
                break
            if count + 2 > row_end:
                overflowed = True
                break
            low, high = min(one, other), max(one, other)
            for backwards in range(1 if tours.reversible else 2):
                tail, head = (high, low) if backwards else (low, high)
                leg = distance[tours.point[tail], tours.point[head]]
                saving = distance[tours.point[tail], DEPOT] + distance[DEPOT, tours.point[head]] - leg
                if saving >= least_saving and _can_join(tours, tail, head):
                    # Aisles make many savings equal. Those go in the request's order.
                    place = (low * len(tours.point) + high) % 2**31
                    pairs[count, _RANK], pairs[count, _TAIL], pairs[count, _HEAD] = place - (saving << 31), tail, head
                    count += 1
    return count, overflowed


@lean_kernel
def _join_down_list(tours: _Tours, pairs: Int64s, choices: Int64s, random: RandomState) -> None:
    """Joins tours down the sorted list. Each join is a random one of the best len(choices) that are still possible."""
    held, unread = 0, 0
    while True:
        kept = 0
        for pair in choices[:held]:
            if _can_join(tours, pairs[pair, _TAIL], pairs[pair, _HEAD]):
                choices[kept] = pair
                kept += 1
        held = kept
        while held < len(choices) and unread < len(pairs):
            if _can_join(tours, pairs[unread, _TAIL], pairs[unread, _HEAD]):
                choices[held] = unread
                held += 1
            unread += 1
        if held == 0:
            return
        pair = choices[below(random, held)]
        tail, head = pairs[pair, _TAIL], pairs[pair, _HEAD]
        first, last = tours.other_end[tail], tours.other_end[head]
        tours.link[tail, _free_side(tours, tail, _AFTER)] = head
        tours.link[head, _free_side(tours, head, _BEFORE)] = tail
        tours.other_end[first], tours.other_end[last] = last, first
        for limit in range(tours.load.shape[1]):
            tours.load[first, limit] = tours.load[last, limit] = tours.load[tail, limit] + tours.load[head, limit]


class EndJoiner:
    """Builds savings plans for a wave whose orders have one stop each."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        distance, point = problem.distance, problem.order_points
        self._reversible = problem.lanes is not None or all(map(np.array_equal, distance, distance.T))
        self._round_trip = distance[DEPOT, point].astype(np.int64) + distance[point, DEPOT]
        self._farthest_first = np.argsort(-self._round_trip, kind="stable").astype(np.int32)
        self._tightest_limit = int(np.argmax(problem.demand.sum(axis=0) / problem.capacity))
        self._opening_list: tuple[Int64s, bool] | None = None  # The same in every build.

    def build(self, depth: int, random: RandomState, poll: Callable[[], object]) -> list[RoutedBatch]:
        """Builds one plan, each join a random one of the `depth` best. `poll` may raise to give the work up."""
        problem, count = self._problem, self._problem.order_count
        link, other_end = np.full((count, 2), _FREE, np.int32), np.arange(count, dtype=np.int32)
        load = problem.demand.copy()
        tours = _Tours(problem.order_points, problem.group, problem.kinds, self._reversible, link, other_end, load)
        listing = self._opening_list = self._opening_list or self._sorted_pairs(tours, _BAND_ORDERS, poll)
        admitted = _BAND_ORDERS
        while True:
            poll()
            pairs, overflowed = listing
            _join_down_list(tours, pairs, np.empty(depth, np.int64), random)
            if not overflowed:
                if admitted >= count:
                    return self._batches(tours)
                admitted += _BAND_ORDERS
            listing = self._sorted_pairs(tours, admitted, poll)

    def _sorted_pairs(self, tours: _Tours, admitted: int, poll: Callable[[], object]) -> tuple[Int64s, bool]:
        """Lists the pairs among the `admitted` farthest orders, best first, and says whether some found no room."""
        ends, waiting = self._farthest_first[:admitted], self._farthest_first[admitted:]
        least_saving = int(self._round_trip[waiting[0]]) if len(waiting) else 0
        ends = ends[(tours.link[ends] == _FREE).any(axis=1)]
        ends = ends[np.lexsort((tours.load[ends, self._tightest_limit], tours.group[ends]))]
        if not len(ends):
            return np.empty((0, 3), np.int64), False
        limit, most = self._tightest_limit, self._problem.capacity[self._tightest_limit]
        rows_per_call, row_share = _PAIRS_PER_CALL // len(ends), min(2 * len(ends), _MOST_PAIRS // len(ends))
        pairs, count, overflowed = np.empty((len(ends) * row_share, 3), np.int64), 0, False
        for row in range(0, len(ends), rows_per_call):
            poll()
            rows = min(rows_per_call, len(ends) - row)
            space = pairs[count : count + rows * row_share]
            listed, cut_short = _list_pairs(
                self._problem.distance, tours, ends[row:], rows, limit, most, least_saving, space
            )
            count, overflowed = count + listed, overflowed or cut_short
        return pairs[np.argsort(pairs[:count, _RANK], kind="stable")], overflowed

    def _batches(self, tours: _Tours) -> list[RoutedBatch]:
        link, point = tours.link.tolist(), tours.point.tolist()
        if self._reversible:
            is_first = (tours.link == _FREE).any(axis=1) & (np.arange(len(link)) <= tours.other_end)
        else:
            is_first = tours.link[:, _BEFORE] == _FREE
        batches = []
        for order in np.flatnonzero(is_first).tolist():
            orders, previous = [], _FREE
            while order != _FREE:
                orders.append(order)
                before, after = link[order]
                previous, order = order, after if before == previous else before
            batches.append(batch_as_listed(self._problem.distance, orders, [point[member] for member in orders]))
        return batches
