"""Savings for orders of many stops: two batches save their two tours less their joint one.

A wave too large for one table of savings is split into pools of similar batches, in rounds until nothing merges.
"""

from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from pickplan.jit import lean_kernel, signed
from pickplan.solver import strategy
from pickplan.solver.construction.savings_table import NO_MERGE, SavingsTable, merge_some, price_rows
from pickplan.solver.model.problem import Int32s, Problem, RoutedBatch
from pickplan.solver.model.rng import RandomState
from pickplan.solver.routing.insertion import insert_points, polished
from pickplan.solver.routing.similarity import far_apart_points, split_by_traits
from pickplan.solver.routing.solo import there_and_back
from pickplan.solver.routing.tour_moves import shorten_walk

Map = Callable[[Callable[[list[RoutedBatch]], list[RoutedBatch]], list[list[RoutedBatch]]], Iterable[list[RoutedBatch]]]

_PRICING_STEPS = 60_000_000  # For a whole wave. It sets the size of the pools.
_LANDMARKS = 8
_MOST_SHORTENED_STOPS = 100


@lean_kernel
def _route_alone(distance: Int32s, points: Int32s, walk: Int32s, is_symmetric: bool) -> int:
    stops, length = insert_points(distance, walk, signed(0), points)
    return length - shorten_walk(distance, walk, is_symmetric) if stops <= _MOST_SHORTENED_STOPS else length


class TourMerger:
    """Builds savings plans for a wave whose orders may have many stops."""

    def __init__(self, problem: Problem, each: Map = map) -> None:
        """`each` may merge the pools on several threads, where a depth of 1 leaves nothing to chance."""
        self._problem, self._each = problem, each
        stops = np.diff(problem.order_start).astype(np.int64)
        smallest = max(strategy.SMALLEST_POOL, strategy.FEWEST_CARTLOADS * problem.order_count // problem.fewest_carts)
        self._pool_size = min(max(_PRICING_STEPS // int(stops @ stops), smallest), strategy.LARGEST_POOL)
        partners = min(self._pool_size, problem.order_count)
        self._most_repriced_stops = 8 * _PRICING_STEPS // (partners * int(stops.sum()))
        landmarks, _ = far_apart_points(problem, 1 + _LANDMARKS)
        self._from_landmarks = np.column_stack([there_and_back(problem.distance, point) for point in landmarks])
        self._alone: list[RoutedBatch] = []

    def build(self, depth: int, random: RandomState, poll: Callable[[], object]) -> list[RoutedBatch]:
        """Builds one plan, each merge a random one of the `depth` best. `poll` may raise to give the work up."""
        for order in range(len(self._alone), self._problem.order_count):
            poll()
            points = self._problem.points_of(order)
            walk = np.zeros(len(points) + 2, np.int32)
            length = _route_alone(self._problem.distance, points, walk, self._problem.lanes is not None)
            self._alone.append(RoutedBatch([order], walk[1:-1].tolist(), length))
        batches, group_count = self._alone, len(np.unique(self._problem.group))
        while True:
            pools, count_before = self._pools(batches), len(batches)
            batches = list(chain.from_iterable(self._each(lambda pool: self._merged(pool, depth, random, poll), pools)))
            if len(batches) == count_before or len(pools) == group_count:
                break
        for index, batch in enumerate(batches):
            poll()
            batches[index] = polished(self._problem, batch, len(batches))
        return batches

    def _pools(self, batches: list[RoutedBatch]) -> list[list[RoutedBatch]]:
        """Batches are alike when they pass equally near each landmark."""
        points = list(chain.from_iterable(batch.points for batch in batches))
        starts = np.cumsum([0] + [len(batch.points) for batch in batches[:-1]])
        traits = np.minimum.reduceat(self._from_landmarks[points], starts)
        group = self._problem.group[[batch.orders[0] for batch in batches]]
        by_group = np.argsort(group, kind="stable")
        return [
            [batches[index] for index in pool]
            for members in np.split(by_group, np.flatnonzero(np.diff(group[by_group])) + 1)
            for pool in split_by_traits(members, traits, -(-len(members) // self._pool_size))
        ]

    def _merged(
        self, batches: list[RoutedBatch], depth: int, random: RandomState, poll: Callable[[], object]
    ) -> list[RoutedBatch]:
        distance, table = self._problem.distance, self._table(batches)
        row, best = 0, np.empty((depth, 3), np.int64)
        while row < len(batches):
            poll()
            row = price_rows(distance, table, row)
        while merge_some(distance, table, best, random):
            poll()
        orders, merged = [list(batch.orders) for batch in batches], []
        for row, host in reversed(list(enumerate(table.merged_into.tolist()))):
            if host == row:
                points = table.walk[row, 1 : table.stops[row] + 1].tolist()
                merged.append(RoutedBatch(orders[row], points, int(table.length[row])))
            else:
                orders[host] += orders[row]
        return merged[::-1]

    def _table(self, batches: list[RoutedBatch]) -> SavingsTable:
        problem, count = self._problem, len(batches)
        stops = np.array([len(batch.points) for batch in batches], np.int64)
        walk = np.zeros((count + 1, min(stops.sum(), len(problem.distance)) + 2), np.int32)
        for row, batch in enumerate(batches):
            walk[row, 1 : len(batch.points) + 1] = batch.points
        orders = list(chain.from_iterable(batch.orders for batch in batches))
        starts = np.cumsum([0] + [len(batch.orders) for batch in batches[:-1]])
        return SavingsTable(
            kinds=problem.kinds,
            is_symmetric=problem.lanes is not None,
            load=np.add.reduceat(problem.demand[orders], starts),
            walk=walk,
            stops=stops,
            length=np.array([batch.distance for batch in batches], np.int64),
            merged_into=np.arange(count, dtype=np.int64),
            saving=np.full((count, count), NO_MERGE, np.int64),
            ceiling=np.full(count, NO_MERGE, np.int64),
            most_repriced_stops=self._most_repriced_stops,
        )
