"""Turns the batches that a caller gave to start from into ones that obey the problem, and changes no more than that."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickplan.solver.construction.nearest_bins import fix_nearest_bins
from pickplan.solver.model.carts import fitting
from pickplan.solver.model.problem import Allocation, Problem, RoutedBatch
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.insertion import batch_as_listed, in_layer_order, insert_points


class GivenStart(NamedTuple):
    """The caller's batches, each valid by itself."""

    batches: list[RoutedBatch]
    loose_allocations: list[Allocation]  # of the orders that are in none of them
    is_whole: bool  # They hold every order.


NO_START = GivenStart([], [], is_whole=False)


def given_start(problem: Problem, router: Router, start: Sequence[RoutedBatch]) -> GivenStart:
    """Keeps the batches' orders, bins, pickers and order of stops, as far as the problem allows each."""
    bins = fix_nearest_bins(problem, [allocation for batch in start for allocation in batch.allocations])
    batches, placed = [], set[int]()
    for batch in start:
        if orders := _orders_that_fit(problem, [order for order in dict.fromkeys(batch.orders) if order not in placed]):
            placed.update(orders)
            batches.append(replace(_routed_like(bins.problem, orders, batch.points), picker=batch.picker))
    if not batches:
        return NO_START
    # The search never moves a pinned order, so it needs a cart from the outset.
    if problem.crew and problem.crew.first_of_picker is not None:
        pinned = set(np.flatnonzero(problem.crew.first_of_picker >= 0).tolist())
        batches += [_routed_like(bins.problem, [order], []) for order in sorted(pinned - placed)]
        placed |= pinned
    loose = [allocation for order, own in bins.allocations.items() if order not in placed for allocation in own]
    return GivenStart(bins.with_allocations(router.routed(batches)), loose, len(placed) == problem.order_count)


def _orders_that_fit(problem: Problem, listed: list[int]) -> list[int]:
    """Leaves out each order that is of another group than the first, or does not fit beside those before it."""
    orders, load, kinds = [], np.zeros_like(problem.capacity), problem.kinds
    for order in listed:
        if problem.group[order] == problem.group[listed[0]] and fitting(kinds, load + problem.demand[order]):
            orders.append(order)
            load += problem.demand[order]
    return orders


def _routed_like(problem: Problem, orders: list[int], earlier_tour: list[int]) -> RoutedBatch:
    """Walks the orders' points in the earlier order, and puts each that it lacks where it adds least."""
    points = np.concatenate([problem.points_of(order) for order in orders])
    needed = set(points.tolist())
    known = [point for point in earlier_tour if point in needed]
    known = in_layer_order(problem, batch_as_listed(problem.distance, orders, known)).points
    walk = np.zeros(len(points) + 2, np.int32)
    walk[1 : len(known) + 1] = known
    stops, _ = insert_points(problem.distance, walk, len(known), points)
    return batch_as_listed(problem.distance, orders, walk[1 : stops + 1].tolist())
